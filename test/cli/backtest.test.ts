import { readFileSync } from 'node:fs';
import { alarmFrom, ANOMALY, composite, metricAlarm, PROMQL } from '../support/alarms';
import { numbered } from '../support/apps';
import { bruteForceFirings } from '../support/brute-force';
import { fileWith, serve } from '../support/cli';
import { dataSet } from '../support/shared-data';
import { during, now, publisher } from './support';

const local = serve();
const USUAL = [
  '--threshold-multiplier',
  '0.8',
  '--datapoints-to-alarm-multiplier',
  '0.3',
  '--evaluation-periods-multiplier',
  '0.5',
];
const publish = publisher(local);

async function backtest(alarms: object[], ...flags: string[]) {
  for (const alarm of alarms) local.aws.alarms.seed(alarm);
  return local.json('backtest', '--name-prefix', '', '--days', '1', ...flags);
}

test("the clones' notes that need action come right after the answer", async () => {
  publish(() => 10);
  local.aws.alarms.seed(metricAlarm('slow', { EvaluationPeriods: 120 }));
  const { stdout } = await local.cli(['backtest', '--alarm', 'slow', '--days', '1']);
  expect(stdout).toContain(
    'of 30 minutes.\nNeeds action:\n  long-window ("slow-Rollback"): The clone\'s window is 120 minutes',
  );
});

test('it tells lead time, misses, false rollbacks and the time in ALARM', async () => {
  const toMinutes = publish((minute) => Math.max(during(100, 130, 150)(minute), during(500, 520, 90)(minute)));
  const { clones, totals } = await backtest([metricAlarm('a')], ...USUAL);
  expect([clones[0].sourceFirings, clones[0].cloneFirings, clones[0].falseRollbacks].map(toMinutes)).toEqual([
    [110],
    [103, 503],
    [503],
  ]);
  expect(clones[0]).toMatchObject({
    leadMinutes: [7],
    missed: [],
    resolutionSeconds: 60,
    shareInAlarm: expect.closeTo(50 / 1440, 5),
    warnings: [],
  });
  expect(totals).toMatchObject({ incidents: 1, caughtFirst: 1, missed: 0, falseRollbacks: 1 });

  const exitWith = async (...flags: string[]) =>
    (await local.cli(['backtest', '--alarm', 'a', '--days', '1', ...flags])).code;
  expect(await exitWith(...USUAL, '--max-false-rollbacks', '1', '--max-misses', '0')).toBe(0);
  expect(await exitWith(...USUAL, '--max-false-rollbacks', '0')).toBe(1);
  expect(await exitWith('--threshold-multiplier', '2', '--max-misses', '0')).toBe(1);
});

