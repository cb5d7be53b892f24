import { Duration } from 'aws-cdk-lib';
import { alarmFrom, ANOMALY, composite, metricAlarm, PROMQL } from '../../../support/alarms';
import { imported } from '../../../support/apps';
import { calibrated, cloneIn, DAY, publish, seedWatching, spikes } from '../../../support/history';
import { CREATED, simulate, UPDATED } from '../../../support/simulation';

const sim = simulate();
const clone = (name = 'a') => cloneIn(sim.aws, name);
const notes = (name?: string) =>
  Object.fromEntries(
    sim
      .logged('note')
      .filter(({ alarm, code }) => alarm === (name && `${name}-Rollback`) && /^calibration|no-gain/.test(code))
      .map(({ code, message }) => [code.replace('calibration-', ''), message]),
  );
const again = (names: string[], props = {}) => calibrated(names, { refreshOnEveryDeploy: true, ...props });
const ASKED = '> 80, 3 of 5 x 60';
/** Eased as far as the threshold goes. */
const TOP = '> 100, 3 of 5 x 60';
const FIVE_MINUTES = { Period: 300, EvaluationPeriods: 3 };

test.each([
  ['far from its data', 50, {}, '> 80, 3 of 5 x 60', ['rate']],
  ['just outside the margin of its data', 66, {}, '> 80, 3 of 5 x 60', ['rate']],
  ['within the margin of its data', 70, {}, '> 85, 3 of 5 x 60', ['eased']],
  ['in its data', 84, {}, '> 100, 3 of 5 x 60', ['eased']],
  ['with one bad day', spikes(74, 600, 3000), {}, '> 80, 3 of 5 x 60', ['rate']],
  ['with two bad days', spikes(74, 10, 1000, 3000), {}, '> 90, 3 of 5 x 60', ['eased']],
  ['with one bad day that is over the budget', spikes(82, 60, 3000), {}, '> 100, 3 of 5 x 60', ['eased']],
  ['with spikes of 5 minutes', (age) => (age % 200 < 5 ? 150 : 10), {}, '> 80, 6 of 6 x 60', ['eased']],
  [
    'with spikes of 9 minutes on 90',
    (age) => (age % 200 < 9 ? 150 : 90),
    {},
    '> 100, 10 of 10 x 60',
    ['eased', 'no-gain'],
  ],
  [
    'that fires only before its source',
    spikes(150, 30, 1000, 2000, 3000),
    { EvaluationPeriods: 20 },
    '> 80, 6 of 10 x 60',
    ['rate'],
  ],
  [
    'in its data, whose source fires every 6 hours',
    (age) => (age % 360 > 340 ? 150 : 85),
    {},
    '> 100, 3 of 5 x 60',
    ['eased'],
  ],
  ['on a percentile', 74, { Statistic: undefined, ExtendedStatistic: 'p99' }, '> 90, 3 of 5 x 60', ['eased']],
  [
    'on a floor',
    1350,
    { Threshold: 1000, ComparisonOperator: 'LessThanThreshold' },
    '< 1111.11111111, 3 of 5 x 60',
    ['eased'],
  ],
  [
    'on availability',
    99.922,
    { Threshold: 99.9, ComparisonOperator: 'LessThanThreshold' },
    '< 99.905, 3 of 5 x 60',
    ['eased'],
  ],
  ['that needs one datapoint', 50, { EvaluationPeriods: 3 }, '> 80, 1 of 2 x 60', ['rate']],
  ['whose source needs one', 50, { EvaluationPeriods: 1 }, '> 80, 1 of 1 x 60', ['rate']],
  ['with 20 hours of data', (age) => (age < 1200 ? 74 : undefined), {}, '> 80, 3 of 5 x 60', ['skipped']],
  ['with no data', () => undefined, {}, '> 80, 3 of 5 x 60', ['skipped']],
  [
    'whose gaps breach, with 30 hours of data',
    (age) => (age < 1800 ? 74 : undefined),
    { TreatMissingData: 'breaching' },
    '> 90, 5 of 5 x 60',
    ['eased'],
  ],
  // One evening's last five datapoints keep the clone in ALARM through the night.
  [
    'that ignores gaps',
    (age) => (age > 2000 && age < 2600 ? undefined : age >= 2600 && age < 2605 ? 82 : 10),
    { TreatMissingData: 'ignore' },
    '> 100, 3 of 5 x 60',
    ['eased'],
  ],
  [
    'that takes longer than a deployment',
    50,
    { Period: 900, EvaluationPeriods: 2, TreatMissingData: 'breaching' },
    '> 80, 2 of 2 x 900',
    ['too-slow', 'rate'],
  ],
  [
    'that fires on the first bad minute of an hour',
    50,
    { Period: 3600, EvaluationPeriods: 1, Statistic: 'Maximum' },
    '> 80, 1 of 1 x 3600',
    ['rate'],
  ],
  ['whose metric has just risen', (age) => (age < 20 ? 84 : 10), {}, '> 80, 3 of 5 x 60', ['in-alarm', 'rate']],
])('a clone %s', async (_, values, fields, expected, codes) => {
  seedWatching(sim.aws, 'a', values, fields);
  expect(await sim.deploy(calibrated(['a']))).toEqual(CREATED);
  expect([clone(), Object.keys(notes('a'))]).toEqual([expected, codes]);
  expect([await sim.deploy(again(['a'])), sim.writes()]).toEqual([UPDATED, 0]);
});

