// One view of the two ways to write a metric alarm: a single metric at the top level, or a list of queries.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { MetricDefinition } from './definition';
import { isInsightsQuery } from '../syntax/math';
import type { Numbers } from '../ownership/marks';

export function queriesOf(alarm: MetricDefinition): MetricDataQuery[] {
  if (alarm.MetricName === undefined) return alarm.Metrics ?? [];
  const { Namespace, MetricName, Dimensions, Period, Unit } = alarm;
  const Stat = alarm.Statistic ?? alarm.ExtendedStatistic;
  return [{ Id: 'm1', MetricStat: { Metric: { Namespace, MetricName, Dimensions }, Period, Stat, Unit } }];
}

/** The query whose value is compared with the threshold or the band. */
export function watchedQuery(alarm: MetricDefinition): MetricDataQuery | undefined {
  return queriesOf(alarm).find(({ Id, ReturnData }) => ReturnData !== false && Id !== alarm.ThresholdMetricId);
}

export function periodsOf(alarm: MetricDefinition): number[] {
  return queriesOf(alarm)
    .flatMap((query) => [query.Period, query.MetricStat?.Period])
    .filter((period) => period !== undefined);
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

/** Writes the numbers into an alarm, leaving absent what was absent and can stay so. */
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

export function isLessThan(alarm: MetricDefinition): boolean {
  return alarm.ComparisonOperator?.startsWith('LessThan') ?? false;
}

/** What an alarm does without `TreatMissingData`. For math over DynamoDB's metrics that is not documented. */
export function missingDataDefault(alarm: MetricDefinition): string | undefined {
  if (!queriesOf(alarm).some(({ MetricStat }) => MetricStat?.Metric?.Namespace === 'AWS/DynamoDB')) return 'missing';
  return watchedQuery(alarm)?.MetricStat ? 'ignore' : undefined;
}

export function usesInsights(alarm: MetricDefinition): boolean {
  return queriesOf(alarm).some((query) => isInsightsQuery(query.Expression));
}

/** The longest span in seconds, period × evaluation periods, that CloudWatch accepts for any alarm. */
export function longestWindow(period: number): number {
  return period < 3600 ? 86_400 : 604_800;
}