describe('the false rollback rate', () => {
  const exitWith = async (...flags: string[]) =>
    (await local.cli(['backtest', '--name-prefix', '', '--days', '1', ...USUAL, ...flags])).code;

  test('is the share of good deployments that meet a clone in ALARM, for each clone and for the set', async () => {
    // In ALARM for 20 minutes each, which 49 deployments meet. Of the day's 1440, it is too soon to judge the last 89.
    publish(during(500, 520, 90));
    publish(during(510, 530, 90), { MetricName: 'Other' });
    const alarms = [metricAlarm('a'), metricAlarm('b', { MetricName: 'Other' })];
    const { clones, totals } = await backtest(alarms, ...USUAL);
    expect([...clones, totals].map(({ falseRollbackRate }) => falseRollbackRate)).toEqual([
      49 / 1351,
      49 / 1351,
      59 / 1351,
    ]);
    expect(totals).toMatchObject({
      goodDeployments: 1351,
      secondsWithData: 86_400,
      metricsRequested: 2,
      historyCost: 0.00002,
    });
    expect((await backtest([], ...USUAL, '--deployment-minutes', '10')).totals.falseRollbackRate).toBe(39 / 1371);
    expect([
      await exitWith('--max-false-rollback-rate', '0.04'),
      await exitWith('--max-false-rollback-rate', '5%'),
    ]).toEqual([1, 0]);
  });

  test('shows a clone that stays in ALARM, which earns no lead and fails both gates', async () => {
    const origin = publish(() => 90)([new Date().toISOString()])[0] - 1440;
    publish(during(origin + 10, origin + 30, 150, 90), { MetricName: 'Early' });
    const { totals } = await backtest([metricAlarm('a', { MetricName: 'Early' })], ...USUAL);
    expect(totals).toMatchObject({ falseRollbackRate: 1, incidents: 1, caughtFirst: 0, falseRollbacks: 0 });
    expect([await exitWith('--max-false-rollbacks', '0'), await exitWith('--max-false-rollback-rate', '0.5')]).toEqual([
      1, 1,
    ]);
  });

  test('cannot pass its gate without a good deployment', async () => {
    publish(() => 150);
    expect((await backtest([metricAlarm('a')], ...USUAL)).totals.falseRollbackRate).toBeNull();
    expect(await exitWith('--max-false-rollback-rate', '0.5')).toBe(1);
  });

  test('leads the text, with the worst clone first and the history that there was', async () => {
    publish(() => 10, { hours: 36 });
    publish(during(500, 900, 90), { hours: 36, MetricName: 'Noisy' });
    const alarms = [
      metricAlarm('a'),
      metricAlarm('b', { MetricName: 'Noisy' }),
      metricAlarm('child'),
      composite('z', 'ALARM(child)'),
    ];
    for (const alarm of alarms) local.aws.alarms.seed(alarm);
    const sources = ['a', 'b', 'z'].flatMap((name) => ['--alarm', name]);
    const { stdout } = await local.cli(['backtest', ...sources, ...USUAL], { COLUMNS: undefined });
    expect(stdout).toMatch(
      /^Account .*\nThe clones would have rolled back 1\d(\.\d)?% of good deployments of 30 minutes\./,
    );
    expect(stdout.match(/^\w+-Rollback/gm)).toEqual(['b-Rollback', 'a-Rollback', 'z-Rollback', 'child-Rollback']);
    expect(stdout).toContain('1 clone with warnings. 1 cloned only for a composite');
    expect(stdout).toMatch(
      /data for 2 days of the last 14 days.*Requested 2 metrics from GetMetricData, for about \$0\.00002\./,
    );
  });
});

test.each([
  ['a sliding window', {}, 105],
  ['a wall clock', { EvaluationWindow: { WallClockWindow: {} } }, 110],
  [
    'a wall clock in a zone half an hour off',
    { Period: 3600, Statistic: 'Maximum', EvaluationWindow: { WallClockWindow: { Timezone: 'Asia/Kolkata' } } },
    150,
  ],
  [
    'a wall clock with an offset',
    { Period: 3600, Statistic: 'Maximum', EvaluationWindow: { WallClockWindow: { Timezone: '-00:15' } } },
    135,
  ],
  ['a percentile', { Statistic: undefined, ExtendedStatistic: 'p90' }, 103],
  [
    'a percentile that ignores its few samples',
    { Statistic: undefined, ExtendedStatistic: 'p90', EvaluateLowSampleCountPercentile: 'ignore' },
    undefined,
  ],
])('%s fires at its minute', async (_, fields, minute) => {
  const toMinutes = publish(during(102, 130, 200));
  const window = 'EvaluationWindow' in fields ? { Threshold: 150 } : {};
  const { clones } = await backtest([metricAlarm('a', { Period: 300, EvaluationPeriods: 1, ...window, ...fields })]);
  expect(toMinutes(clones[0].sourceFirings)).toEqual(minute ? [minute] : []);
});