test('the notes say what was asked and written, the rate of each, and what was requested', async () => {
  seedWatching(sim.aws, 'a', 84);
  await sim.deploy(calibrated(['a']));
  expect([notes('a').eased, notes().rate]).toEqual([
    'The clone is eased from (80, 3 of 5 × 60s) to (100, 3 of 5 × 60s), because its metric reaches 84 in healthy times, and the threshold keeps a margin from that. It would have rolled back 0% of good deployments, against 100% as asked.',
    'The calibrated set would have rolled back 0% of good deployments, against 100% as asked, on a budget of 1%; 1 metric requested from GetMetricData.',
  ]);
});

test('kinds that cannot be replayed follow the ordinary rules, and nothing is fetched for them', async () => {
  sim.seed(ANOMALY, PROMQL);
  expect(await sim.deploy(calibrated(['anomaly', 'promql']))).toEqual(CREATED);
  expect([notes('anomaly').skipped, notes('promql').skipped, sim.aws.count(/GetMetricData/)]).toEqual([
    expect.stringContaining('anomaly band'),
    expect.stringContaining('PromQL'),
    0,
  ]);
});

test('a high-resolution alarm is skipped for what CloudWatch keeps, however much data its metric has', async () => {
  seedWatching(sim.aws, 'a', 84, { Period: 10 });
  await sim.deploy(calibrated(['a']));
  expect(notes('a').skipped).toContain('for only 3 hours');
});

test('math is calibrated, and FILL does not pass for data', async () => {
  sim.seed({ ...alarmFrom('100 * a / b > 10, 10 of 10 x 60'), AlarmName: 'ratio' });
  sim.seed({ ...alarmFrom('FILL(x, 0) > 100, 10 of 10 x 60'), AlarmName: 'filled' });
  publish(sim.aws, 'a', 74, 5 * DAY, 'AWS/Lambda');
  publish(sim.aws, 'b', 1000, 5 * DAY, 'AWS/Lambda');
  publish(sim.aws, 'x', 84, 300, 'AWS/Lambda');
  await sim.deploy(calibrated(['ratio', 'filled']));
  expect([clone('ratio'), clone('filled'), notes('filled').skipped]).toEqual([
    '> 9, 3 of 5 x 60',
    '> 80, 3 of 5 x 60',
    expect.stringContaining('under a day'),
  ]);
});

test('a constant inside a test is calibrated as a threshold is', async () => {
  sim.seed({ ...alarmFrom('IF(x > 100, 1, 0) >= 1, 10 of 10 x 60'), AlarmName: 'a' });
  publish(sim.aws, 'x', 74, 5 * DAY, 'AWS/Lambda');
  await sim.deploy(calibrated(['a']));
  expect([sim.fields('a-Rollback').Metrics[0].Expression, clone()]).toEqual(['IF(x > 90, 1, 0)', '>= 1, 3 of 5 x 60']);
  expect([await sim.deploy(again(['a'])), sim.writes()]).toEqual([UPDATED, 0]);
});

