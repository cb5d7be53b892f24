import { truncateSync } from 'node:fs';
import { dirname } from 'node:path';
import { stringify } from 'yaml';
import { readAlarmFile } from '../../cli/input/alarm-file';
import { composite, logAlarm, metricAlarm, PROMQL } from '../support/alarms';
import { fileWith } from '../support/cli';

const METRIC = { ...metricAlarm('café'), AlarmDescription: 'one\ntwo' };
const DESCRIBED = { ...METRIC, StateUpdatedTimestamp: '2026-01-01T00:00:00+00:00', Dimensions: [], Unit: null };
const COMPOSITE = composite('c', 'ALARM(café)');
const OUTPUT = { MetricAlarms: [DESCRIBED], CompositeAlarms: [COMPOSITE] };
const JSON_TEXT = JSON.stringify(OUTPUT, undefined, 4);
const lines = (...values) => values.map((value) => `${JSON.stringify(value)}\n`).join('');

const UNSET = { DatapointsToAlarm: 0, EvaluationInterval: 0, ExtendedStatistic: null, Metrics: [], Novel: null };
const POWERSHELL = [
  {
    ...DESCRIBED,
    ...UNSET,
    Statistic: { Value: 'Average' },
    ComparisonOperator: { Value: 'GreaterThanThreshold' },
    StateValue: { Value: 'OK' },
    StateUpdatedTimestamp: '/Date(1767225600000)/',
    OKActions: '',
  },
  { ...COMPOSITE, ActionsSuppressor: null, ActionsSuppressorWaitPeriod: 0, ActionsSuppressorExtensionPeriod: 0 },
];

test.each([
  ['JSON', JSON_TEXT],
  ['a byte-order mark', `\uFEFF${JSON_TEXT}`],
  ["PowerShell's UTF-16 with CRLF", Buffer.from(`\uFEFF${JSON_TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\uFEFF${JSON_TEXT}`, 'utf16le').swap16()],
  ['UTF-16 without a mark', Buffer.from(JSON_TEXT, 'utf16le')],
  ['YAML with CRLF', stringify(OUTPUT).replaceAll('\n', '\r\n')],
  [
    'the pages of yaml-stream',
    stringify([{ MetricAlarms: [DESCRIBED], NextToken: 'x' }, { CompositeAlarms: [COMPOSITE] }]),
  ],
  ['a bare array', JSON.stringify([DESCRIBED, COMPOSITE])],
  ['an array of arrays', JSON.stringify([[DESCRIBED], [COMPOSITE]])],
  [
    'pages one after another',
    lines({ MetricAlarms: [DESCRIBED], NextToken: '}"\\' }, { CompositeAlarms: [COMPOSITE] }),
  ],
  ['pages with nothing between', JSON_TEXT + JSON_TEXT],
  ['one alarm a line', lines(DESCRIBED, COMPOSITE)],
  ['YAML with several documents', `---\n${stringify(DESCRIBED)}---\n${stringify([COMPOSITE])}---\n`],
  ["PowerShell's ConvertTo-Json", JSON.stringify(POWERSHELL)],
  ["Windows PowerShell's wrapped list", JSON.stringify({ value: POWERSHELL, Count: 2 })],
])('%s is read', async (_, content) => {
  const { alarms, caveats } = await readAlarmFile(fileWith(content));
  expect([alarms.map(({ definition }) => definition), caveats]).toEqual([[METRIC, COMPOSITE], []]);
});

