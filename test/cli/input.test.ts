import { truncateSync } from 'node:fs';
import { stringify } from 'yaml';
import { readAlarmFile } from '../../cli/input/alarm-file';
import { composite, logAlarm, metricAlarm } from '../support/alarms';
import { fileWith } from '../support/cli';

const METRIC = { ...metricAlarm('café'), AlarmDescription: 'one\ntwo' };
const DESCRIBED = { ...METRIC, StateUpdatedTimestamp: '2026-01-01T00:00:00+00:00', Dimensions: [], Unit: null };
const COMPOSITE = composite('c', 'ALARM(café)');
const OUTPUT = { MetricAlarms: [DESCRIBED], CompositeAlarms: [COMPOSITE] };
const JSON_TEXT = JSON.stringify(OUTPUT, undefined, 4);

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
])('a bad file is refused (case %#)', (content, cause) =>
  expect(readAlarmFile(fileWith(content))).rejects.toThrow(cause),
);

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