test.each([
  ['every minute, where gaps count as good', 1, { TreatMissingData: 'notBreaching' }, '> 80, 5 of 8 x 60'],
  ['every five minutes', 5, {}, '> 80, 2 of 2 x 300'],
])('history shows that a metric comes %s', async (_, every, fields, expected) => {
  seedWatching(sim.aws, 'a', (age) => (age % every ? undefined : 50), { ...FIVE_MINUTES, ...fields });
  await sim.deploy(calibrated(['a']));
  // Five alignments of the source's period, and the single minutes once for all rungs.
  expect([clone(), notes().rate]).toEqual([expected, expect.stringContaining('; 6 metrics requested')]);
  sim.aws.faults.inject({ operation: 'GetMetricData', effect: 'denied', times: Infinity });
  expect([await sim.deploy(again(['a'])), sim.writes()]).toEqual([UPDATED, 0]);
});

describe('the budget', () => {
  test("is the set's: of two clones that each fit it, the noisier is eased", async () => {
    seedWatching(sim.aws, 'a', spikes(84, 5, 1000));
    seedWatching(sim.aws, 'b', spikes(84, 10, 2000));
    await sim.deploy(calibrated(['a', 'b']));
    expect([clone('a'), clone('b'), notes('b').eased]).toEqual([
      ASKED,
      TOP,
      expect.stringContaining('take the set over its budget'),
    ]);
  });

  test('also holds for a clone with little data, whose hits are few in the whole history', async () => {
    seedWatching(sim.aws, 'a', (age) => (age > 1800 ? undefined : age > 1000 && age < 1006 ? 84 : 10));
    seedWatching(sim.aws, 'b', 10);
    await sim.deploy(calibrated(['a', 'b']));
    expect(clone()).toBe(TOP);
  });

  test("counts a clone's working days, though another source is firing then", async () => {
    const byDay = (high: number) => (age) => (age % DAY > 500 && age % DAY < 1000 ? high : 10);
    seedWatching(sim.aws, 'a', byDay(90));
    seedWatching(sim.aws, 'b', byDay(500));
    await sim.deploy(calibrated(['a', 'b']));
    expect([clone('a'), clone('b')]).toEqual([TOP, ASKED]);
  });

  test('is kept though a source is stuck in ALARM', async () => {
    seedWatching(sim.aws, 'a', 84);
    seedWatching(sim.aws, 'stuck', 500);
    await sim.deploy(calibrated(['a', 'stuck']));
    expect([clone(), Object.keys(notes())]).toEqual([TOP, ['rate', 'judged-singly']]);
  });

  test.each([
    [{}, ASKED],
    [{ maxFalseRollbackRate: 0 }, TOP],
    [{ deploymentDuration: Duration.hours(2) }, TOP],
    [{ deploymentDuration: Duration.hours(2), maxFalseRollbackRate: 0.05 }, ASKED],
  ])('follows the settings (%#)', async (calibration, expected) => {
    seedWatching(sim.aws, 'a', spikes(84, 5, 1000));
    await sim.deploy(calibrated(['a'], { calibration }));
    expect(clone()).toBe(expected);
  });

  test('cannot move what overrides fix, and does not ease the others for that', async () => {
    seedWatching(sim.aws, 'fixed', 84);
    seedWatching(sim.aws, 'a', spikes(84, 5, 1000));
    seedWatching(sim.aws, 'b', 84);
    const overrides = { threshold: 70, datapointsToAlarm: 2, evaluationPeriods: 4 };
    await sim.deploy((stack) => calibrated(['a', 'b'])(stack).add(imported(stack, 'fixed'), { overrides }));
    expect([...['fixed', 'a', 'b'].map(clone), Object.keys(notes())]).toEqual([
      '> 70, 2 of 4 x 60',
      ASKED,
      TOP,
      ['over-budget', 'rate'],
    ]);
  });
});

