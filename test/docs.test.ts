import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { NOTE_CODES, severityOf } from '../lambda/core/common/notes';
import { ROOT } from './support/cli';

const PAGES = [
  'README.md',
  ...readdirSync(join(ROOT, 'docs'))
    .filter((file) => /(?<!api)\.md$/.test(file))
    .map((file) => `docs/${file}`),
];
const read = (page: string) => readFileSync(join(ROOT, page), 'utf8');

/** What the examples take as given. */
const GIVEN = `
declare const latency: import('aws-cdk-lib/aws-cloudwatch').IAlarm;
declare const otherStack: { latency: typeof latency };
declare const rollback: import('cdk-clone-alarms').CloneAlarms;
declare const alias: import('aws-cdk-lib/aws-lambda').Alias;
declare const dataSource: import('aws-cdk-lib/aws-lambda').IFunction;
declare const service: import('aws-cdk-lib/aws-ecs').FargateService;
declare const application: import('aws-cdk-lib/aws-appconfig').Application;
declare const topic: import('aws-cdk-lib/aws-sns').ITopic;
declare const facade: import('cdk-monitoring-constructs').MonitoringFacade;
`;

function asModule(example: string) {
  if (/^export /m.test(example)) return example;
  const imports = example.match(/^import .*$/gm) ?? [];
  const body = example.replace(/^import .*$/gm, '');
  return `${imports.join('\n')}${GIVEN}export function example(this: import('constructs').Construct) {${body}}`;
}

test('the TypeScript examples compile against the built package', () => {
  const examples = PAGES.flatMap((page) =>
    [...read(page).matchAll(/```ts\n([^]*?)```/g)].map(
      ([, code], index) => [join(ROOT, `${page}.${index}.ts`), asModule(code)] as const,
    ),
  );
  const files = new Map(examples);
  const options = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    module: ts.ModuleKind.Node16,
    target: ts.ScriptTarget.ES2022,
  };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => files.get(file) ?? ts.sys.readFile(file);
  const diagnostics = ts.getPreEmitDiagnostics(ts.createProgram([...files.keys()], options, host));
  expect([files.size > 5, ts.formatDiagnostics(diagnostics, host)]).toEqual([true, '']);
});

test('the table of notes has every code with its severity, and no other', () => {
  const table = read('docs/scaling.md').split('## Notes')[1];
  const rows = [...table.matchAll(/^\| `([\w-]+)` \| \**(\w+)/gm)].map(([, code, severity]) => `${code} ${severity}`);
  expect(rows.sort()).toEqual(NOTE_CODES.map((code) => `${code} ${severityOf(code)}`).sort());
});

test.each(PAGES)('the links in %s lead to files', (page) => {
  const targets = [...read(page).matchAll(/]\(([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(ROOT, dirname(page), target)))).toEqual([]);
});
