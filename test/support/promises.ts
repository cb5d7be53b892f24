// The promises of scaling, checked without any of the code that keeps them.
import assert from 'node:assert/strict';
import { checkMetric } from '../../local/cloudwatch/refusals';

function numbers(alarm) {
  const periods = [alarm.Period, ...(alarm.Metrics ?? []).flatMap((query) => [query.Period, query.MetricStat?.Period])];
  return { m: alarm.DatapointsToAlarm ?? alarm.EvaluationPeriods, period: periods.find(Boolean) };
}

/** `growth` is the power of the period with which the watched value grows. For multipliers of at most 1. */
export function assertKeepsPromises(source, clone, growth: number) {
  checkMetric(clone);
  if (source.EvaluationCriteria) {
    const [before, after] = [source, clone].map((alarm) => alarm.EvaluationCriteria.PromQLCriteria);
    return assert.ok(after.Query === before.Query && after.PendingPeriod <= before.PendingPeriod);
  }
  const [before, after] = [source, clone].map(numbers);
  assert.ok((after.m - 1) * after.period <= (before.m - 1) * before.period, `${source.AlarmName} fires later`);
  assert.ok(after.period <= before.period && after.period >= Math.min(60, before.period));
  assert.equal(clone.ComparisonOperator, source.ComparisonOperator);
  if (source.Threshold === undefined) return assert.equal(clone.Threshold, undefined);
  const perSourcePeriod = clone.Threshold * (before.period / after.period) ** growth;
  const tighter = (source.Threshold - perSourcePeriod) * (source.ComparisonOperator.startsWith('Less') ? -1 : 1);
  assert.ok(tighter >= -1e-10 * Math.abs(source.Threshold), `${source.AlarmName} is looser`);
}