describe('a deployed clone', () => {
  const later = (values, minutes: number) => {
    sim.pass(minutes * 60_000);
    publish(sim.aws, 'a', values, minutes);
  };

  test.each([
    [95, TOP],
    [74, '> 90, 3 of 5 x 60'],
    [70, '> 90, 3 of 5 x 60'],
    [66, ASKED],
    [500, '> 90, 3 of 5 x 60'],
  ])('at 90 is, once its metric has moved from 74 to %d, %s', async (level, expected) => {
    seedWatching(sim.aws, 'a', 74);
    await sim.deploy(calibrated(['a']));
    later(level, 5 * DAY);
    await sim.deploy(again(['a']));
    expect(clone()).toBe(expected);
  });

  test.each([
    ['two spikes', [1000, 3000], '> 80, 6 of 6 x 60'],
    ['one spike, which takes more than half the budget', [1000], '> 80, 6 of 6 x 60'],
    ['no spike', [], ASKED],
  ])('that was given more datapoints is, on a history with %s, %s', async (_, ages, expected) => {
    seedWatching(sim.aws, 'a', spikes(150, 5, 1000, 3000));
    await sim.deploy(calibrated(['a']));
    later(spikes(150, 5, ...ages), 5 * DAY);
    await sim.deploy(again(['a']));
    expect(clone()).toBe(expected);
  });

  test('keeps its multipliers when its source moves to a metric with no history', async () => {
    seedWatching(sim.aws, 'a', 85);
    await sim.deploy(calibrated(['a']));
    const Dimensions = [{ Name: 'Version', Value: '2' }];
    sim.seed(metricAlarm('a', { MetricName: 'a', Dimensions }));
    await sim.deploy(again(['a']));
    expect([clone(), sim.fields('a-Rollback').Dimensions]).toEqual([TOP, Dimensions]);
    expect(notes('a').skipped).toBe(
      'The clone stays eased from (80, 3 of 5 × 60s) to (100, 3 of 5 × 60s), because its metric has no data in this history. Check that this scale suits the metric.',
    );
  });

  test('that the second release gave two datapoints keeps them while its history is unreadable', async () => {
    seedWatching(sim.aws, 'a', 50, { EvaluationPeriods: 3 });
    await sim.deploy(calibrated(['a']));
    const { AlarmDescription, ...fields } = sim.fields('a-Rollback');
    const released = `Calibrated (threshold 0, datapoints 0). ${AlarmDescription}`;
    sim.aws.alarms.putMetricAlarm({ ...fields, DatapointsToAlarm: 2, AlarmDescription: released });
    sim.aws.metrics.statuses.set('a', 'Forbidden');
    await sim.deploy(again(['a']));
    expect(clone()).toBe('> 80, 2 of 2 x 60');
  });
});

describe("a composite's children", () => {
  test.each([
    ['ALARM(a) AND ALARM(b)', 10, ['> 100', '> 80']],
    ['ALARM(a) OR ALARM(b)', 10, ['> 100', '> 80']],
    ['ALARM(b) OR ALARM(inner)', 74, ['> 100', '> 90']],
    ['(ALARM(b) OR ALARM(a)) AND NOT ALARM(maintenance)', 10, ['> 100', '> 80']],
    ['AT_LEAST(2, ALARM, (a, b))', 10, ['> 100', '> 80']],
  ])('are calibrated one by one under the rule %s, with a at 84 and b at %d', async (rule, b, expected) => {
    seedWatching(sim.aws, 'a', 84);
    seedWatching(sim.aws, 'b', b);
    sim.seed(metricAlarm('maintenance'), composite('inner', 'ALARM(a)'), composite('parent', rule));
    expect(await sim.deploy(calibrated(['parent']))).toEqual(CREATED);
    expect([...['a', 'b'].map((name) => clone(name).split(',')[0]), notes('parent').rate]).toEqual([
      ...expected,
      expect.stringContaining('rolled back at most 0% of'),
    ]);
    expect([await sim.deploy(again(['parent'])), sim.writes()]).toEqual([UPDATED, 0]);
  });

  describe('under a guard', () => {
    beforeEach(() => {
      seedWatching(sim.aws, 'a', spikes(84, 200, 1000));
      seedWatching(sim.aws, 'maintenance', spikes(500, 260, 1030));
      sim.seed(composite('parent', 'ALARM(a) AND NOT ALARM(maintenance)'), composite('unguarded', 'ALARM(a)'));
    });

    test.each([
      [['parent'], ASKED],
      [['parent', 'a'], TOP],
      [['parent', 'unguarded'], TOP],
    ])('are eased for what the guard covers only if they can fire past it: %j', async (sources, expected) => {
      await sim.deploy(calibrated(sources));
      expect(clone()).toBe(expected);
    });

    test("stay as they are while the guard's history is unreadable", async () => {
      await sim.deploy(calibrated(['parent']));
      sim.aws.metrics.statuses.set('maintenance', 'Forbidden');
      expect([await sim.deploy(again(['parent'])), sim.writes(), notes('a').unreadable]).toEqual([
        UPDATED,
        0,
        expect.stringContaining('"maintenance"'),
      ]);
    });
  });
});
