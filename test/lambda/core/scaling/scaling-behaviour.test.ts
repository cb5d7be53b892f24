// Clones are judged by what they do to a healthy and to a breaching series, in a replay that shares no code with them.
import { readFileSync } from 'node:fs';
import { scaleAlarm } from '../../../../lambda/core/scaling';
import { alarmFrom } from '../../../support/alarms';
import { bruteForceAlarmMinutes } from '../../../support/brute-force';
import { dataSet } from '../../../support/shared-data';

const scale = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };
const DAY = 1440;
const DEPLOYMENT = 30;

/** A metric's sample in a minute, if it has one. */
type Signal = (minute: number) => number | undefined;
/** One signal for all of an alarm's metrics, or one for each by its id. */
type Signals = Signal | Record<string, Signal>;

interface Story {
  readonly healthy: Signals;
  readonly breaching: Signals;
  /** The share of good deployments that may be rolled back. Above 0 only for random data. */
  readonly tolerance?: number;
}

function every(minutes: number, value: number, otherwise?: number): Signal {
  return (minute) => (minute % minutes === 0 ? value : otherwise);
}

/** Independent events, the same in every run. */
function events(perMinute: number): Signal {
  let seed = 20261220;
  const random = () => (seed = (seed * 48271) % 2147483647) / 2147483647;
  const counts = Array.from({ length: 10 * DAY }, () => {
    let count = 0;
    for (let product = random(); product > Math.exp(-perMinute); product *= random()) count++;
    return count;
  });
  return (minute) => counts.at(minute);
}

const fleet = (size: number): Story => ({ healthy: () => size, breaching: () => size - 1 });
const job = (minutes: number, between?: number): Story => ({
  healthy: every(minutes, 1, between),
  breaching: () => between,
});
const sparse = (good: number, bad: number): Story => ({ healthy: every(5, good), breaching: every(5, bad) });
const noise = (perMinute: number): Story => ({ healthy: events(perMinute), breaching: () => 20, tolerance: 0.05 });

/** The minutes from 0 to `end` in which the alarm is in ALARM. Before minute 0 the data is healthy. */
function play(alarm, healthy: Signals, signals: Signals, end: number): number[] {
  const samplesOf = (before: Signal, after: Signal) =>
    Array.from({ length: 2 * DAY + end }, (_, index) => index - 2 * DAY)
      .map((minute) => [minute * 60, (minute < 0 ? before : after)(minute)] as const)
      .filter(([, value]) => value !== undefined);
  const samples =
    typeof healthy === 'function'
      ? samplesOf(healthy, signals as Signal)
      : Object.fromEntries(Object.keys(healthy).map((id) => [id, samplesOf(healthy[id], signals[id])]));
  return [...bruteForceAlarmMinutes(alarm, samples, 0, end * 60)].map((time) => time / 60);
}

function verdict(source, clone, { healthy, breaching, tolerance = 0 }: Story) {
  const end = tolerance > 0 ? 7 * DAY : DAY;
  const [paged, fired] = [source, clone].map((alarm) => {
    const minutes = play(alarm, healthy, healthy, end);
    // The deployments that each minute in ALARM falls into, by their start.
    return new Set(minutes.flatMap((minute) => Array.from({ length: DEPLOYMENT }, (_, age) => minute - age)));
  });
  if (paged.size > end / 10) return 'the source is not quiet';
  if ([...fired].filter((start) => !paged.has(start)).length > tolerance * end) return 'fires on health';
  const [page, rollback = Infinity] = [source, clone].map((alarm) => play(alarm, healthy, breaching, DAY + 60)[0]);
  if (page === undefined) return 'the source never fires';
  return rollback <= page ? 'sound' : 'fires late or never';
}

const cloneOf = (source) => scaleAlarm(source, { scale }).value;

const GOOD_GAPS = { TreatMissingData: 'notBreaching' };
const BAD_GAPS = { TreatMissingData: 'breaching' };
const ON_HEALTH = 'fires on health';
const LATE = 'fires late or never';

