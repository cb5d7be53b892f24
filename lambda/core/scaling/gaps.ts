// What a period without data does to an alarm.
import { isLessThan, missingDataDefault } from '../alarm/queries';
import { note } from '../common/notes';
import { hasCustomMetric } from './cadence';
import { meansNone } from './meaning';
import { isStrict, type ScalingInput } from './input';

export const SILENCE_KEPT = note(
  'window-kept-silence',
  'The alarm watches for silence, so the multipliers may not shorten the silence that it tolerates.',
);

/** The clone's treatment of missing data. */
export function treatmentOfGaps({ alarm, overrides }: ScalingInput): string {
  return overrides.treatMissingData ?? alarm.TreatMissingData ?? missingDataDefault(alarm);
}

/** Whether the alarm fires when nothing happens. Its window is then the time that healthy silence can last. */
export function watchesSilence(input: ScalingInput): boolean {
  const { alarm, numbers, meaning } = input;
  if (numbers.threshold === undefined) return false;
  if (meaning.onSilence?.includes(isLessThan(alarm) ? -1 : 1)) return true;
  if (!isLessThan(alarm)) return false;
  const operator = isStrict(alarm) ? '<' : '<=';
  const meansZero = numbers.threshold === (operator === '<' ? 1 : 0);
  // A sum of "tasks" may count a job's runs as well as a fleet.
  const isSum = (input.shape.dimension?.counts ?? 0) > 0 && meaning.kind === 'fleet' && !meaning.gauge;
  return meansNone(meaning, operator, numbers.threshold) || (meansZero && (isSum || isHeartbeat(input)));
}

/** A heartbeat is a custom metric that reports a 1 now and then. Its alarm has any statistic, and fires on the gaps. */
function isHeartbeat(input: ScalingInput): boolean {
  const { alarm, numbers, meaning, publishingInterval = Infinity } = input;
  const isPercentage = meaning.kind === 'percentSum' || (meaning.kind === 'share' && meaning.one === 100);
  return (
    !isPercentage &&
    (meaning.filled === true || treatmentOfGaps(input) === 'breaching') &&
    meaning.kind !== 'fleet' &&
    hasCustomMetric(alarm) &&
    publishingInterval > numbers.period
  );
}