test('math and composites are replayed, with their ids kept apart', async () => {
  const toMinutes = publish(during(100, 200, 60), { Namespace: 'AWS/Lambda', MetricName: 'a' });
  publish(during(150, 300, 60), { Namespace: 'AWS/Lambda', MetricName: 'b' });
  const math = (AlarmName: string, value: string) => ({ ...alarmFrom(`${value}, 1 of 1 x 60`), AlarmName });
  const { clones } = await backtest([
    math('sum', 'a + b > 100'),
    math('all', 'SUM(METRICS()) > 50'),
    math('ratio', 'b / a > 2'),
    composite('z', 'ALARM(all) AND NOT ALARM(sum)'),
  ]);
  expect(
    Object.fromEntries(clones.map(({ sourceName, cloneFirings }) => [sourceName, toMinutes(cloneFirings)])),
  ).toEqual({ all: [101], sum: [151], ratio: [201], z: [101, 201] });
});

test('what cannot be replayed is said to be so, and does not hinder the rest', async () => {
  publish(() => 10);
  publish(() => 10, { MetricName: 'Secret' });
  local.aws.metrics.statuses.set('Secret', 'Forbidden');
  const math = (AlarmName: string, value: string) => ({ ...alarmFrom(`${value} > 1, 1 of 1 x 60`), AlarmName });
  const alarms = [
    ANOMALY,
    PROMQL,
    metricAlarm('fine'),
    metricAlarm('empty', { MetricName: 'None' }),
    metricAlarm('secret', { MetricName: 'Secret' }),
  ];
  const { clones } = await backtest([
    ...alarms,
    math('running', 'a - AVG(a)'),
    math('refused', 'NOVEL(a)'),
    composite('z', 'ALARM(promql)'),
  ]);
  expect(
    Object.fromEntries(
      clones.map(({ sourceName, notReplayed, cloneFirings }) => [sourceName, cloneFirings ?? notReplayed]),
    ),
  ).toEqual({
    fine: [],
    anomaly: expect.stringContaining('anomaly band'),
    promql: 'GetMetricData does not run PromQL',
    empty: 'its metric has no data in this history',
    secret: 'CloudWatch reports Forbidden',
    running: expect.stringContaining('AVG over time'),
    refused: expect.stringContaining('CloudWatch refused its query'),
    z: expect.stringContaining('"promql" in its rule cannot be'),
  });
  expect(await local.cli(['backtest', '--alarm', 'promql', '--max-misses', '0'])).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Not replayed'),
  });
});

test.each([
  ['is in ALARM now by itself', () => 90, metricAlarm('a'), ['fires-alone-now', 'often-alone']],
  [
    'is finer than its data',
    (minute) => (minute % 5 ? undefined : 10),
    metricAlarm('a', { Period: 300, EvaluationPeriods: 3 }),
    ['period-finer-than-data'],
  ],
  [
    'watches sparse events',
    (minute) => (Math.abs(minute) % 17 < 2 || minute % 7 === 0 ? 10 : undefined),
    metricAlarm('a'),
    [],
  ],
  [
    'fills the gaps of slow data',
    (minute) => (minute % 5 ? undefined : 10),
    alarmFrom('FILL(a, 0) / PERIOD(a) > 1000, 3 of 3 x 300'),
    ['period-finer-than-data'],
  ],
])('a clone that %s gets its warnings', async (_, valueAt, alarm, codes) => {
  publish(valueAt);
  publish(valueAt, { Namespace: 'AWS/Lambda', MetricName: 'a' });
  expect((await backtest([alarm], ...USUAL)).clones[0].warnings.map(({ code }) => code)).toEqual(codes);
});

test('history that is too old for a period is left out, and said to be', async () => {
  const toMinutes = publish(during(600, 700, 150), { hours: 30 * 24 });
  const { clones } = await backtest(
    [metricAlarm('fine'), metricAlarm('slow', { Period: 300, EvaluationPeriods: 1 })],
    '--days',
    '30',
  );
  expect(clones[0]).toMatchObject({
    sourceFirings: [],
    warnings: [{ code: 'history-limited', message: expect.stringContaining('for 15 days') }],
  });
  expect([toMinutes(clones[1].sourceFirings), clones[1].resolutionSeconds, clones[1].warnings]).toEqual([
    [605],
    300,
    [],
  ]);
});

