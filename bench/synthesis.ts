import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { buildSync } from 'esbuild';
import { median, type Row } from './report';

const WAYS = ['none', 'CloneAlarms', 'ScaleAlarms'] as const;
const FIGURES = ['milliseconds', 'bytes', 'resources'] as const;
const ROUNDS = 11;

/** Inside the package, so that the app finds its modules. */
const APP = 'cdk.out/bench-app.cjs';

type Figures = Record<(typeof FIGURES)[number], number>;

export function* synthesizing(): Generator<Row> {
  // Compiled first, as a TypeScript loader would slow down every module that CDK loads lazily.
  buildSync({ entryPoints: ['bench/synthesis-app.ts'], outfile: APP, format: 'cjs' });
  const once = (way: string): Figures =>
    JSON.parse(execFileSync(process.execPath, [APP, way], { encoding: 'utf8', stdio: 'pipe' })) as Figures;
  const rounds = Array.from({ length: ROUNDS }, () => WAYS.map(once));
  rmSync(APP);
  const added = (way: number): number[] =>
    FIGURES.map((figure) =>
      Math.round(median(rounds.map((round) => (round[way]?.[figure] ?? NaN) - (round[0]?.[figure] ?? NaN)))),
    );
  const describe = ([milliseconds, bytes, resources]: number[]): string =>
    `${milliseconds} ms, ${bytes?.toLocaleString('en')} template bytes, ${resources} resources`;
  const [ours, theirs] = [added(1), added(2)];
  const isLower = ours.every((value, index) => value < (theirs[index] ?? NaN));
  yield {
    name: 'What 200 clones add to synthesis',
    measured: describe(ours),
    target: ['less than the next row', isLower],
  };
  yield { name: 'The same with `ScaleAlarms`', measured: describe(theirs) };
}
