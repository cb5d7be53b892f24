import { scaleAlarm } from '../../../../lambda/core/scaling';
import { coverageOf } from '../../../../lambda/core/scaling/coverage';
import { alarmFrom, ANOMALY, metricAlarm, PROMQL, summary } from '../../../support/alarms';

const USUAL = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };

function scaled(source: string, { scale = USUAL, overrides = {}, ...fields } = {} as Record<string, object>) {
  const { value, notes } = scaleAlarm(alarmFrom(source, fields), { scale, overrides });
  return [summary(value), notes.map(({ code }) => code).join(' ')];
}

const FOLLOWS = 'threshold-follows-period';
const UNDERIVABLE = 'period-kept-underivable';
const TO_WINDOW = 'datapoints-lowered-to-window';

// prettier-ignore
const CASES = {
  'the worked examples': [
    ['p90 > 1000, 15 of 15 x 60', '> 800, 5 of 8 x 60', ''],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', ''],
    ['Sum > 100, 3 of 3 x 300', '> 16, 5 of 8 x 60', FOLLOWS],
    ['a + b > 100, 3 of 3 x 300', '> 16, 5 of 8 x 60', FOLLOWS],
    ['100 * a / b > 5, 3 of 3 x 300', '> 4, 5 of 8 x 60', ''],
    ['FILL(a,0) / PERIOD(a) > 1000, 2 of 2 x 3600', '> 800, 2 of 4 x 900', ''],
    ['FILL(a,0) / PERIOD(a) < 100, 5 of 5 x 300', '< 125, 8 of 13 x 60', ''],
    ['IF(b < 10, 0, 100 * a / b) > 5, 3 of 3 x 300', '> 4, 1 of 2 x 300', UNDERIVABLE],
    ['Sum > 30, 1 of 1 x 300', '> 9.6, 1 of 1 x 120', `single-datapoint ${FOLLOWS}`],
    ['Sum >= 1, 1 of 1 x 300', '>= 0.8, 1 of 1 x 300', 'period-kept-any-or-none'],
    ['Sum > 0, 3 of 3 x 300', '> 0, 1 of 2 x 300', 'threshold-zero period-kept-any-or-none'],
    ['Maximum > 90, 1 of 1 x 300', '> 72, 1 of 1 x 300', 'period-kept-extreme'],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-cadence', { Namespace: 'AWS/EC2', MetricName: 'CPUUtilization' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-missing-breaches', { TreatMissingData: 'breaching' }],
    ['Average < 99.9, 10 of 10 x 60', '< 99.92, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < 10, 10 of 10 x 60', '< 12.5, 3 of 5 x 60', ''],
    ['Minimum < 2000, 10 of 10 x 60', '< 2500, 3 of 5 x 60', ''],
    ['Minimum < 1, 10 of 10 x 60', '< 1, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < -1000, 10 of 10 x 60', '< -800, 3 of 5 x 60', 'threshold-negative'],
    ['Average > -10, 10 of 10 x 60', '> -12.5, 3 of 5 x 60', 'threshold-negative'],
    ['Average > 0.07, 10 of 10 x 60', '> 0.056, 3 of 5 x 60', ''],
    ['Sum < 1, 1 of 1 x 86400', '< 1, 1 of 1 x 86400', 'threshold-ceiling period-kept-long'],
    ['Average > 80, 2 of 2 x 300', '> 80, 6 of 9 x 60', 'datapoints-lowered-to-source', { scale: { datapointsToAlarmMultiplier: 0.9 } }],
    ['Average > 80, 10 of 10 x 60', '> 80, 3 of 3 x 60', TO_WINDOW, { scale: { evaluationPeriodsMultiplier: 0.3 } }],
    ['Sum > 30, 1 of 1 x 300', '> 24, 1 of 1 x 300', 'period-kept-unasked', { scale: { thresholdMultiplier: 0.8 } }],
    ['Average < 99.9, 3 of 3 x 300', '< 99.8, 6 of 6 x 300', 'threshold-ceiling', { scale: { thresholdMultiplier: 2, datapointsToAlarmMultiplier: 2 } }],
  ],
  thresholds: [
    ['Average < 0.95, 10 of 10 x 60', '< 0.96, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < 90, 10 of 10 x 60', '< 112.5, 3 of 5 x 60', '', { Unit: 'Bytes' }],
    ['Average < 90, 10 of 10 x 60', '< 92, 3 of 5 x 60', 'threshold-ceiling', { Unit: 'Percent' }],
    ['Sum < 90, 10 of 10 x 60', '< 112.5, 3 of 5 x 60', ''],
    ['(a / PERIOD(a)) / (b / PERIOD(b)) * 100 < 90, 10 of 10 x 60', '< 92, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < 9, 10 of 10 x 60', '< 9.2, 3 of 5 x 60', 'threshold-ceiling', { scale: { ...USUAL, thresholdCeiling: 10 } }],
    ['Average < 2000, 10 of 10 x 60', '< 2500, 3 of 5 x 60', '', { scale: { ...USUAL, thresholdCeiling: 10 } }],
    ['Average > 80, 1 of 1 x 60', '> 160, 1 of 1 x 60', 'threshold-out-of-reach', { Unit: 'Percent', scale: { thresholdMultiplier: 2 } }],
    ['IF(x > 5, 1, 0) >= 1, 1 of 1 x 60', '>= 1, 1 of 1 x 60', 'threshold-binary', { scale: { thresholdMultiplier: 2 } }],
    ['(x > 5) * (y > 5) >= 1, 10 of 10 x 60', '>= 1, 3 of 5 x 60', 'threshold-binary'],
  ],
  periods: [
    ['Average > 80, 2 of 2 x 60', '> 64, 1 of 1 x 60', 'period-kept-shortest'],
    ['Average > 80, 2 of 2 x 900', '> 64, 2 of 3 x 300', ''],
    ['Average > 80, 1 of 1 x 3600', '> 64, 1 of 2 x 1200', 'single-datapoint'],
    ['Average > 80, 1 of 72 x 3600', '> 64, 1 of 72 x 1200', 'single-datapoint window-limit'],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', 'period-needs-data', { Namespace: 'Custom' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 4 x 120', 'period-min-period', { scale: { ...USUAL, minPeriod: 120 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-min-period', { scale: { ...USUAL, minPeriod: 300 } }],
    ['p99 > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-low-samples', { EvaluateLowSampleCountPercentile: 'ignore' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-wall-clock', { EvaluationWindow: { WallClockWindow: {} } }],
    ['Minimum < 2000, 1 of 1 x 300', '< 2500, 1 of 1 x 300', 'period-kept-extreme'],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-cadence', { Namespace: 'AWS/DynamoDB', MetricName: 'ProvisionedReadCapacityUnits' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', '', { Namespace: 'AWS/DynamoDB', MetricName: 'SuccessfulRequestLatency' }],
    ['SELECT AVG(Load) FROM App > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-insights'],
    ['SELECT AVG(Load) FROM App > 80, 3 of 30 x 300', '> 80, 3 of 36 x 300', 'window-limit', { scale: { evaluationPeriodsMultiplier: 2 } }],
    ['Average > 80, 1000 of 1000 x 60', '> 80, 1440 of 1440 x 60', `window-limit ${TO_WINDOW}`, { scale: { datapointsToAlarmMultiplier: 2 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-never-miss', { scale: { ...USUAL, neverMiss: true } }],
    ['Average > 80, 10 of 30 x 60', '> 80, 3 of 9 x 60', 'datapoints-lowered-never-miss', { scale: { datapointsToAlarmMultiplier: 0.8, evaluationPeriodsMultiplier: 0.3, neverMiss: true } }],
  ],
  'what follows the period': [
    ...['SampleCount', 'ts90', 'tc90', 'TS(10%:90%)', 'SUM(METRICS())', 'a / 300', 'MAX([a, b])', 'ABS(a - b)', '-a', 'FILL(a, REPEAT)', 'IF(HOUR(a) > 5, a)', 'IF(a > b, a, 0)', 'x * a']
      .map((value) => [`${value} > 100, 3 of 3 x 300`, '> 16, 5 of 8 x 60', FOLLOWS]),
    ['a * b > 100, 3 of 3 x 300', '> 3.2, 5 of 8 x 60', FOLLOWS],
    ['a ^ 2 > 100, 3 of 3 x 300', '> 3.2, 5 of 8 x 60', FOLLOWS],
    ['x / a > 100, 3 of 3 x 300', '> 400, 5 of 8 x 60', FOLLOWS],
    ...['tm99', 'TM(10%:90%)', 'x + 5', 'RATE(x)', 'LOG(a / b)', 'x / (a - b) * PERIOD(a)', '1.5e2*x', 'IF(x > 1 AND y > 1 || x != 3, x, y)']
      .map((value) => [`${value} > 100, 3 of 3 x 300`, '> 80, 5 of 8 x 60', '']),
    ...['a + 5', 'a + x', 'DIFF(x)', 'SUM(a)', 'CEIL(a)', 'FILL(a, 1)', 'IF(a > 0, x)', 'IF(a, x, y)', 'NOVEL(x)', 'x +', 'x + e', 'LAMBDA("f", x)']
      .map((value) => [`${value} > 100, 3 of 3 x 300`, '> 80, 1 of 2 x 300', UNDERIVABLE]),
  ],
  overrides: [
    ['Average > 80, 3 of 3 x 300', '> 50, 5 of 8 x 60', '', { overrides: { threshold: 50 } }],
    ['Sum > 80, 3 of 3 x 300', '> 50, 1 of 2 x 300', 'period-kept-override', { overrides: { threshold: 50 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 7 x 300', 'period-kept-override', { overrides: { datapointsToAlarm: 2, evaluationPeriods: 7 } }],
    ['Average > 80, 3 of 3 x 60', '> 80, 5 of 5 x 60', 'window-raised', { scale: {}, overrides: { datapointsToAlarm: 5 } }],
    ['Average > 80, 3 of 3 x 60', '> 80, 2 of 2 x 60', TO_WINDOW, { scale: {}, overrides: { evaluationPeriods: 2 } }],
    ['a + b > 100, 3 of 3 x 300', '> 20, 3 of 3 x 60', FOLLOWS, { scale: {}, overrides: { period: 60 } }],
    ['Sum > 100, 3 of 3 x 300', '> 7, 3 of 3 x 60', '', { scale: {}, overrides: { period: 60, threshold: 7 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-missing-breaches', { overrides: { treatMissingData: 'breaching' } }],
  ],
};

describe.each(Object.entries(CASES))('%s', (_, cases) => {
  test.each(cases.map(([source, clone, notes, extra = {}]) => [source, clone, notes, extra]))(
    '%s becomes %s [%s]',
    (source, clone, notes, extra) => {
      expect(scaled(source, extra)).toEqual([clone, notes]);
    },
  );
});

test('an absent DatapointsToAlarm stays absent while it equals the evaluation periods', () => {
  const halved = scaleAlarm(metricAlarm('a'), { scale: { datapointsToAlarmMultiplier: 0.5 } }).value;
  expect(halved).toStrictEqual(metricAlarm('a', { EvaluationPeriods: 5 }));
});

test.each([
  ['ANOMALY_DETECTION_BAND(m, 3)', 'ANOMALY_DETECTION_BAND(m, 1.5)', []],
  ['ANOMALY_DETECTION_BAND(m)', 'ANOMALY_DETECTION_BAND(m, 1)', []],
  ['ANOMALY_DETECTION_BAND( FILL(m,0) ,4 )', 'ANOMALY_DETECTION_BAND( FILL(m,0), 2 )', []],
  ['ANOMALY_DETECTION_BAND(m, 1 + 1)', 'ANOMALY_DETECTION_BAND(m, 1 + 1)', ['band-not-scaled']],
])('half the band of %s is %s', (Expression, expected, codes) => {
  const source = { ...ANOMALY, Metrics: [{ ...ANOMALY.Metrics[0], Expression }, ANOMALY.Metrics[1]] };
  const { value, notes } = scaleAlarm(source, { scale: { anomalyBandMultiplier: 0.5 } });
  expect([value.Metrics[0].Expression, notes.map(({ code }) => code)]).toEqual([expected, codes]);
});

test('an anomaly alarm keeps its period and gets no threshold', () => {
  const { value, notes } = scaleAlarm(ANOMALY, { scale: USUAL });
  expect(value).toStrictEqual({ ...ANOMALY, DatapointsToAlarm: 1, EvaluationPeriods: 2 });
  expect(notes.map(({ code }) => code)).toEqual(['threshold-absent', 'period-kept-anomaly']);
  expect(scaleAlarm(ANOMALY, { overrides: { threshold: 5 } })).toMatchObject({
    value: ANOMALY,
    notes: [{ code: 'override-ignored' }],
  });
});

test('a PromQL alarm keeps its query, and its pending period is scaled', () => {
  const { value, notes } = scaleAlarm(PROMQL, { scale: USUAL, overrides: { treatMissingData: 'breaching' } });
  expect(value).toStrictEqual({
    ...PROMQL,
    EvaluationCriteria: { PromQLCriteria: { Query: 'up == 0', PendingPeriod: 90, RecoveryPeriod: 120 } },
  });
  expect(notes.map(({ code }) => code)).toEqual(['threshold-absent', 'override-ignored']);
});

test.each([
  ['Average > 80, 15 of 15 x 60', 'Average > 64, 5 of 8 x 60', 'always'],
  ['Average > 80, 5 of 15 x 60', 'Average > 64, 3 of 5 x 60', 'sustained'],
  ['Sum > 100, 3 of 3 x 300', 'Sum > 20, 5 of 8 x 60', 'sustained'],
  ['Sum > 100, 3 of 3 x 300', 'Sum > 21, 5 of 8 x 60', 'none'],
  ['Average < 80, 3 of 3 x 60', 'Average < 79, 1 of 3 x 60', 'none'],
  ['Average > 80, 3 of 3 x 60', 'Average > 10, 4 of 4 x 60', 'none'],
  ['Average > 80, 1 of 1 x 60', 'Average > 80, 1 of 1 x 300', 'none'],
  ['Average > 80, 3 of 3 x 60', 'Minimum > 80, 3 of 3 x 60', 'none'],
])('%s is covered by %s: %s', (source, clone, coverage) => {
  expect(coverageOf(alarmFrom(source), alarmFrom(clone))).toBe(coverage);
});