test('queries are batched and paged', async () => {
  const names = numbered(12);
  const toMinutes = names.map((MetricName, index) =>
    publish(during(19_000 + index, 19_100, 150), { MetricName, hours: 330 }),
  )[0];
  const { clones } = await backtest(
    names.map((name) => metricAlarm(name, { MetricName: name })),
    '--days',
    '14',
  );
  expect(clones.flatMap(({ sourceFirings }) => toMinutes(sourceFirings))).toEqual(
    names.map((_, index) => 19_010 + index),
  );
  expect(local.aws.count(/GetMetricData/)).toBe(3);
});

test('the page is self-contained, and names and descriptions stay text', async () => {
  publish(during(100, 130, 150));
  const file = fileWith('', 'report.html');
  await backtest(
    [metricAlarm('<img src=x onerror=alert(1)>', { AlarmDescription: '</script><script>alert(2)</script>' }), PROMQL],
    ...USUAL,
    '--html',
    file,
  );
  const page = readFileSync(file, 'utf8');
  expect(page).toContain('&#60;img src=x onerror=alert(1)&#62;');
  expect([page.match(/<script|<img|<link/g), page.match(/data-chart=/g).length, page.includes('Not replayed')]).toEqual(
    [['<script'], 1, true],
  );
});

test("the page opens the worst few charts, and draws a sum's clone in its source's unit", async () => {
  publish(() => 10);
  publish(during(100, 300, 18), { Namespace: 'AWS/Lambda' });
  const file = fileWith('', 'report.html');
  const sum = { ...alarmFrom('Sum > 100, 3 of 3 x 300'), AlarmName: 'sum' };
  await backtest([...numbered(20).map((name) => metricAlarm(name)), sum], ...USUAL, '--html', file);
  const page = readFileSync(file, 'utf8');
  const { source, clone } = JSON.parse(/data-chart="([^"]+)/.exec(page)[1].replaceAll('&#34;', '"'));
  const highest = ({ values }) => Math.max(...values);
  expect([source.threshold, highest(source), clone.period, clone.threshold, highest(clone)]).toEqual([
    100, 90, 60, 80, 90,
  ]);
  expect([page.match(/<details/g).length, page.match(/<details [^>]*open/g).length]).toEqual([21, 5]);
  expect(page).toMatch(/>sum<\/a> <span class="mark warns">often-alone/);
});

describe.each([
  [
    'ec2_cpu_utilization_fe7f93',
    { Statistic: 'Average', Threshold: 50, EvaluationPeriods: 3, DatapointsToAlarm: 2, Namespace: 'AWS/EC2' },
  ],
  [
    'elb_request_count_8c0756',
    { Statistic: 'Sum', Threshold: 200, EvaluationPeriods: 2, TreatMissingData: 'notBreaching' },
  ],
  [
    'rds_cpu_utilization_cc0c53',
    { Statistic: 'Maximum', Threshold: 15.5, EvaluationPeriods: 3, DatapointsToAlarm: 2, Period: 600 },
  ],
])('the real series %s', (name, fields) => {
  const { file, testIfPresent } = dataSet(`metrics/${name}.csv`);

  testIfPresent.each(['backtest', 'tune'])('gives %s the firings of a brute-force replay', async (command) => {
    const rows = readFileSync(file, 'utf8')
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => line.split(','));
    const seconds = (time: string) => Date.parse(`${time}Z`) / 1000;
    const shift = now() - 60 - seconds(rows.at(-1)[0]);
    const samples = rows.map(([time, value]) => [seconds(time) + shift, Number(value)] as const);
    const source = metricAlarm('a', { Period: 300, ...fields });
    local.aws.alarms.seed(source);
    local.aws.metrics.publish(source, samples);
    const [clone] = (
      await local.json(command, '--alarm', 'a', ...(command === 'tune' ? ['--max-false-rollbacks', '20'] : USUAL))
    ).clones;
    expect(clone.sourceFirings.length).toBeGreaterThan(3);
    expect(clone.sourceFirings).toEqual(bruteForceFirings(source, samples, clone.from, clone.to));
    expect(clone.cloneFirings).toEqual(bruteForceFirings(clone.definition, samples, clone.from, clone.to));
  });
});
