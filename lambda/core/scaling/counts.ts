// Thresholds on values that count something.
import type { MetricDefinition } from '../alarm/definition';
import { isLessThan } from '../alarm/queries';
import { significant } from './arithmetic';
import { countOf } from './meaning';
import type { Meaning } from './metric-meaning';
import { isStrict } from './input';

/** Under this many events in a period, chance moves the count as much as a fault does. */
export const SMALL_COUNT = 5;

/** Undefined unless the value counts events. */
export function isSmallCount(threshold: number, meaning: Meaning): boolean | undefined {
  const count = meaning.kind === 'sum' || meaning.kind === 'difference' ? countOf(threshold, meaning) : undefined;
  return count === undefined ? undefined : Math.abs(count) < SMALL_COUNT;
}

/** Whether a count of one breaches a greater-than threshold. */
export function firesOnOne(alarm: MetricDefinition, threshold: number, meaning: Meaning): boolean {
  const count = countOf(threshold, meaning);
  return count !== undefined && firstBreach(alarm, count) <= 1;
}

/** Whether the threshold is 0, or only tells none from some as 0 does: `>= 1` or `< 1` on a count. */
export function actsAsZero(alarm: MetricDefinition, threshold: number, meaning: Meaning): boolean {
  const count = countOf(threshold, meaning);
  return threshold === 0 || (count !== undefined && firstBreach(alarm, count) === (isLessThan(alarm) ? 0 : 1));
}

/** Whether every value that the metric can take breaches both thresholds or neither. */
export function sameThreshold(source: MetricDefinition, other: number | undefined, meaning: Meaning): boolean {
  if (source.Threshold === undefined || other === undefined || source.Threshold === other) {
    return source.Threshold === other;
  }
  const inUnits = (threshold: number): number => significant(threshold / (meaning.one ?? NaN));
  return (
    meaning.whole === true && firstBreach(source, inUnits(source.Threshold)) === firstBreach(source, inUnits(other))
  );
}

/** The breaching whole number that is nearest to the threshold. */
function firstBreach(alarm: MetricDefinition, threshold: number): number {
  if (isLessThan(alarm)) return isStrict(alarm) ? Math.ceil(threshold) - 1 : Math.floor(threshold);
  return isStrict(alarm) ? Math.floor(threshold) + 1 : Math.ceil(threshold);
}
