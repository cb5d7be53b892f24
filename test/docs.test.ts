import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join, normalize } from 'node:path';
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
declare const api: import('aws-cdk-lib/aws-lambda').Function;
declare const pipeline: import('aws-cdk-lib/pipelines').CodePipeline;
declare const source: import('aws-cdk-lib/pipelines').CodePipelineSource;
declare const OrdersStack: typeof import('aws-cdk-lib').Stack;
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

const CODE_BLOCK = /```(\w*)\n([^]*?)```/g;

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string) {
  const headings =
    read(page)
      .replace(CODE_BLOCK, '')
      .match(/(?<=^#+ ).*/gm) ?? [];
  return headings.map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );
}

function leadsNowhere(target: string, page: string) {
  const [path, anchor] = target.split('#');
  const file = path ? normalize(join(dirname(page), path)) : page;
  return !existsSync(join(ROOT, file)) || (anchor !== undefined && !anchorsOf(file).includes(anchor));
}

test.each(PAGES)('the links in %s lead to files and headings', (page) => {
  const targets = read(page).match(/(?<=]\()(?!https:)[^)]+/g) ?? [];
  expect(targets.filter((target) => leadsNowhere(target, page))).toEqual([]);
});

test('the pages that messages and comments name exist', () => {
  const targets = ['infra', 'lambda', 'cli', 'demo'].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true, encoding: 'utf8' })
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) => read(join(folder, file)).match(/docs\/[\w-]+\.md(#[\w-]+)?/g) ?? []),
  );
  expect([targets.length > 0, targets.filter((target) => leadsNowhere(target, 'README.md'))]).toEqual([true, []]);
});

test('the README links to every page', () => {
  expect(PAGES.slice(1).filter((page) => !read('README.md').includes(`](${page}`))).toEqual([]);
});

/** Each block of code, each command of a shell block, and each span of code in the text. */
function snippetsOf(text: string) {
  const blocks = [...text.matchAll(CODE_BLOCK)].flatMap(([, language, code]) =>
    /^(sh|console)$/.test(language) ? code.split(/(?<!\\)\n/) : code,
  );
  return [...blocks, ...(text.replace(CODE_BLOCK, '').match(/`[^`]+`/g) ?? [])];
}

function tightensWithoutCalibration(snippet: string) {
  const code = snippet.replace(/(\/\/|# ).*/g, '');
  const constructs = code.match(/CloneAlarms\(/g)?.length ?? 1;
  const calibrated = code.match(/calibration ?[:=]|--calibrate/g)?.length ?? 0;
  return /threshold[-_]?multiplier"?[:= ]+0?\.\d/i.test(code) && calibrated < constructs;
}

test.each([
  ['```ts\nrollback.add(latency, { scale: { thresholdMultiplier: 0.5 } }); // calibration: {}\n```', 1],
  ['```python\nCloneScale(threshold_multiplier=0.8)\n```', 1],
  ['```sh\nclone-alarms plan --calibrate\nclone-alarms plan --threshold-multiplier .8\n```', 1],
  ['Try `--threshold-multiplier=0.8`.', 1],
  ['```sh\nclone-alarms plan --threshold-multiplier 0.8 \\\n  --calibrate\n```', 0],
  ['```ts\nrollback.add(latency, { scale: { thresholdMultiplier: 1.2 } });\n```', 0],
])('%j has %i snippets that tighten a threshold without calibration', (text, count) => {
  expect(snippetsOf(text).filter(tightensWithoutCalibration)).toHaveLength(count);
});

test.each(PAGES)('no snippet in %s tightens a threshold without calibration', (page) => {
  expect(snippetsOf(read(page)).filter(tightensWithoutCalibration)).toEqual([]);
});
