import { isComposite, type Definition } from '../lambda/core/alarm/definition';
import { periodsOf, queriesOf, usesInsights } from '../lambda/core/alarm/queries';

/** US cents a month in us-east-1, before the free tier. */
const CENTS = { metric: 10, highResolutionMetric: 30, composite: 50 };

export interface Cost {
  readonly dollars: number;
  /** Queries are charged on top, by what they read. */
  readonly isMinimum: boolean;
}

export function monthlyCost(definitions: readonly Definition[]): Cost {
  return {
    dollars: definitions.reduce((sum, definition) => sum + centsFor(definition), 0) / 100,
    isMinimum: definitions.some(
      (each) => !isComposite(each) && (usesInsights(each) || each.EvaluationCriteria !== undefined),
    ),
  };
}

/** Dollars. GetMetricData has no free tier, and charges a cent for each 1,000 metrics, however long their history. */
export function historyCost(metricsRequested: number): number {
  return metricsRequested / 100_000;
}

function centsFor(alarm: Definition): number {
  if (isComposite(alarm)) return CENTS.composite;
  const metrics = Math.max(1, queriesOf(alarm).filter(({ MetricStat }) => MetricStat).length);
  const bandEdges = alarm.ThresholdMetricId === undefined ? 0 : 2;
  return (
    (metrics + bandEdges) * (periodsOf(alarm).some((period) => period < 60) ? CENTS.highResolutionMetric : CENTS.metric)
  );
}