// Each has the clone that arithmetic alone would make, to show that the story can tell the two apart.
// prettier-ignore
test.each([
  ['a fleet at its size', 'Minimum < 4, 10 of 10 x 60', { MetricName: 'HealthyHostCount' }, fleet(4), '< 5, 3 of 5 x 60', ON_HEALTH],
  ['a job every eight hours', 'FILL(a,0) < 1, 10 of 10 x 3600', {}, job(480), '< 1, 3 of 5 x 3600', ON_HEALTH],
  ['a request every four minutes', 'FILL(a,0) / PERIOD(a) <= 0, 1 of 1 x 300', {}, job(4), '<= 0, 1 of 1 x 120', ON_HEALTH],
  ['a heartbeat every 25 minutes', 'Maximum < 1, 30 of 30 x 60', { ...BAD_GAPS, Namespace: 'Jobs' }, job(25), '< 1, 15 of 15 x 60', ON_HEALTH],
  ['progress every 18 minutes', 'IF(FILL(a,0) < 1, 1, 0) >= 1, 4 of 4 x 300', {}, job(18), '>= 1, 2 of 2 x 300', ON_HEALTH],
  ['a build every five minutes', 'Average > 900, 3 of 3 x 300', GOOD_GAPS, sparse(300, 1000), '> 720, 5 of 8 x 60', LATE],
  ['the same with filled gaps', 'FILL(x,0) > 900, 3 of 3 x 300', {}, sparse(300, 1000), '> 720, 5 of 8 x 60', LATE],
  ['one slow request in five minutes', 'Maximum > 900, 3 of 3 x 300', {}, { healthy: () => 300, breaching: every(5, 1000, 300) }, '> 720, 5 of 8 x 60', LATE],
  ['one failure in five minutes', 'Average > 0, 3 of 3 x 300', {}, { healthy: () => 0, breaching: every(5, 1, 0) }, '> 0, 5 of 8 x 60', LATE],
  ['a busy minute each hour', 'Average > 80, 3 of 3 x 300', { Namespace: 'AWS/EC2' }, { healthy: (minute) => (minute % 5 ? undefined : every(60, 90, 30)(minute)), breaching: every(5, 90) }, '> 64, 1 of 2 x 300', ON_HEALTH],
  ['an agent that reports every eight minutes', 'Average > 85, 5 of 5 x 60', BAD_GAPS, { healthy: every(8, 30), breaching: () => 90 }, '> 68, 2 of 3 x 60', ON_HEALTH],
  ['about an error an hour', 'Sum > 4, 2 of 2 x 3600', GOOD_GAPS, noise(1 / 60), '> 0.8, 2 of 4 x 900', ON_HEALTH],
  ['an error now and then', 'Sum > 1, 5 of 5 x 60', {}, noise(0.1), '> 0.8, 2 of 3 x 60', ON_HEALTH],
  ['a stray error', 'Sum > 0, 3 of 3 x 60', {}, { healthy: every(90, 1, 0), breaching: () => 1 }, '> 0, 1 of 2 x 60', ON_HEALTH],
  ['a canary at 100%', 'Sum <= 99, 2 of 2 x 300', { MetricName: 'SuccessPercent' }, sparse(100, 0), '<= 123.75, 2 of 2 x 300', ON_HEALTH],
  ['a sample every minute', 'SampleCount < 5, 1 of 1 x 300', BAD_GAPS, { healthy: () => 1, breaching: every(2, 1) }, '< 6.25, 1 of 1 x 300', ON_HEALTH],
])('%s: the clone of %s is sound', (_, text, fields, story, plain, fault) => {
  const source = alarmFrom(text, fields);
  const plainClone = alarmFrom(text.replace(/[<>]=? \S+, \d+ of.*/, plain), fields);
  expect([verdict(source, cloneOf(source), story), verdict(source, plainClone, story)]).toEqual(['sound', fault]);
});

describe('public alarms with a model-labelled fault', () => {
  const { file, testIfPresent } = dataSet('alarms/more-faults.json');
  const read = (path: string) => JSON.parse(readFileSync(path, 'utf8'));

  function storyOf({ name, kind, healthyValue, cadenceSeconds }, source): Story | undefined {
    const period = source.Period ?? source.Metrics?.find(({ MetricStat }) => MetricStat).MetricStat.Period;
    const beyond = source.Threshold * (source.ComparisonOperator?.startsWith('Less') ? 0.5 : 1.5);
    // Where the label has no cadence, healthy silence lasts nearly as long as the source allows.
    const pause = (cadenceSeconds ?? period * source.EvaluationPeriods - 120) / 60;
    switch (kind) {
      case 'fleet-floor':
        return fleet(healthyValue);
      case 'silence':
        if (name !== 'tf-542-RunningTaskCount') return job(pause, 0);
        return {
          healthy: { running: () => 1, progress: every(pause, 1) },
          breaching: { running: () => 1, progress: () => 0 },
        };
      case 'never-fires':
        return sparse(healthyValue ?? 0, beyond);
      case 'small-count-noise':
        return source.ThresholdMetricId
          ? { healthy: every(90, 1, 0), breaching: () => 1 }
          : noise((healthyValue * 60) / period);
      case 'healthy-range':
        return { healthy: () => healthyValue, breaching: () => beyond };
      default:
        // A host is unhealthy for two minutes of each deployment. PromQL cannot be replayed.
        return period && { healthy: (minute) => Number(minute % 240 >= 238), breaching: () => 1 };
    }
  }

  /** The band of a metric that is nearly always 0 is taken to end at 0.5. */
  function withoutBand(alarm) {
    if (!alarm.ThresholdMetricId) return alarm;
    const Metrics = alarm.Metrics.filter(({ MetricStat }) => MetricStat);
    return { ...alarm, Metrics, ComparisonOperator: 'GreaterThanThreshold', Threshold: 0.5 };
  }

  testIfPresent('get sound clones, but for those that only history can settle', () => {
    const { MetricAlarms } = read(dataSet('alarms/more-alarms.json').file);
    const verdicts = read(file).map((fault) => {
      const source = MetricAlarms.find(({ AlarmName }) => AlarmName === fault.name);
      const story = storyOf(fault, source);
      return [fault.name, story ? verdict(withoutBand(source), withoutBand(cloneOf(source)), story) : 'not replayed'];
    });
    expect(verdicts).toHaveLength(34);
    expect(Object.fromEntries(verdicts.filter(([, result]) => result !== 'sound'))).toEqual({
      'os-113-JVMMemoryPressure': ON_HEALTH,
      'mar-284-MasterJVMMemoryPressure': ON_HEALTH,
      'aws-010-DaysToExpiry': ON_HEALTH,
      'moj-383-HTTPCode-Target-5XX-Count': ON_HEALTH,
      'prx-495-HTTPCode-Target-5XX-Count': ON_HEALTH,
      'gov-508-oidcCallbackError': ON_HEALTH,
      'moj-399-UnHealthyHostCount': ON_HEALTH,
      'prom-537-promql': 'not replayed',
    });
  });
});
