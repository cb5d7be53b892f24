import { sameDefinition } from '../alarm/compare';
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, withNumbers, type Numbers } from '../alarm/numbers';
import { isLessThan } from '../alarm/queries';
import { bandOf } from './band';
import { inCommonForm } from './comparison';
import { sameThreshold } from './counts';
import { mostDatapointsThatNeverMiss } from './never-miss';
import { thresholdInQuery } from './promql-meaning';
import { growthOf } from './shape';
import { watchedShape } from './input';
import { thresholdAtPeriod } from './threshold';

/** How far a clone covers its source, on data without gaps. */
export type Coverage = 'always' | 'sustained' | 'none';

const WEAKEST_FIRST: readonly Coverage[] = ['none', 'sustained', 'always'];

export function weakest(coverages: readonly Coverage[]): Coverage {
  return WEAKEST_FIRST.find((coverage) => coverages.includes(coverage)) ?? 'always';
}

/** Judged from the two definitions alone, so it also holds after overrides and a clone function. */
export function coverageOf(givenSource: MetricDefinition, givenClone: MetricDefinition): Coverage {
  const [source, clone] = inCommonForm(givenSource, givenClone);
  if (source.EvaluationCriteria) {
    const [from, to] = [source, clone].map((alarm) => alarm.EvaluationCriteria?.PromQLCriteria);
    const isInTime = (to?.PendingPeriod ?? 0) <= (from?.PendingPeriod ?? 0);
    return isInTime && isAsStrict(from?.Query, to?.Query) ? 'always' : 'none';
  }
  const from = numbersOf(source);
  const to = numbersOf(clone);
  if (!from || !to || !watchesTheSame(source, clone, from) || isLooser(source, clone, from, to)) return 'none';
  const isLater =
    (to.datapoints - 1) * to.period > (from.datapoints - 1) * from.period ||
    to.datapoints * to.period > from.datapoints * from.period;
  if (isLater) return 'none';
  const neverMisses = to.datapoints <= mostDatapointsThatNeverMiss(from, to.evaluationPeriods);
  return to.period === from.period && neverMisses ? 'always' : 'sustained';
}

/** Whether the clone's PromQL query returns every series that the source's does. */
function isAsStrict(sourceQuery: string | undefined, cloneQuery: string | undefined): boolean {
  if (sourceQuery === cloneQuery) return true;
  const [from, to] = [sourceQuery, cloneQuery].map((query) => thresholdInQuery(query));
  if (!from || !to || from.value !== to.value || from.operator !== to.operator) return false;
  const isTighter = isLessThan(from.fields) ? to.constant > from.constant : to.constant < from.constant;
  return isTighter || sameThreshold(from.fields, to.constant, from.meaning);
}

function isLooser(source: MetricDefinition, clone: MetricDefinition, from: Numbers, to: Numbers): boolean {
  const shape = watchedShape(source);
  if (to.period !== from.period && growthOf(shape) === undefined) return true;
  if (from.threshold === undefined) return (bandOf(clone)?.width ?? 0) > (bandOf(source)?.width ?? 0);
  const equal = thresholdAtPeriod(from.threshold, shape, to.period / from.period);
  const threshold = to.threshold ?? equal;
  return isLessThan(source) ? threshold < equal : threshold > equal;
}

/** Whether the two alarms differ at most in their numbers, their band's width and a constant that is their threshold. */
export function watchesTheSame(source: MetricDefinition, clone: MetricDefinition, numbers: Numbers): boolean {
  const essence = (alarm: MetricDefinition): MetricDefinition => {
    const plain = withNumbers(bandOf(alarm)?.withWidth(1) ?? alarm, numbers);
    return {
      AlarmName: '',
      Namespace: plain.Namespace,
      MetricName: plain.MetricName,
      Dimensions: plain.Dimensions,
      Statistic: plain.Statistic,
      ExtendedStatistic: plain.ExtendedStatistic,
      Unit: plain.Unit,
      Metrics: plain.Metrics,
      ComparisonOperator: plain.ComparisonOperator,
      EvaluationWindow: plain.EvaluationWindow,
      EvaluateLowSampleCountPercentile: plain.EvaluateLowSampleCountPercentile,
    };
  };
  const [from, to] = inCommonForm(source, clone);
  return sameDefinition(essence(from), essence(to));
}
