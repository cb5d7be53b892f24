import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, withNumbers, type ScaledValues } from '../alarm/numbers';
import { asPlainComparison, embeddedComparison } from './comparison';
import { thresholdInQuery } from './promql-meaning';

export function scaledValuesOf(alarm: MetricDefinition): ScaledValues {
  const promQL = alarm.EvaluationCriteria?.PromQLCriteria;
  if (promQL) return { constant: thresholdInQuery(promQL.Query)?.constant, pendingPeriod: promQL.PendingPeriod };
  return { numbers: numbersOf(alarm), constant: asPlainComparison(alarm)?.Threshold };
}

export function withScaledValues(alarm: MetricDefinition, values: ScaledValues): MetricDefinition {
  const { numbers, constant, pendingPeriod } = values;
  const promQL = alarm.EvaluationCriteria?.PromQLCriteria;
  if (promQL) {
    const Query = (constant !== undefined && thresholdInQuery(promQL.Query)?.withConstant(constant)) || promQL.Query;
    return { ...alarm, EvaluationCriteria: { PromQLCriteria: { ...promQL, Query, PendingPeriod: pendingPeriod } } };
  }
  const numbered = numbers ? withNumbers(alarm, numbers) : alarm;
  const embedded = embeddedComparison(numbered);
  return embedded && constant !== undefined ? embedded.embed({ ...embedded.plain, Threshold: constant }) : numbered;
}
