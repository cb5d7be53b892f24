import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { buildSync } from 'esbuild';
import type { Row } from './report';

const WAYS = ['none', 'CloneAlarms', 'ScaleAlarms'] as const;
const FIGURES = ['milliseconds', 'bytes', 'resources'] as const;
const ROUNDS = 15;

/** Inside the package, so that the app finds its modules. */
const APP = 'cdk.out/bench-app.cjs';

type Figures = Record<(typeof FIGURES)[number], number>;

/** What each way adds to the app without clones. Noise only ever adds time, so the least of the rounds is taken. */
function measure(env: NodeJS.ProcessEnv): [ours: number[], theirs: number[]] {
  const once = (way: string): Figures =>
    JSON.parse(execFileSync(process.execPath, [APP, way], { env, encoding: 'utf8', stdio: 'pipe' })) as Figures;
  const rounds = Array.from({ length: ROUNDS }, () => WAYS.map(once));
  const least = (way: number, figure: keyof Figures): number =>
    Math.min(...rounds.map((round) => round[way]?.[figure] ?? NaN));
  const added = (way: number): number[] => FIGURES.map((figure) => Math.round(least(way, figure) - least(0, figure)));
  return [added(1), added(2)];
}

export function* synthesizing(): Generator<Row> {
  // Compiled first, as a TypeScript loader would slow down every module that CDK loads lazily.
  buildSync({ entryPoints: ['bench/synthesis-app.ts'], outfile: APP, format: 'cjs' });
  const [ours, theirs] = measure(process.env);
  const [[oursUnvalidated], [theirsUnvalidated]] = measure({ ...process.env, CDK_VALIDATION: 'false' });
  rmSync(APP);
  const describe = ([milliseconds, bytes, resources]: number[]): string =>
    `${milliseconds} ms, ${bytes?.toLocaleString('en')} template bytes, ${resources} resources`;
  yield { name: 'What 200 clones add to synthesis', measured: describe(ours) };
  yield { name: 'The same with `ScaleAlarms`', measured: describe(theirs) };
  yield {
    name: "Both times with CDK's template validation off",
    measured: `${oursUnvalidated} ms, and ${theirsUnvalidated} ms with \`ScaleAlarms\``,
  };
}
