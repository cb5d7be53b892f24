// The highest value that a metric may take.
import { watchedQuery } from '../alarm/queries';
import { wordsOf } from './metric-meaning';
import type { ScalingInput } from './input';

/** Passing it would never fire, which only earns a note, so this asks for evidence. */
export function ceilingOfLimit({ scale, meaning }: ScalingInput): number {
  return scale.thresholdCeiling ?? (meaning.kind === 'share' ? meaning.one : undefined) ?? Infinity;
}

/** Passing it would fire on perfect health, so this assumes one wherever it cannot be ruled out. */
export function ceilingOfFloor(threshold: number, input: ScalingInput): number | undefined {
  const { alarm, numbers, scale, meaning } = input;
  const given = scale.thresholdCeiling;
  if (given !== undefined && threshold <= given) return given;
  if (threshold < 0) return undefined;
  // A metric that comes once a minute has no more samples than that.
  const minutes = numbers.period / 60;
  const countsSamples = watchedQuery(alarm)?.MetricStat?.Stat === 'SampleCount';
  if (countsSamples && threshold <= minutes && scale.thresholdMultiplier < 1) return minutes;
  if (meaning.kind === 'sum' || meaning.kind === 'fleet') return undefined;
  if (threshold <= 1) return 1;
  if (meaning.kind === 'percentSum') return Math.ceil(threshold / 100) * 100;
  return threshold > 100 || (meaning.kind !== 'share' && isUnbounded(input)) ? undefined : 100;
}

function isUnbounded({ alarm, shape: { dimension } }: ScalingInput): boolean {
  const { Unit = 'None', Metric } = watchedQuery(alarm)?.MetricStat ?? {};
  const namesUnit = /\b(days|hours|minutes|seconds|bytes)\b/.test(wordsOf(Metric?.MetricName ?? ''));
  return (dimension?.counts ?? 0) > 0 || (dimension?.seconds ?? 0) > 0 || Unit !== 'None' || namesUnit;
}
