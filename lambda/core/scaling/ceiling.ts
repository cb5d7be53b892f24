// The highest value that a metric may take.
import { watchedMetric, type ScalingInput } from './input';

/** For a greater-than threshold. Passing this ceiling only leads to a note, so none is assumed without evidence. */
export function ceilingOfLimit({ scale, meaning }: ScalingInput): number {
  return scale.thresholdCeiling ?? (meaning.kind === 'share' ? meaning.one : undefined) ?? Infinity;
}

/** For a less-than threshold. Past this ceiling a clone fires on perfect health, so one is assumed unless ruled out. */
export function ceilingOfFloor(threshold: number, input: ScalingInput): number | undefined {
  const { alarm, numbers, scale, meaning } = input;
  const given = scale.thresholdCeiling;
  if (given !== undefined && threshold <= given) return given;
  if (threshold < 0) return undefined;
  // A metric that comes once a minute has no more samples than that.
  const minutes = numbers.period / 60;
  const countsSamples = watchedMetric(alarm)?.Stat === 'SampleCount';
  if (countsSamples && threshold <= minutes && scale.thresholdMultiplier < 1) return minutes;
  if (meaning.kind === 'sum' || meaning.kind === 'fleet') return undefined;
  if (threshold <= 1) return 1;
  if (meaning.kind === 'percentSum') return Math.ceil(threshold / 100) * 100;
  return threshold > 100 || (meaning.kind !== 'share' && isUnbounded(input)) ? undefined : 100;
}

function isUnbounded({ meaning, shape: { dimension } }: ScalingInput): boolean {
  return (dimension?.counts ?? 0) > 0 || (dimension?.seconds ?? 0) > 0 || meaning.unbounded === true;
}
