// What CloudWatch evaluates of a metric alarm: the history of its watched value, and its criteria.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { missingDataDefault, queriesOf, watchedQuery } from '../alarm/queries';
import { HOUR } from '../common/time';
import { shapeOfExpression } from '../scaling/shape';
import { parseMath, partsOf } from '../syntax/math';
import { inside, union, type Intervals } from './intervals';
import type { Criteria } from './levels';
import { timeWithData } from './publishing';
import { scheduleFor, type Span } from './sampling';
import type { Sampling, Series, SeriesSource } from './series';

export interface Signal {
  readonly series: Series;
  readonly criteria: Criteria;
  /** The times for which there is data to judge the alarm by. */
  readonly data: Intervals;
  readonly caveats: readonly string[];
}

export interface Unreplayable {
  readonly reason: string;
  /** Whether CloudWatch failed to give the history, rather than there being none to replay. */
  readonly isUnreadable?: boolean;
}

const COMPARISONS: Readonly<Record<string, (threshold: number) => (value: number) => boolean>> = {
  GreaterThanThreshold: (threshold) => (value) => value > threshold,
  GreaterThanOrEqualToThreshold: (threshold) => (value) => value >= threshold,
  LessThanThreshold: (threshold) => (value) => value < threshold,
  LessThanOrEqualToThreshold: (threshold) => (value) => value <= threshold,
};

export async function readSignal(
  alarm: MetricDefinition,
  history: SeriesSource,
  asked: Span,
): Promise<Signal | Unreplayable> {
  const reason = reasonNotToReplay(alarm);
  const numbers = numbersOf(alarm);
  const comparison = COMPARISONS[alarm.ComparisonOperator ?? ''];
  const { Id, MetricStat: stat } = watchedQuery(alarm) ?? {};
  if (reason || numbers?.threshold === undefined || !comparison || !Id)
    return { reason: reason ?? 'its definition is incomplete' };

  const schedule = scheduleFor(alarm, numbers, asked);
  const series = history.want(queriesOf(alarm), Id, schedule);
  const needed = alarm.EvaluateLowSampleCountPercentile === 'ignore' ? samplesNeededFor(stat?.Stat) : undefined;
  const counting = queriesOf(alarm).map((query) => ({
    ...query,
    MetricStat: query.MetricStat && { ...query.MetricStat, Stat: 'SampleCount' },
  }));
  const samples = needed === undefined ? undefined : history.want(counting, Id, schedule);
  const inputs = wantFilledInputs(alarm, history, schedule.start);
  await history.fetch();

  const fault = [series, samples, ...inputs].find((each) => each?.fault)?.fault;
  if (fault) return { reason: fault, isUnreadable: true };
  const data = timeWithData(series);
  if (data.length === 0) return { reason: 'its metric has no data in this history' };
  if (series.values.length <= ((schedule.range - 1) * series.period) / series.step)
    return { reason: 'its window is longer than the history that CloudWatch keeps' };
  const criteria = {
    ...numbers,
    breaches: comparison(numbers.threshold),
    range: schedule.range,
    treatMissingData: alarm.TreatMissingData ?? missingDataDefault(alarm),
    isFrozen: samples && ((index: number): boolean => (samples.values[index] ?? NaN) < (needed ?? 0)),
  };
  const unfilled = inputs.length > 0 ? inside(data, union(inputs.flatMap(timeWithData))) : data;
  return { series, criteria, data: unfilled, caveats: schedule.caveats };
}

/** FILL yields values even from before its metric existed, so only the inputs show when there was data. */
function wantFilledInputs(alarm: MetricDefinition, history: SeriesSource, from: number): Series[] {
  const isFilled = queriesOf(alarm).some(({ Expression = '' }) => /\bFILL\s*\(/.test(Expression));
  const start = Math.floor(from / HOUR - 1) * HOUR;
  return isFilled ? wantInputs(alarm, history, { start, step: HOUR, period: HOUR }) : [];
}

/** The series of each metric that an alarm reads, at another period. */
export function wantInputs(alarm: MetricDefinition, history: SeriesSource, sampling: Sampling): Series[] {
  return queriesOf(alarm)
    .filter(({ MetricStat }) => MetricStat)
    .map((query) => {
      const input = { ...query, MetricStat: query.MetricStat && { ...query.MetricStat, Period: sampling.period } };
      return history.want([input], input.Id ?? '', sampling);
    });
}

export function isReplayable(alarm: MetricDefinition): boolean {
  return reasonNotToReplay(alarm) === undefined;
}

function reasonNotToReplay(alarm: MetricDefinition): string | undefined {
  if (alarm.EvaluationCriteria) return 'GetMetricData does not run PromQL';
  if (alarm.ThresholdMetricId) return 'an anomaly band changes as its model learns, and the past bands are not kept';
  const queries = queriesOf(alarm);
  if (/\bGROUP\s+BY\b/i.test(watchedQuery(alarm)?.Expression ?? ''))
    return 'its query yields a series for each contributor';
  const parts = queries.flatMap(({ Expression = '' }) => parseMath(Expression) ?? []).flatMap(partsOf);
  for (const call of parts.filter((part) => part.kind === 'call')) {
    if (call.name === 'LAMBDA') return 'its query would invoke a function';
    const reducesOneSeries =
      /^(SUM|AVG|MIN|MAX|STDDEV)$/.test(call.name) && !call.args.some((arg) => shapeOfExpression(arg, queries).array);
    if (reducesOneSeries || /^(RUNNING_SUM|DATAPOINT_COUNT)$/.test(call.name)) {
      return `${call.name} over time gives other values for a long history than for an alarm`;
    }
  }
  return undefined;
}

/** Below this many samples, a percentile alarm that ignores low counts keeps its state. */
function samplesNeededFor(statistic = ''): number | undefined {
  const percent = Number(/^p([\d.]+)$/.exec(statistic)?.[1]);
  return percent > 0 && percent < 100 ? Math.round(1000 / Math.min(percent, 100 - percent)) : undefined;
}
