import { scaleAlarm } from '../../../../lambda/core/scaling';
import { coverageOf } from '../../../../lambda/core/scaling/coverage';
import { notesOnOutcome } from '../../../../lambda/core/scaling/outcome';
import { alarmFrom, ANOMALY, metricAlarm, PROMQL, summary } from '../../../support/alarms';

const USUAL = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };

function scaled(source: string, { scale = USUAL, overrides = {}, interval = undefined, ...fields } = {}) {
  const { value, notes } = scaleAlarm(alarmFrom(source, fields), { scale, overrides }, interval);
  return [summary(value), notes.map(({ code }) => code).join(' ')];
}

const FOLLOWS = 'threshold-follows-period';
const UNDERIVABLE = 'period-kept-underivable';
const TWO = 'datapoints-raised-to-two';
const SILENCE = 'window-kept-silence';
const NARROWER = 'window-kept-sensitivity';
const SMALL = 'period-kept-small-count';
const SHORTEST = 'period-kept-shortest';
const DENSE = { ...USUAL, minPeriod: 60 };
const GOOD_GAPS = { TreatMissingData: 'notBreaching' };
const BAD_GAPS = { TreatMissingData: 'breaching' };
const DOUBLE = { thresholdMultiplier: 2, datapointsToAlarmMultiplier: 2 };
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
    ['IF(b < 10, 0, 100 * a / b) > 5, 3 of 3 x 300', '> 4, 2 of 2 x 300', `${UNDERIVABLE} ${TWO}`],
    ['Sum > 30, 1 of 1 x 300', '> 9.6, 1 of 1 x 120', `single-datapoint ${FOLLOWS}`],
    ['Sum >= 1, 1 of 1 x 300', '>= 0.8, 1 of 1 x 300', 'period-kept-any-or-none'],
    ['Sum > 0, 3 of 3 x 300', '> 0, 2 of 2 x 300', `threshold-zero period-kept-any-or-none ${TWO}`],
    ['Maximum > 90, 1 of 1 x 300', '> 72, 1 of 1 x 300', 'period-kept-extreme'],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-cadence ${TWO}`, { Namespace: 'AWS/EC2', MetricName: 'CPUUtilization' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-missing-breaches ${TWO}`, { TreatMissingData: 'breaching' }],
    ['Average < 99.9, 10 of 10 x 60', '< 99.92, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < 10, 10 of 10 x 60', '< 12.5, 3 of 5 x 60', ''],
    ['Minimum < 2000, 10 of 10 x 60', '< 2500, 3 of 5 x 60', ''],
    ['Minimum < 1, 10 of 10 x 60', '< 1, 3 of 5 x 60', 'threshold-ceiling'],
    ['Average < -1000, 10 of 10 x 60', '< -800, 3 of 5 x 60', 'threshold-negative'],
    ['Average > -10, 10 of 10 x 60', '> -12.5, 3 of 5 x 60', 'threshold-negative'],
    ['Average > 0.07, 10 of 10 x 60', '> 0.056, 3 of 5 x 60', ''],
    ['Sum < 1, 1 of 1 x 86400', '< 1, 1 of 1 x 86400', `threshold-silence ${SILENCE}`],
    ['Sum > 100, 1 of 1 x 86400', '> 80, 1 of 1 x 86400', 'period-kept-long'],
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
    ['IF(x > y, 1, 0) >= 1, 1 of 1 x 60', '>= 1, 1 of 1 x 60', 'threshold-binary', { scale: { thresholdMultiplier: 2 } }],
    ['(x > 5) * (y > 5) >= 1, 10 of 10 x 60', '>= 1, 3 of 5 x 60', 'threshold-binary'],
  ],
  periods: [
    ['Average > 80, 2 of 2 x 60', '> 64, 1 of 1 x 60', 'period-kept-shortest'],
    ['Average > 80, 2 of 2 x 900', '> 64, 2 of 3 x 300', ''],
    ['Average > 80, 1 of 1 x 3600', '> 64, 1 of 2 x 1200', 'single-datapoint'],
    ['Average > 80, 1 of 72 x 3600', '> 64, 1 of 72 x 1200', 'single-datapoint window-limit'],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', 'period-needs-data', { Namespace: 'Custom' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 4 x 120', 'period-min-period', { scale: { ...USUAL, minPeriod: 120 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-min-period ${TWO}`, { scale: { ...USUAL, minPeriod: 300 } }],
    ['p99 > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-low-samples ${TWO}`, { EvaluateLowSampleCountPercentile: 'ignore' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-wall-clock ${TWO}`, { EvaluationWindow: { WallClockWindow: {} } }],
    ['Minimum < 2000, 1 of 1 x 300', '< 2500, 1 of 1 x 300', 'period-kept-extreme'],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-cadence ${TWO}`, { Namespace: 'AWS/DynamoDB', MetricName: 'ProvisionedReadCapacityUnits' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', '', { Namespace: 'AWS/DynamoDB', MetricName: 'SuccessfulRequestLatency', scale: DENSE }],
    ['SELECT AVG(Load) FROM App > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-insights ${TWO}`],
    ['SELECT AVG(Load) FROM App > 80, 3 of 30 x 300', '> 80, 3 of 36 x 300', 'window-limit', { scale: { evaluationPeriodsMultiplier: 2 } }],
    ['Average > 80, 1000 of 1000 x 60', '> 80, 1440 of 1440 x 60', `window-limit ${TO_WINDOW}`, { scale: { datapointsToAlarmMultiplier: 2 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-never-miss ${TWO}`, { scale: { ...USUAL, neverMiss: true } }],
    ['Average > 80, 10 of 30 x 60', '> 80, 3 of 9 x 60', 'datapoints-lowered-never-miss', { scale: { datapointsToAlarmMultiplier: 0.8, evaluationPeriodsMultiplier: 0.3, neverMiss: true } }],
  ],
  'data that may not fill a shorter period': [
    ['Average > 10000, 3 of 3 x 300', '> 8000, 2 of 2 x 300', `period-kept-gaps ${TWO}`, GOOD_GAPS],
    ['Average > 10000, 3 of 3 x 300', '> 8000, 5 of 8 x 60', '', { ...GOOD_GAPS, scale: DENSE }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-gaps ${TWO}`, { TreatMissingData: 'ignore' }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-gaps ${TWO}`, { Namespace: 'AWS/DynamoDB', MetricName: 'SuccessfulRequestLatency' }],
    ['FILL(x, 0) > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-gaps ${TWO}`],
    ['Average > 80, 1 of 1 x 300', '> 64, 1 of 1 x 120', 'single-datapoint', GOOD_GAPS],
    ['Maximum > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-spikes ${TWO}`, { scale: DENSE }],
    ['Minimum < 800, 3 of 3 x 300', '< 1000, 2 of 2 x 300', `period-kept-spikes ${TWO}`],
    ['Minimum > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', ''],
    ['Average > 0, 3 of 3 x 300', '> 0, 2 of 2 x 300', `threshold-zero period-kept-zero ${TWO}`, { scale: DENSE }],
    ['Average > 80, 1 of 1 x 300', '> 80, 1 of 1 x 300', '', { scale: { datapointsToAlarmMultiplier: 0.95 } }],
  ],
  'a measured publishing interval': [
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', '', { ...GOOD_GAPS, Namespace: 'Custom', interval: 60 }],
    ['Average > 80, 3 of 3 x 300', '> 64, 5 of 8 x 60', '', { Namespace: 'AWS/EC2', interval: 60 }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 4 x 120', 'period-publishing-interval', { interval: 90 }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-cadence ${TWO}`, { scale: DENSE, interval: 300 }],
    ['Average > 80, 1 of 1 x 300', '> 64, 1 of 1 x 300', 'period-kept-cadence', { interval: Infinity }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 4 x 120', 'period-min-period', { scale: { ...USUAL, minPeriod: 120 }, interval: 60 }],
    ['Maximum > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-spikes ${TWO}`, { interval: 60 }],
    ['Maximum < 1, 10 of 10 x 60', '< 1, 5 of 5 x 60', 'threshold-ceiling datapoints-fill-window', { ...BAD_GAPS, Namespace: 'Custom', interval: 60 }],
  ],
  'at least two datapoints': [
    ['Average > 80, 3 of 3 x 60', '> 64, 1 of 2 x 60', SHORTEST],
    ['Average > 80, 2 of 2 x 120', '> 64, 2 of 2 x 60', TWO],
    ['Average > 80, 3 of 3 x 300', '> 80, 2 of 2 x 300', `period-kept-unasked ${TO_WINDOW} ${TWO}`, { scale: { evaluationPeriodsMultiplier: 0.3 } }],
    ['Average > 80, 2 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-never-miss datapoints-lowered-never-miss', { scale: { ...USUAL, neverMiss: true } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 2 x 300', 'period-kept-override', { overrides: { datapointsToAlarm: 1 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 1 of 1 x 300', 'period-kept-override', { overrides: { evaluationPeriods: 1 } }],
    ['Sum >= 1, 3 of 65 x 60', '>= 0.8, 2 of 33 x 60', `${SHORTEST} ${TWO}`],
    ['Sum >= 1, 2 of 10 x 60', '>= 0.8, 2 of 10 x 60', `${SHORTEST} ${TWO}`],
    ['Sum > 100, 3 of 3 x 60', '> 80, 1 of 2 x 60', SHORTEST],
    ['100 * a / b > 5, 3 of 3 x 60', '> 4, 2 of 2 x 60', `${SHORTEST} ${TWO}`],
    ['IF(b < 10, 0, (a - b) / b) > 5, 3 of 3 x 60', '> 4, 2 of 2 x 60', `${SHORTEST} ${TWO}`],
    ['Average > 5, 3 of 3 x 60', '> 4, 2 of 2 x 60', `${SHORTEST} ${TWO}`, { MetricName: '5xxErrorRate' }],
    ['Average > 0.05, 3 of 3 x 60', '> 0.04, 2 of 2 x 60', `${SHORTEST} ${TWO}`, { MetricName: '5XXError' }],
    ['Average > 80, 3 of 3 x 60', '> 64, 1 of 2 x 60', SHORTEST, { MetricName: 'CPUUtilization' }],
    ['x / y > 5, 3 of 3 x 60', '> 4, 1 of 2 x 60', SHORTEST],
    ['x > y >= 1, 3 of 3 x 60', '>= 1, 2 of 2 x 60', `threshold-binary ${SHORTEST} ${TWO}`],
    ['Maximum > 0, 3 of 3 x 60', '> 0, 2 of 2 x 60', `threshold-zero ${SHORTEST} ${TWO}`, { MetricName: 'UnHealthyHostCount' }],
    ['Maximum >= 1, 3 of 3 x 60', '>= 0.8, 2 of 2 x 60', `${SHORTEST} ${TWO}`, { MetricName: 'UnHealthyHostCount' }],
  ],
  'never only a narrower window': [
    ['Maximum > 0, 1 of 6 x 300', '> 0, 1 of 6 x 300', `threshold-zero period-kept-extreme ${NARROWER}`],
    ['Sum >= 1, 1 of 6 x 60', '>= 0.8, 1 of 6 x 60', `${SHORTEST} ${NARROWER}`],
    ['Average > 80, 3 of 10 x 60', '> 80, 3 of 10 x 60', NARROWER, { scale: { evaluationPeriodsMultiplier: 0.5 } }],
    ['Average > 80, 3 of 10 x 60', '> 80, 3 of 10 x 60', NARROWER, { scale: { evaluationPeriodsMultiplier: 0.5, neverMiss: true } }],
    ['Average > 80, 1 of 6 x 60', '> 64, 1 of 3 x 60', SHORTEST],
    ['Average > 80, 3 of 10 x 60', '> 80, 3 of 5 x 60', '', { scale: {}, overrides: { evaluationPeriods: 5 } }],
  ],
  'what is not silence': [
    ['Average <= 0, 10 of 10 x 60', '<= 0, 5 of 5 x 60', 'threshold-zero datapoints-fill-window', { ...BAD_GAPS, Namespace: 'CloudWatchSynthetics', MetricName: 'SuccessPercent' }],
    ['Sum < 1, 10 of 10 x 60', '< 1, 3 of 5 x 60', 'threshold-fleet', { Namespace: 'AWS/Kafka', MetricName: 'ActiveControllerCount' }],
  ],
  silence: [
    ['FILL(a,0) < 1, 24 of 24 x 3600', '< 1, 24 of 24 x 3600', `threshold-silence ${SILENCE}`],
    ['FILL(a,0) / PERIOD(a) <= 0, 1 of 1 x 300', '<= 0, 1 of 1 x 300', `threshold-zero ${SILENCE}`],
    ['a / PERIOD(a) < 1, 5 of 5 x 300', '< 1, 5 of 5 x 300', `threshold-silence ${SILENCE}`],
    ['a / PERIOD(a) < 0.5, 10 of 10 x 300', '< 0.625, 3 of 5 x 300', ''],
    ['SampleCount < 0.5, 10 of 12 x 60', '< 0.5, 10 of 12 x 60', `threshold-silence ${SILENCE}`],
    ['IF(b >= 25, a, 1) <= 0, 4 of 4 x 300', '<= 0, 4 of 4 x 300', `threshold-zero ${SILENCE}`],
    ['DIFF(x) <= 0, 10 of 10 x 60', '<= 0, 10 of 10 x 60', `threshold-zero ${SILENCE}`],
    ['SELECT COUNT(Runs) FROM App < 1, 10 of 10 x 60', '< 1, 10 of 10 x 60', `threshold-silence ${SILENCE}`],
    ['Sum < 1, 10 of 10 x 60', '< 1, 10 of 10 x 60', `threshold-silence ${SILENCE}`, { MetricName: 'NightlyTasks' }],
    ['Maximum < 1, 10 of 10 x 60', '< 1, 10 of 10 x 60', `threshold-silence ${SILENCE}`, { ...BAD_GAPS, Namespace: 'Custom' }],
    ...['IF(x > 0 AND a < 1, 1, 0) >= 1', '0 == a >= 1']
      .map((value) => [`${value}, 10 of 10 x 60`, `${/\S+ 1$/.exec(value)}, 10 of 10 x 60`, `threshold-binary ${SILENCE}`]),
    ['IF(a > 0, 0, 1) >= 1, 10 of 10 x 60', '>= 1, 10 of 10 x 60', `threshold-zero ${SILENCE}`],
    ['IF(1 <= a, 1, 0) < 1, 10 of 10 x 60', '< 1, 10 of 10 x 60', `threshold-silence ${SILENCE}`],
    ['IF(a < 1, 0, 1) >= 1, 10 of 10 x 60', '>= 1, 3 of 5 x 60', ''],
    ['IF(b == 0, 0, a / b) > 0.5, 10 of 10 x 60', '> 0.4, 3 of 5 x 60', ''],
    ['a - b <= 0, 10 of 10 x 60', '<= 0, 3 of 5 x 60', 'threshold-zero'],
    ['Sum <= 1, 10 of 10 x 60', '<= 1.25, 3 of 5 x 60', ''],
    ['Sum < 1, 10 of 10 x 60', '< 1, 20 of 20 x 60', 'threshold-silence', { scale: DOUBLE }],
    ['Sum < 1, 10 of 10 x 60', '< 1, 10 of 10 x 60', SILENCE, { scale: { evaluationPeriodsMultiplier: 2 } }],
    ['Sum < 1, 10 of 10 x 60', '< 1, 2 of 3 x 60', 'threshold-silence', { overrides: { datapointsToAlarm: 2, evaluationPeriods: 3 } }],
  ],
  'gaps that breach': [
    ['Average > 85, 5 of 5 x 60', '> 68, 3 of 3 x 60', 'period-kept-shortest datapoints-fill-window', BAD_GAPS],
    ['Average > 85, 8 of 10 x 60', '> 68, 2 of 5 x 60', '', BAD_GAPS],
    ['Average > 85, 10 of 10 x 60', '> 68, 5 of 5 x 60', 'datapoints-fill-window', { overrides: { treatMissingData: 'breaching' } }],
    ['Average > 85, 10 of 10 x 60', '> 68, 2 of 5 x 60', '', { ...BAD_GAPS, overrides: { datapointsToAlarm: 2 } }],
    ['Average > 85, 5 of 5 x 60', '> 85, 5 of 5 x 60', 'datapoints-fill-window', { ...BAD_GAPS, scale: { evaluationPeriodsMultiplier: 2 } }],
  ],
  fleets: [
    ...['GroupInServiceCapacity', 'GroupInServiceInstances', 'HealthyHostCount', 'RunningTaskCount', 'Nodes', 'cluster_node_count', 'status_replicas_available', 'service_number_of_running_pods']
      .map((MetricName) => ['Average < 3, 10 of 10 x 60', '< 3, 3 of 5 x 60', 'threshold-fleet', { MetricName }]),
    ...['node_cpu_utilization', 'ReplicaLag', 'FreeStorageCapacity', 'ConsumedReadCapacityUnits', 'TasksCompleted', 'RequestCountPerTarget']
      .map((MetricName) => ['Average < 3, 10 of 10 x 60', '< 3.75, 3 of 5 x 60', '', { MetricName }]),
    ['Minimum < 2.5, 10 of 10 x 60', '< 2.6, 3 of 5 x 60', 'threshold-fleet', { MetricName: 'HealthyHostCount' }],
    ['Minimum < 1, 10 of 10 x 60', '< 1, 3 of 5 x 60', 'threshold-fleet', { MetricName: 'HealthyHostCount' }],
    ['Minimum < 4, 10 of 10 x 60', '< 2, 20 of 20 x 60', '', { MetricName: 'HealthyHostCount', scale: DOUBLE }],
    ['Maximum > 10, 10 of 10 x 60', '> 8, 3 of 5 x 60', '', { MetricName: 'RunningTaskCount' }],
    ['SELECT MIN(HealthyHostCount) FROM App < 3, 10 of 10 x 60', '< 3, 3 of 5 x 60', 'threshold-fleet'],
  ],
  'small counts': [
    ['Sum >= 5, 2 of 2 x 3600', '>= 4, 2 of 2 x 3600', `${SMALL} ${TWO}`],
    ['Sum > 1, 5 of 5 x 60', '> 1, 2 of 3 x 60', `threshold-small-count ${SHORTEST}`],
    ['Sum > 5, 1 of 1 x 300', '> 4, 1 of 1 x 300', SMALL],
    ['Sum > 31.25, 3 of 3 x 300', '> 5, 5 of 8 x 60', FOLLOWS],
    ['a / PERIOD(a) > 0.05, 3 of 3 x 300', '> 0.04, 2 of 2 x 300', `${SMALL} ${TWO}`],
    ['Sum >= 2, 10 of 10 x 60', '>= 1.6, 3 of 5 x 60', ''],
    ['Sum >= 5, 1 of 1 x 60', '>= 2, 1 of 1 x 60', 'threshold-small-count', { scale: { thresholdMultiplier: 0.1 } }],
    ['FILL(a,0) + b > 1, 10 of 10 x 60', '> 1, 3 of 5 x 60', 'threshold-small-count'],
    ['Maximum > 1, 10 of 10 x 60', '> 1, 3 of 5 x 60', 'threshold-small-count', { MetricName: 'NumberOfMessages' }],
    ['Sum > 1, 10 of 10 x 60', '> 0.8, 3 of 5 x 60', '', { Unit: 'Seconds' }],
    ['Average > 1, 10 of 10 x 60', '> 0.8, 3 of 5 x 60', ''],
  ],
  ceilings: [
    ['Average < 90, 10 of 10 x 60', '< 112.5, 3 of 5 x 60', '', { MetricName: 'CPUCreditBalance' }],
    ['SELECT MIN(CPUCreditBalance) FROM App < 90, 10 of 10 x 60', '< 112.5, 3 of 5 x 60', ''],
    ['Sum <= 99, 10 of 10 x 60', '<= 99.2, 3 of 5 x 60', 'threshold-ceiling', { MetricName: 'SuccessPercent' }],
    ['Sum < 495, 10 of 10 x 300', '< 496, 3 of 5 x 300', 'threshold-ceiling', { Unit: 'Percent' }],
    ['Sum <= 99, 3 of 3 x 900', '<= 99.2, 2 of 2 x 900', `threshold-ceiling period-kept-cadence ${TWO}`, { Unit: 'Percent' }],
    ['SampleCount < 5, 10 of 10 x 300', '< 5, 3 of 5 x 300', 'threshold-ceiling'],
    ['Average < 99, 10 of 10 x 60', '< 99.2, 3 of 5 x 60', 'threshold-ceiling', { MetricName: 'UpTime' }],
    ['Minimum < 80, 10 of 10 x 60', '< 100, 3 of 5 x 60', '', { MetricName: 'DaysToExpiry' }],
    ['100 * a / b > 80, 1 of 1 x 60', '> 160, 2 of 2 x 60', 'threshold-out-of-reach', { scale: DOUBLE }],
    ['Maximum >= 1, 1 of 1 x 60', '>= 2, 2 of 2 x 60', 'threshold-out-of-reach', { MetricName: 'StatusCheckFailed', scale: DOUBLE }],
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
      .map((value) => [`${value} > 100, 3 of 3 x 300`, '> 80, 2 of 2 x 300', `${UNDERIVABLE} ${TWO}`]),
  ],
  overrides: [
    ['Average > 80, 3 of 3 x 300', '> 50, 5 of 8 x 60', '', { overrides: { threshold: 50 } }],
    ['Sum > 80, 3 of 3 x 300', '> 50, 2 of 2 x 300', `period-kept-override ${TWO}`, { overrides: { threshold: 50 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 7 x 300', 'period-kept-override', { overrides: { datapointsToAlarm: 2, evaluationPeriods: 7 } }],
    ['Average > 80, 3 of 3 x 60', '> 80, 5 of 5 x 60', 'window-raised', { scale: {}, overrides: { datapointsToAlarm: 5 } }],
    ['Average > 80, 3 of 3 x 60', '> 80, 2 of 2 x 60', TO_WINDOW, { scale: {}, overrides: { evaluationPeriods: 2 } }],
    ['a + b > 100, 3 of 3 x 300', '> 20, 3 of 3 x 60', FOLLOWS, { scale: {}, overrides: { period: 60 } }],
    ['Sum > 100, 3 of 3 x 300', '> 7, 3 of 3 x 60', '', { scale: {}, overrides: { period: 60, threshold: 7 } }],
    ['Average > 80, 3 of 3 x 300', '> 64, 2 of 2 x 300', `period-kept-missing-breaches ${TWO}`, { overrides: { treatMissingData: 'breaching' } }],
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
  expect(value).toStrictEqual({ ...ANOMALY, EvaluationPeriods: 2 });
  expect(notes.map(({ code }) => code)).toEqual(['threshold-absent', 'period-kept-anomaly', TWO]);
  expect(scaleAlarm(ANOMALY, { overrides: { threshold: 5 } })).toMatchObject({
    value: ANOMALY,
    notes: [{ code: 'override-ignored' }],
  });
});

test('a PromQL alarm on silence keeps its query and its pending period', () => {
  const { value, notes } = scaleAlarm(PROMQL, { scale: USUAL, overrides: { treatMissingData: 'breaching' } });
  expect(value).toStrictEqual({
    ...PROMQL,
    EvaluationCriteria: { PromQLCriteria: { Query: 'up == 0', PendingPeriod: 300, RecoveryPeriod: 120 } },
  });
  expect(notes.map(({ code }) => code)).toEqual(['threshold-absent', SILENCE, 'override-ignored']);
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

test.each([
  ['AWS/EC2', 'CPUCreditBalance', 300],
  ['AWS/EC2', 'StatusCheckFailed_System', 60],
  ['AWS/RDS', 'CPUSurplusCreditBalance', 300],
  ['AWS/ElastiCache', 'CPUCreditUsage', 300],
  ['AWS/ElastiCache', 'CPUUtilization', 60],
  ['AWS/DAX', 'CPUCreditBalance', 300],
  ['AWS/Redshift', 'QueryDuration', 300],
  ['AWS/Redshift', 'WLMQueueLength', 300],
  ['AWS/Redshift', 'NumExceededSchemaQuotas', 300],
  ['AWS/Redshift', 'CPUUtilization', 60],
  ['AWS/Backup', 'NumberOfBackupJobsFailed', 300],
  ['AWS/ES', 'WriteLatency', 300],
  ['AWS/ES', 'SearchLatency', 60],
  ['AWS/Kinesis', 'SubscribeToShard.Success', 300],
  ['AWS/Kinesis', 'SubscribeToShardEvent.Success', 60],
  ['AWS/DynamoDB', 'OnlineIndexThrottleEvents', 300],
  ['AWS/DynamoDB', 'ReadThrottleEvents', 60],
  ['CloudWatchSynthetics', 'Duration', 300],
])('%s %s gets a period of %i seconds', (Namespace, MetricName, period) => {
  const source = alarmFrom('Average > 80, 3 of 3 x 300', { Namespace, MetricName });
  expect(scaleAlarm(source, { scale: DENSE }).value.Period).toBe(period);
});

test.each([
  ['Sum >= 3, 1 of 1 x 60', 'Sum >= 2.4, 1 of 1 x 60', 'no-gain'],
  ['Sum > 3, 1 of 1 x 60', 'Sum > 2.4, 1 of 1 x 60', ''],
  ['Sum <= 2, 1 of 1 x 60', 'Sum <= 2.5, 1 of 1 x 60', 'no-gain'],
  ['Sum < 2, 1 of 1 x 60', 'Sum < 2.5, 1 of 1 x 60', ''],
  ['FILL(a,0) + b >= 1, 1 of 1 x 60', 'FILL(a,0) + b >= 0.8, 1 of 1 x 60', 'no-gain'],
  ['a / 2 >= 3, 1 of 1 x 60', 'a / 2 >= 2.4, 1 of 1 x 60', ''],
  ['AVG([a, b]) >= 3, 1 of 1 x 60', 'AVG([a, b]) >= 2.4, 1 of 1 x 60', ''],
  ['Average >= 3, 1 of 1 x 60', 'Average >= 2.4, 1 of 1 x 60', '', { MetricName: 'Errors' }],
  ['Maximum >= 3, 1 of 1 x 60', 'Maximum >= 2.4, 1 of 1 x 60', 'no-gain', { MetricName: 'Errors' }],
  ['Sum >= 3, 1 of 1 x 60', 'Sum >= 2.4, 1 of 1 x 60', '', { MetricName: 'Duration' }],
  ['Sum > 0.5, 1 of 1 x 60', 'Sum > 0.4, 1 of 1 x 60', 'no-gain'],
  ['Sum > 0, 1 of 18 x 60', 'Sum > 0, 1 of 9 x 60', 'no-gain'],
  ['Sum > 0, 1 of 18 x 60', 'Sum > 0, 1 of 9 x 60', '', BAD_GAPS],
  ['Sum > 0, 2 of 18 x 60', 'Sum > 0, 2 of 9 x 60', ''],
  ['Average > 5, 1 of 1 x 60', 'Maximum > 5, 1 of 1 x 60', ''],
  ['Average > 5, 24 of 24 x 300', 'Average > 4, 7 of 12 x 300', ''],
  ['Average > 5, 26 of 26 x 300', 'Average > 4, 8 of 13 x 300', 'long-window'],
  ['Sum < 1, 1 of 1 x 86400', 'Sum < 1, 1 of 1 x 86400', 'no-gain long-window'],
])('beside %s, the clone %s is noted as [%s]', (...[source, clone, codes, fields]) => {
  const notes = notesOnOutcome(alarmFrom(source, fields), alarmFrom(clone, fields));
  expect(notes.map(({ code }) => code).join(' ')).toBe(codes);
});

test('another treatment of gaps, band or pending period is a gain', () => {
  const gains = (source, options) => notesOnOutcome(source, scaleAlarm(source, options).value).length === 0;
  expect([metricAlarm('a'), ANOMALY, PROMQL].map((source) => gains(source, {}))).toEqual([false, false, false]);
  expect([
    gains(metricAlarm('a'), { overrides: { treatMissingData: 'breaching' } }),
    gains(ANOMALY, { scale: { anomalyBandMultiplier: 0.5 } }),
    gains(PROMQL, { scale: DOUBLE }),
  ]).toEqual([true, true, true]);
});
