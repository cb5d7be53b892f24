import { growthOf, type Shape } from './shape';
import { note } from '../common/notes';
import { isLessThan, watchedQuery } from '../alarm/queries';
import { noted, significant, type Noted } from './arithmetic';
import type { Subject } from './subject';

/** The clone's threshold at the source's period. */
export function scaleThreshold(subject: Subject): Noted<number | undefined> {
  const { threshold } = subject.numbers;
  const multiplier = subject.scale.thresholdMultiplier;
  if (multiplier === 1) return noted(threshold);
  if (threshold === undefined) {
    const why =
      'An anomaly alarm has no threshold for thresholdMultiplier to move; anomalyBandMultiplier scales its band.';
    return noted(threshold, note('threshold-absent', why));
  }
  if (threshold === 0) return noted(0, note('threshold-zero', 'A threshold of 0 stays 0 under any multiplier.'));
  if (subject.shape.binary) {
    const why =
      'The expression yields only 0 or 1, so its real threshold is inside it and the multiplier has no effect.';
    return noted(threshold, note('threshold-binary', why));
  }
  const scaled = isLessThan(subject.alarm) ? scaleFloor(threshold, subject) : scaleLimit(threshold, subject);
  if (threshold > 0) return scaled;
  const why = 'For a negative threshold, multiplying and dividing swap, so that below 1 is still more sensitive.';
  return noted(scaled.value, ...scaled.notes, note('threshold-negative', why));
}

/** The threshold that means the same when the period is multiplied by `ratio`. */
export function thresholdAtPeriod(threshold: number, shape: Shape, ratio: number): number {
  const growth = growthOf(shape) ?? 0;
  return growth === 0 || ratio === 1 ? threshold : significant(threshold * ratio ** growth);
}

function scaleLimit(threshold: number, subject: Subject): Noted<number> {
  const multiplier = subject.scale.thresholdMultiplier;
  const value = rounded(threshold, threshold > 0 ? threshold * multiplier : threshold / multiplier);
  const ceiling = subject.scale.thresholdCeiling ?? (isPercentage(subject) ? 100 : Infinity);
  if (threshold >= ceiling || value < ceiling) return noted(value);
  const why = `The threshold ${value} is at or past the ceiling of ${ceiling}, so the clone may never fire.`;
  return noted(value, note('threshold-out-of-reach', why));
}

function scaleFloor(threshold: number, subject: Subject): Noted<number> {
  const multiplier = subject.scale.thresholdMultiplier;
  const plain = rounded(threshold, threshold > 0 ? threshold / multiplier : threshold * multiplier);
  const ceiling = ceilingOver(threshold, subject);
  if (ceiling === undefined) return noted(plain);
  const budgeted = Math.min(ceiling, rounded(threshold, ceiling - (ceiling - threshold) * multiplier));
  if (Math.abs(plain - threshold) <= Math.abs(budgeted - threshold)) return noted(plain);
  const why =
    threshold === ceiling
      ? `The threshold is kept, as ${ceiling} is taken for perfect health.`
      : `The distance to the ceiling of ${ceiling} is scaled instead of the threshold, which would have become ${plain}.`;
  return noted(budgeted, note('threshold-ceiling', why));
}

/** Rounding must not carry a tiny move back past where it started. */
function rounded(from: number, exact: number): number {
  const value = significant(exact);
  return Math.sign(value - from) === Math.sign(exact - from) ? value : from;
}

function ceilingOver(threshold: number, subject: Subject): number | undefined {
  const given = subject.scale.thresholdCeiling;
  if (given !== undefined && threshold <= given) return given;
  if (threshold < 0 || threshold > 100) return undefined;
  if (threshold <= 1) return 1;
  return isUnbounded(subject) ? undefined : 100;
}

function isUnbounded({ alarm, shape: { dimension } }: Subject): boolean {
  const unit = watchedQuery(alarm)?.MetricStat?.Unit ?? 'None';
  return (dimension?.counts ?? 0) > 0 || (dimension?.seconds ?? 0) > 0 || !['None', 'Percent'].includes(unit);
}

function isPercentage({ alarm, shape }: Subject): boolean {
  const stat = watchedQuery(alarm)?.MetricStat;
  return (
    growthOf(shape) === 0 && (stat?.Unit === 'Percent' || /Utilization|Percent/.test(stat?.Metric?.MetricName ?? ''))
  );
}