test.each([
  ['', 'it is empty'],
  [JSON_TEXT.slice(0, 80), 'it is not valid JSON'],
  [Buffer.from(JSON_TEXT, 'latin1'), 'it is neither UTF-8 nor UTF-16 text. Save it as UTF-8.'],
  ['METRICALARMS\tTrue\tarn', "it is the AWS CLI's table or text output"],
  ['a: [', 'it is not valid JSON or YAML'],
  ['{"Stacks": []}', 'it is not the output of describe-alarms'],
  ['{"MetricAlarms": []}', 'it holds no alarms'],
  ['["a", "b"]', 'entry 1 is not an alarm with an AlarmName'],
  [JSON.stringify([metricAlarm('a', { Threshold: '1,5' })]), 'in the alarm "a", Threshold is invalid'],
  [JSON.stringify([metricAlarm('a\nb')]), 'AlarmName is invalid'],
  [JSON.stringify([metricAlarm('a', { AlarmDescription: 5 })]), 'in the alarm "a", AlarmDescription is invalid'],
  [JSON.stringify([metricAlarm('a'), metricAlarm('a', { Threshold: 1 })]), 'two different alarms are named "a"'],
  [lines(METRIC) + JSON_TEXT.slice(0, 80), 'it is not valid JSON'],
  ['{"Resources": {"A": {"Type": "AWS::CloudWatch::Alarm"}}}', /it is a CloudFormation template.*--app/],
  ['Resources:\n  A:\n    Properties:\n      AlarmName: !Ref Name', /it is a CloudFormation template.*--app/],
  [JSON.stringify([metricAlarm('a', { Dimensions: ['Amazon.CloudWatch.Model.Dimension'] })]), '-Depth 10'],
  [`[{"AlarmName": "a", "Metrics": ${'['.repeat(50_000)}${']'.repeat(50_000)}}]`, 'more than 100 levels deep'],
  [`a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, 'more than 100 levels deep'],
  [`${'- '.repeat(20_000)}a`, 'more than 100 levels deep'],
  ['AlarmName: a\nMetrics: &loop [*loop]', 'more than 100 levels deep'],
])('a bad file is refused (case %#)', (content, cause) =>
  expect(readAlarmFile(fileWith(content))).rejects.toThrow(cause),
);

test('a 0 stays where it is a value', async () => {
  const zeros = [
    metricAlarm('a', { Threshold: 0 }),
    composite('c', 'ALARM(a)', { ActionsSuppressor: 'a', ActionsSuppressorWaitPeriod: 0 }),
  ];
  const promQL = { ...PROMQL, Threshold: 0, Period: 0, EvaluationPeriods: 0, ComparisonOperator: null };
  const { alarms } = await readAlarmFile(fileWith(lines(...zeros, promQL)));
  expect(alarms.map(({ definition }) => definition)).toEqual([...zeros, PROMQL]);
});

test.each(['012345678901', '0123', '1.10', '1e3', '0x1F', 'true', '2026-01-01'])(
  'an unquoted %s stays text in YAML',
  async (text) => {
    const alarm = metricAlarm(text, { Dimensions: [{ Name: 'Id', Value: text }], ActionsEnabled: false });
    const { alarms } = await readAlarmFile(fileWith(stringify([alarm]).replaceAll('"', '')));
    expect(alarms[0].definition).toEqual(alarm);
  },
);

test("an app's folder gets a pointer to --app", () =>
  expect(readAlarmFile(dirname(fileWith('{}', 'manifest.json')))).rejects.toThrow('Pass it as --app'));

test('a missing file, a folder and a huge file are refused', async () => {
  const huge = fileWith('');
  truncateSync(huge, 65 * 1024 * 1024);
  await expect(readAlarmFile(huge)).rejects.toThrow('it is over the limit of 64 MB');
  await expect(readAlarmFile(`${huge}.not`)).rejects.toThrow('there is no such file');
  await expect(readAlarmFile(__dirname)).rejects.toThrow('it is a folder');
});

test('an unknown field and a cut-off listing are pointed out', async () => {
  const { caveats } = await readAlarmFile(
    fileWith(
      JSON.stringify({ MetricAlarms: [metricAlarm('a', { Novel: 1 })], LogAlarms: [logAlarm('l')], NextToken: 'x' }),
    ),
  );
  expect(caveats).toEqual([
    expect.stringContaining('does not know "Novel"'),
    expect.stringContaining('has a NextToken'),
  ]);
});

test("YAML's documents may be written as JSON", async () => {
  const file = fileWith(['a', 'b'].map((name) => JSON.stringify(metricAlarm(name))).join('\n---\n'));
  expect((await readAlarmFile(file)).alarms.map(({ name }) => name)).toEqual(['a', 'b']);
});
