import { Duration } from 'aws-cdk-lib';
import { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { composite, metricAlarm, PROMQL, summary } from '../support/alarms';
import { clones } from '../support/apps';
import { serve } from '../support/cli';
import { appOf, during, publisher } from './support';

const local = serve();
const publish = publisher(local);
const DAY = 1440;
const WEEK = ['--days', '7'];
const tune = async (...flags: string[]) =>
  (await local.json('tune', '--name-prefix', '', ...WEEK, ...flags)).tunings[0];
const text = async (...flags: string[]) =>
  (await local.cli(['tune', ...WEEK, ...flags], { COLUMNS: undefined })).stdout;
const thresholds = ({ alarms }) =>
  Object.fromEntries(alarms.map((each) => [each.sourceName, each.definition.Threshold]));

/** An alarm above 100 on a metric of its own, with a week of history. */
function seed(name: string, valueAt: (minute: number) => number | undefined, fields = {}, hours = 168) {
  publish(valueAt, { hours, MetricName: name });
  local.aws.alarms.seed(metricAlarm(name, { MetricName: name, ...fields }));
}

test('with no incident it still suggests options, from one fetch', async () => {
  // With the margin of 20%, a metric at 60 needs a clone at 75.
  seed('a', () => 60);
  expect(await tune()).toMatchObject({
    conclusive: true,
    best: {
      scale: { thresholdMultiplier: 0.75, datapointsToAlarmMultiplier: 0.3 },
      incidents: 0,
      falseRollbackRate: 0,
    },
    check: { falseRollbackRate: 0 },
  });
  expect(local.aws.count(/GetMetricData/)).toBe(1);
});

test('a noisy alarm is named, and holds back no other', async () => {
  seed('calm', () => 10);
  seed('mild', () => 10);
  seed('noisy', (minute) => ((minute + DAY) % 60 < 9 ? 150 : 90));
  const tuning = await tune();
  expect([thresholds(tuning), tuning.heldBackBy]).toEqual([{ calm: 50, mild: 50, noisy: 100 }, ['noisy']]);
  expect(await text('--name-prefix', '')).toContain(
    'A common scale is held back by "noisy". The others could share { thresholdMultiplier: 0.5,',
  );
});

test('a choice that fails on the days that the search did not see is not conclusive, and is eased for them', async () => {
  seed('a', (minute) => (minute < 6 * DAY ? 10 : 70));
  const tuning = await tune();
  expect(tuning).toMatchObject({ conclusive: false, doubts: [expect.stringContaining('days that it had not seen')] });
  expect([tuning.check.falseRollbackRate > 0.3, thresholds(tuning), tuning.falseRollbackRate]).toEqual([
    true,
    { a: 85 },
    0,
  ]);
});

test('less than a week is not conclusive, and two hours give nothing', async () => {
  seed('young', () => 10, {}, 100);
  local.aws.alarms.seed(PROMQL);
  expect(await tune()).toMatchObject({
    conclusive: false,
    doubts: [expect.stringContaining('a week of data for "young"')],
  });
  const { code, stdout } = await local.cli(['tune', '--name-prefix', '', '--days', '0.08']);
  expect([code, stdout.includes('No alarm has 3 hours of history'), stdout.includes('.add(')]).toEqual([
    0,
    true,
    false,
  ]);
});

test('the budget and the given multipliers bound the search', async () => {
  // Each day has an incident that climbs 10 a minute, and a healthy bump to 65.
  seed('a', (minute) =>
    Math.max(during(100, 130, 10 + 10 * ((minute % DAY) - 100))(minute % DAY), during(700, 705, 65)(minute % DAY)),
  );
  const { best, tradeOff } = await tune();
  // Above 80 from minute 8, three times: at 11, where the source needs ten from minute 10.
  expect(best).toMatchObject({ scale: { thresholdMultiplier: 0.8 }, medianLeadMinutes: 9, falseRollbacks: 0 });
  expect(tradeOff.map(({ falseRollbacks }) => falseRollbacks)).toEqual([0, 7]);
  expect(thresholds(await tune('--threshold-multiplier', '0.9'))).toEqual({ a: 90 });
  expect((await tune('--threshold-multiplier', '0.6')).best.scale).toMatchObject({
    thresholdMultiplier: 0.6,
    datapointsToAlarmMultiplier: 1,
  });
});

test('a larger budget buys fewer datapoints', async () => {
  seed('a', (minute) => during(700, 705, 150)(minute % DAY));
  const budgets = [[], ['--max-false-rollback-rate', '10%'], ['--max-false-rollbacks', '7']];
  const tunings = await Promise.all(budgets.map((flags) => tune(...flags)));
  expect(tunings.map(({ alarms }) => summary(alarms[0].definition))).toEqual([
    '> 50, 6 of 6 x 60',
    '> 100, 3 of 5 x 60',
    '> 100, 3 of 5 x 60',
  ]);
});

test('the text leads with the days that the search did not see, and with what is gained', async () => {
  seed('calm', (minute) => during(5000, 5030, 150)(minute));
  seed('noisy', (minute) => ((minute + DAY) % 60 < 9 ? 150 : 90));
  expect((await text('--name-prefix', '')).split('\n').slice(1, 5)).toEqual([
    'On the last 2.3 days, which the search had not seen, its choice rolled back 0% of good deployments, on a budget of 1%.',
    'The result is conclusive.',
    '1 of 2 choices can fire before the source. They fired first in 1 of 1 incident, with a median lead of 7 min.',
    'The other choice gains nothing, as the metric leaves no room: "noisy".',
  ]);
});

test('the pasted calls deploy the clones that were scored', async () => {
  seed('it\'s "slow"', (minute) => (minute % 5 ? undefined : 60), { Period: 300, EvaluationPeriods: 3 });
  seed('left', () => 10);
  seed('shared', () => 10);
  seed('right', () => 70);
  local.aws.alarms.seed(composite('one', 'ALARM(left) OR ALARM(shared)'));
  local.aws.alarms.seed(composite('two', 'ALARM(shared) OR ALARM(right)'));
  const sources = ['it\'s "slow"', 'one', 'two'].flatMap((name) => ['--alarm', name]);
  const calls = (await text(...sources)).split('\n\n').at(-1);
  const { alarms } = (await local.json('tune', ...WEEK, ...sources)).tunings[0];
  await local.aws.stacks.deployAssembly(
    appOf((stack) =>
      new Function('rollback', 'Alarm', 'Duration', calls).call(stack, clones(stack, []), Alarm, Duration),
    ),
  );
  const scored = alarms.map(({ definition }) => definition).filter(({ Threshold }) => Threshold);
  expect(scored.map(({ AlarmName }) => summary(local.aws.alarms.get(AlarmName).fields))).toEqual(scored.map(summary));
  expect(scored.map(summary)).toEqual(['> 75, 2 of 2 x 300', ...Array(3).fill('> 85, 3 of 5 x 60')]);
});

test.each([
  ['1', 'Try more --days.'],
  ['14', 'Tune again when there is more.'],
])('with --days %s, the remedy for a young metric is: %s', async (days, remedy) => {
  publish(() => 10);
  local.aws.alarms.seed(metricAlarm('a'));
  const { tunings } = await local.json('tune', '--alarm', 'a', '--days', days);
  expect(tunings[0].doubts).toContain(`There is less than a week of data for "a". ${remedy}`);
});
