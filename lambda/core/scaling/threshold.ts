import { isLessThan } from '../alarm/queries';
import { note } from '../common/notes';
import { noted, significant, type Noted } from './arithmetic';
import { ceilingOfFloor, ceilingOfLimit } from './ceiling';
import { firesOnOne } from './counts';
import { watchesSilence } from './gaps';
import { growthOf, type Shape } from './shape';
import { isStrict, type ScalingInput } from './input';

export const THRESHOLD_OF_SILENCE = note(
  'threshold-silence',
  'The threshold is kept, as it is taken to mean "nothing at all".',
);

/** The clone's threshold at the source's period. */
export function scaleThreshold(input: ScalingInput): Noted<number | undefined> {
  const { threshold } = input.numbers;
  const multiplier = input.scale.thresholdMultiplier;
  if (multiplier === 1) return noted(threshold);
  if (threshold === undefined) {
    const why =
      'An anomaly alarm has no threshold for thresholdMultiplier to move; anomalyBandMultiplier scales its band.';
    return noted(threshold, note('threshold-absent', why));
  }
  if (threshold === 0) return noted(0, note('threshold-zero', 'A threshold of 0 stays 0 under any multiplier.'));
  if (input.shape.binary) {
    const why =
      'The expression yields only 0 or 1, and no single constant in it is sure to be its threshold, so the multiplier has no effect.';
    return noted(threshold, note('threshold-binary', why));
  }
  const scaled = isLessThan(input.alarm) ? scaleFloor(threshold, input) : scaleLimit(threshold, input);
  if (threshold > 0) return scaled;
  const why = 'For a negative threshold, multiplying and dividing swap, so that below 1 is still more sensitive.';
  return noted(scaled.value, ...scaled.notes, note('threshold-negative', why));
}

/** The threshold that means the same when the period is multiplied by `ratio`. */
export function thresholdAtPeriod(threshold: number, shape: Shape, ratio: number): number {
  const growth = growthOf(shape) ?? 0;
  return growth === 0 || ratio === 1 ? threshold : significant(threshold * ratio ** growth);
}

/** For a greater-than threshold. */
function scaleLimit(threshold: number, input: ScalingInput): Noted<number> {
  const { alarm, meaning } = input;
  const multiplier = input.scale.thresholdMultiplier;
  const value = rounded(threshold, threshold > 0 ? threshold * multiplier : threshold / multiplier);
  if (firesOnOne(alarm, value, meaning) && !firesOnOne(alarm, threshold, meaning)) {
    const two = Math.min(threshold, significant((meaning.one ?? 1) * (isStrict(alarm) ? 1 : 2)));
    const why = `The threshold is ${two}, as ${value} would be breached by a count of one, which the source tolerates.`;
    return noted(two, note('threshold-small-count', why));
  }
  const ceiling = ceilingOfLimit(input);
  const wasInReach = isStrict(alarm) ? threshold < ceiling : threshold <= ceiling;
  if (!wasInReach || value < ceiling) return noted(value);
  const why = `The threshold ${value} is at or past the ceiling of ${ceiling}, so the clone may never fire. Lower thresholdMultiplier, or correct thresholdCeiling.`;
  return noted(value, note('threshold-out-of-reach', why));
}

/** For a less-than threshold. */
function scaleFloor(threshold: number, input: ScalingInput): Noted<number> {
  const multiplier = input.scale.thresholdMultiplier;
  const plain = rounded(threshold, threshold > 0 ? threshold / multiplier : threshold * multiplier);
  if (threshold <= 1 && watchesSilence(input)) return noted(threshold, THRESHOLD_OF_SILENCE);
  const isFleet = input.meaning.kind === 'fleet' && multiplier < 1;
  const ceiling = isFleet ? Math.ceil(threshold) : ceilingOfFloor(threshold, input);
  if (ceiling === undefined) return noted(plain);
  const budgeted = Math.min(ceiling, rounded(threshold, ceiling - (ceiling - threshold) * multiplier));
  if (Math.abs(plain - threshold) <= Math.abs(budgeted - threshold)) return noted(plain);
  if (isFleet) {
    const why = `The threshold is ${budgeted}, as ${plain} may be more hosts, tasks or the like than a healthy fleet has.`;
    return noted(budgeted, note('threshold-fleet', why));
  }
  const why =
    threshold === ceiling
      ? `The threshold is kept, as ${ceiling} may be the highest value that the metric takes.`
      : `The value may have a ceiling of ${ceiling}, so the distance to that is scaled; the threshold would have become ${plain}.`;
  return noted(budgeted, note('threshold-ceiling', why));
}

/** Rounds `exact`, but returns `from` if rounding would move the threshold in the wrong direction. */
function rounded(from: number, exact: number): number {
  const value = significant(exact);
  return Math.sign(value - from) === Math.sign(exact - from) ? value : from;
}
