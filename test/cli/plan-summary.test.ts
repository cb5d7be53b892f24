import { readFileSync } from 'node:fs';
import { Stack, Stage } from 'aws-cdk-lib';
import { alarmFrom, ARN, metricAlarm } from '../support/alarms';
import { clones, numbered } from '../support/apps';
import { fileWith, serve } from '../support/cli';
import { appOf, publisher } from './support';

const local = serve();
const text = async (args: string[], alarms: object[] = []) =>
  (await local.cli(args, { COLUMNS: undefined }, JSON.stringify(alarms))).stdout;

test('--stack takes a path with a wildcard, and headings name the account and Region', async () => {
  local.aws.alarms.seed(metricAlarm('a'));
  const app = appOf((stack, root) => {
    clones(stack, ['a']);
    clones(new Stack(new Stage(root, 'Prod'), 'Api'), ['a']);
  });
  expect((await text(['plan', '--app', app, '--stack', 'Prod/*'])).match(/.*123456789012.*/g)).toEqual([
    expect.stringMatching(/^Prod-Api\/Clones\w* in account 123456789012, us-east-1$/),
  ]);
  expect(await text(['plan', '--alarm', 'a'])).toMatch(/^Account 123456789012, us-east-1\n/);
  const saved = metricAlarm('a', { AlarmArn: `${ARN.replace('us-east-1', 'eu-west-1')}a` });
  expect(await text(['plan', '--from-file', '-'], [saved])).toMatch(/^Account 123456789012, eu-west-1\n/);
});

test('the monthly cost includes one queue for the stack, the metrics, and calibration', async () => {
  local.aws.alarms.seed(metricAlarm('a'));
  publisher(local)(() => 10);
  const app = appOf((stack) => {
    clones(stack, ['a'], { keepInSync: true, scale: { datapointsToAlarmMultiplier: 0.5 } });
    clones(stack, ['a'], { keepInSync: true, calibration: {}, disambiguator: 'Other' }, 'Other');
  });
  expect((await text(['plan', '--app', app])).match(/About \$.*/g)).toEqual([
    'About $0.70 a month at us-east-1 prices: $0.10 for alarms, $0.60 for keepInSync.',
    'About $0.70 a month at us-east-1 prices: $0.10 for alarms, $0.60 for keepInSync, $0.0012 for calibration.',
  ]);
  expect(await local.json('plan', '--app', app)).toMatchObject({
    monthlyCost: 1.4012,
    monthlyCostParts: { alarms: 0.2, keepInSync: 1.2, calibration: 0.0012 },
  });
});

test('the cost of a Metrics Insights alarm is only a minimum', async () => {
  const query = alarmFrom('SELECT MAX(Load) FROM App > 100, 5 of 5 x 60');
  expect(await text(['plan', '--from-file', '-'], [query])).toContain(
    'At least $0.10 a month at us-east-1 prices.\nA Metrics Insights alarm costs $0.10 a month for each metric that its query analyses',
  );
  expect(JSON.parse(await text(['plan', '--from-file', '-', '--json'], [query]))).toMatchObject({
    monthlyCostIsMinimum: true,
    clones: [{ monthlyCostIsMinimum: true }],
  });
});

test('notes that need action come first and apart, in the text, the JSON and the page', async () => {
  const alarms = [metricAlarm('a'), metricAlarm('slow', { Threshold: 0, EvaluationPeriods: 120 })];
  const flags = ['--from-file', '-', '--threshold-multiplier', '0.8'];
  expect(await text(['plan', ...flags], alarms)).toMatch(
    /^Needs action:\n {2}long-window \("slow-Rollback"\): The clone's window is 120 minutes, [^\n]*\n\nDeploy /,
  );
  const { notes } = JSON.parse(await text(['plan', ...flags, '--json'], alarms)).clones[1];
  expect(notes.slice(0, 2)).toMatchObject([
    { code: 'long-window', severity: 'warning' },
    { code: 'threshold-zero', severity: 'info' },
  ]);
  const page = fileWith('', 'report.html');
  await text(['backtest', ...flags, '--days', '1', '--html', page], alarms);
  expect(readFileSync(page, 'utf8')).toContain('Needs action</h3><p class="warning">long-window (&#34;slow-Rollback');
});

test('direction marks in a name are spelled out in the text, the JSON and the page', async () => {
  const alarms = [metricAlarm('a\u202eb\u2066c', { AlarmDescription: 'one\ntwo\u202e' })];
  const page = fileWith('', 'report.html');
  const outputs = [
    await text(['backtest', '--from-file', '-', '--days', '1', '--html', page], alarms),
    await text(['plan', '--from-file', '-', '--json'], alarms),
    readFileSync(page, 'utf8'),
  ];
  for (const output of outputs) {
    expect(output).not.toMatch(/\p{Bidi_Control}/u);
    expect(output).toContain('a\\u202eb\\u2066c');
  }
  expect(outputs[2]).toContain('one\ntwo\\u202e');
});

test('too many alarms are refused before they are checked, unless the flags narrow them', async () => {
  const alarms = numbered(5001).map((name) => metricAlarm(name));
  const invalid = fileWith(JSON.stringify([...alarms, metricAlarm('z', { Period: 'soon' })]));
  expect(await local.cli(['plan', '--from-file', invalid])).toMatchObject({
    code: 4,
    stderr: expect.stringContaining('5002 alarms are to be cloned, and one CloneAlarms takes at most 5000.'),
  });
  expect(await text(['plan', '--from-file', '-', '--name-prefix', 'a000'], alarms)).toContain('10 to create');
});
