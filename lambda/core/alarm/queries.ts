// One view of the two ways to write a metric alarm: a single metric at the top level, or a list of queries.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import { reachable } from '../common/graph';
import { isInsightsQuery } from '../syntax/math';
import type { MetricDefinition } from './definition';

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

export function isLessThan(alarm: MetricDefinition): boolean {
  return alarm.ComparisonOperator?.startsWith('LessThan') ?? false;
}

/** What an alarm does without `TreatMissingData`. An alarm that evaluates a metric of DynamoDB ignores missing data. */
export function missingDataDefault(alarm: MetricDefinition): string {
  const readsDynamoDb = ({ MetricStat, Expression = '' }: MetricDataQuery): boolean =>
    MetricStat?.Metric?.Namespace === 'AWS/DynamoDB' ||
    (isInsightsQuery(Expression) && Expression.includes('"AWS/DynamoDB"'));
  return evaluatedQueries(alarm).some(readsDynamoDb) ? 'ignore' : 'missing';
}

/** The watched query, and every query that it is computed from. */
function evaluatedQueries(alarm: MetricDefinition): MetricDataQuery[] {
  const watched = watchedQuery(alarm);
  const inputsOf = ({ Expression }: MetricDataQuery): MetricDataQuery[] => {
    const words = isInsightsQuery(Expression) ? [] : (Expression?.split(/\W+/) ?? []);
    return queriesOf(alarm).filter(
      ({ Id = '', MetricStat }) => words.includes(Id) || (MetricStat && words.includes('METRICS')),
    );
  };
  return [...reachable(watched ? [watched] : [], inputsOf)];
}

export function usesInsights(alarm: MetricDefinition): boolean {
  return queriesOf(alarm).some((query) => isInsightsQuery(query.Expression));
}

/** Alarms with the same key read the same metrics. */
export function metricKeyOf(alarm: MetricDefinition): string {
  const keys = queriesOf(alarm).flatMap(({ MetricStat: { Metric: metric } = {} }) => {
    const dimensions = metric?.Dimensions?.map(({ Name, Value }) => [Name, Value]).sort() ?? [];
    return metric ? JSON.stringify([metric.Namespace, metric.MetricName, dimensions]) : [];
  });
  return keys.sort().join();
}
