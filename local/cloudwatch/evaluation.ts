// One evaluation of a metric alarm, with the reason and the data that CloudWatch writes beside the state.
import type { MetricDataQuery, StateValue } from '@aws-sdk/client-cloudwatch';
import type { Fields } from './alarms';
import type { Metrics } from './metrics';

export interface Verdict {
  readonly state: StateValue;
  readonly reason: string;
  /** The alarm's StateReasonData, before it is turned into JSON. */
  readonly data?: object;
}

/** One period of an alarm's series. `time` is its start in epoch seconds, and a gap has no value. */
interface Point {
  readonly time: number;
  readonly value?: number;
  readonly sampleCount?: number;
}

const OPERATORS: Readonly<Record<string, readonly [words: string, (value: number, threshold: number) => boolean]>> = {
  GreaterThanThreshold: ['greater than', (value, threshold) => value > threshold],
  GreaterThanOrEqualToThreshold: ['greater than or equal to', (value, threshold) => value >= threshold],
  LessThanThreshold: ['less than', (value, threshold) => value < threshold],
  LessThanOrEqualToThreshold: ['less than or equal to', (value, threshold) => value <= threshold],
};

export function periodOf({ Period, Metrics: queries = [] }: Fields): number {
  return Period ?? queries.map((query) => query.MetricStat?.Period ?? query.Period).find(Boolean) ?? 60;
}

/** Evaluates at `now`, in epoch seconds. The result is undefined if the alarm keeps its state. */
export function evaluate(alarm: Fields, metrics: Metrics, now: number): Verdict | undefined {
  const { Threshold: threshold, EvaluationPeriods: n = 1, DatapointsToAlarm: m = n } = alarm;
  const [words, compare] = OPERATORS[alarm.ComparisonOperator ?? ''] ?? [];
  if (!compare || threshold === undefined) return undefined;
  const range = read(alarm, metrics, now);
  const real = range.filter(({ value }) => value !== undefined).slice(0, n);
  if (hasTooFewSamples(alarm, real)) return undefined;
  const breaching = real.filter(({ value = NaN }) => compare(value, threshold));
  const treatment = alarm.TreatMissingData ?? (alarm.Namespace === 'AWS/DynamoDB' ? 'ignore' : 'missing');
  const gaps = n - real.length;

  const decide = (): StateValue | undefined => {
    if (breaching.length + (treatment === 'breaching' ? gaps : 0) >= m) return 'ALARM';
    if (/breaching/i.test(treatment) || breaching.length < real.length) return 'OK';
    if (treatment === 'ignore') return undefined;
    if (real.length === 0) return 'INSUFFICIENT_DATA';
    // A breach that is old enough, and is followed only by breaches and gaps, counts in full.
    return range.findLastIndex(({ value }) => value !== undefined) + 1 >= m ? 'ALARM' : undefined;
  };
  const state = decide();
  if (!state) return undefined;

  const shown = state === 'ALARM' ? breaching : real.filter((point) => !breaching.includes(point));
  const list = shown.map(({ time, value = NaN }) => `${decimal(value)} (${shortDate(time)})`).join(', ');
  const crossed = `[${list}] ${shown.length === 1 ? 'was' : 'were'} ${state === 'OK' ? 'not ' : ''}${words} the threshold (${decimal(threshold)})`;
  const needed = state === 'OK' ? `${datapoints(n - m + 1)} for ALARM -> OK` : `${datapoints(m)} for OK -> ALARM`;
  const reason = (): string => {
    if (state === 'INSUFFICIENT_DATA')
      return `Insufficient Data: ${datapoints(n)} ${n === 1 ? 'was' : 'were'} unknown.`;
    if (real.length === 0)
      return `Threshold Crossed: no datapoints were received for ${n} period${n === 1 ? '' : 's'} and ${n} missing datapoint${n === 1 ? ' was' : 's were'} treated as [${state === 'OK' ? 'NonBreaching' : 'Breaching'}].`;
    if (alarm.DatapointsToAlarm === undefined) return `Threshold Crossed: ${datapoints(shown.length)} ${crossed}.`;
    return `Threshold Crossed: ${shown.length} out of the last ${n} datapoints ${crossed} (minimum ${needed} transition).`;
  };
  const filled = range.filter(({ value }) => value === undefined).slice(0, gaps);
  const oldest = real.at(-1);
  const data = {
    version: '1.0',
    queryDate: timestamp(Date.now()),
    startDate: oldest && timestamp(oldest.time * 1000),
    unit: alarm.Unit,
    statistic: alarm.Statistic ?? alarm.ExtendedStatistic,
    period: periodOf(alarm),
    // CloudWatch lists these oldest first, and the evaluated datapoints newest first.
    recentDatapoints: range
      .filter(({ time }) => oldest && time >= oldest.time && time <= (real[0]?.time ?? 0))
      .map(({ value }) => value ?? null)
      .reverse(),
    threshold,
    evaluatedDatapoints: range
      .filter((point) => shown.includes(point) || filled.includes(point))
      .map(({ time, sampleCount, value }) => ({ timestamp: timestamp(time * 1000), sampleCount, value })),
  };
  return { state, reason: reason(), data };
}

/** The evaluation range, newest first. It is longer than EvaluationPeriods, so that older points can stand in for gaps. */
function read(alarm: Fields, metrics: Metrics, now: number): Point[] {
  const period = periodOf(alarm);
  const step = period < 60 || alarm.EvaluationWindow?.WallClockWindow ? period : 60;
  const extra = alarm.EvaluationWindow?.WallClockWindow ? 0 : period <= 60 ? 5 : 2;
  const length = (alarm.EvaluationPeriods ?? 1) + extra;
  const EndTime = Math.floor(now / step) * step;
  const { Namespace, MetricName, Dimensions } = alarm;
  const statistic = (Id: string, Stat?: string): MetricDataQuery => ({
    Id,
    MetricStat: { Metric: { Namespace, MetricName, Dimensions }, Period: period, Stat },
  });
  const MetricDataQueries = alarm.Metrics ?? [
    statistic('value', alarm.Statistic ?? alarm.ExtendedStatistic),
    statistic('samples', 'SampleCount'),
  ];
  const [values, samples] = metrics
    .getMetricData({ MetricDataQueries, StartTime: EndTime - length * period, EndTime })
    .MetricDataResults.map(({ Timestamps, Values }) => new Map(Timestamps.map((time, at) => [time, Values[at]])));
  return Array.from({ length }, (_, age) => EndTime - (age + 1) * period).map((time) => ({
    time,
    value: values?.get(time),
    sampleCount: samples?.get(time),
  }));
}

function hasTooFewSamples(alarm: Fields, real: readonly Point[]): boolean {
  const rank = Number(/^p([\d.]+)$/.exec(alarm.ExtendedStatistic ?? '')?.[1]);
  if (alarm.EvaluateLowSampleCountPercentile !== 'ignore' || Number.isNaN(rank)) return false;
  return real.some(({ sampleCount = 0 }) => sampleCount < Math.round(1000 / Math.min(rank, 100 - rank)));
}

function datapoints(count: number): string {
  return `${count} datapoint${count === 1 ? '' : 's'}`;
}

function decimal(value: number): string {
  return Number.isInteger(value) ? value.toFixed(1) : String(value);
}

/** As in "21/12/26 03:40:00". */
function shortDate(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace(/^..(..)-(..)-(..)T(.{8}).*/, '$3/$2/$1 $4');
}

/** The form that times have in CloudWatch's JSON. */
export function timestamp(milliseconds: number): string {
  return new Date(milliseconds).toISOString().replace('Z', '+0000');
}
