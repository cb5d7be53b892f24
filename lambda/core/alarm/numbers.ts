import type { MetricDefinition } from './definition';
import { periodsOf, watchedQuery } from './queries';

/** The numbers that scaling changes. */
export interface Numbers {
  readonly threshold?: number;
  readonly datapoints: number;
  readonly evaluationPeriods: number;
  readonly period: number;
}

/** The numbers, together with what scaling changes inside an expression or a PromQL alarm. */
export interface ScaledValues {
  readonly numbers?: Numbers;
  /** The real threshold, where that is a constant in the expression or the query. */
  readonly constant?: number;
  readonly pendingPeriod?: number;
}

/** Undefined for a PromQL alarm, which has none of them. */
export function numbersOf(alarm: MetricDefinition): Numbers | undefined {
  const periods = periodsOf(alarm);
  if (alarm.EvaluationPeriods === undefined || periods.length === 0) return undefined;
  return {
    threshold: alarm.Threshold,
    datapoints: alarm.DatapointsToAlarm ?? alarm.EvaluationPeriods,
    evaluationPeriods: alarm.EvaluationPeriods,
    period: watchedQuery(alarm)?.Period ?? Math.max(...periods),
  };
}

/** Writes the numbers into an alarm. An absent DatapointsToAlarm stays absent while it equals EvaluationPeriods. */
export function withNumbers(alarm: MetricDefinition, numbers: Numbers): MetricDefinition {
  const samePeriod = numbers.period === numbersOf(alarm)?.period;
  const result = { ...(samePeriod ? alarm : withPeriod(alarm, numbers.period)) };
  result.EvaluationPeriods = numbers.evaluationPeriods;
  if (numbers.threshold !== undefined) result.Threshold = numbers.threshold;
  if (alarm.DatapointsToAlarm !== undefined || numbers.datapoints !== numbers.evaluationPeriods) {
    result.DatapointsToAlarm = numbers.datapoints;
  }
  return result;
}

function withPeriod(alarm: MetricDefinition, Period: number): MetricDefinition {
  if (!alarm.Metrics) return { ...alarm, Period };
  const Metrics = alarm.Metrics.map((query) => ({
    ...query,
    ...(query.Period !== undefined && { Period }),
    ...(query.MetricStat && { MetricStat: { ...query.MetricStat, Period } }),
  }));
  return { ...alarm, Metrics };
}

/** The longest span in seconds, period × evaluation periods, that CloudWatch accepts for any alarm. */
export function longestWindow(period: number): number {
  return period < 3600 ? 86_400 : 604_800;
}
