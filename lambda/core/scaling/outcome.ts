// What is worth saying about a finished clone, whatever made it so.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { isLessThan, missingDataDefault } from '../alarm/queries';
import { note, type Note } from '../common/notes';
import { bandOf } from './band';
import { firesOnOne, sameThreshold } from './counts';
import { coverageOf, watchesTheSame } from './coverage';
import { watchedMeaning } from './meaning';
import { breachesOnOneSample } from './input';

const LONG_WINDOW = 3600;

export const NO_GAIN = note(
  'no-gain',
  'The clone fires exactly when its source does, so it costs money and gains no time.',
);

/** Whether the clone enters ALARM exactly when its source does. */
export function firesWithSource(source: MetricDefinition, clone: MetricDefinition): boolean {
  const [from, to] = [source, clone].map(numbersOf);
  if (!from || !to) return coverageOf(source, clone) === 'always' && coverageOf(clone, source) === 'always';
  const treatment = source.TreatMissingData ?? missingDataDefault(source);
  // An alarm on one datapoint fires on the first whatever its window, unless gaps can be that one.
  const isWindowIdle = from.datapoints === 1 && treatment !== 'breaching';
  return (
    from.period === to.period &&
    from.datapoints === to.datapoints &&
    (isWindowIdle || from.evaluationPeriods === to.evaluationPeriods) &&
    treatment === (clone.TreatMissingData ?? missingDataDefault(clone)) &&
    bandOf(source)?.width === bandOf(clone)?.width &&
    sameThreshold(source, to.threshold, watchedMeaning(source)) &&
    watchesTheSame(source, clone, from)
  );
}

/** How long a sustained breach can take to fire an alarm. */
export function secondsToFire(alarm: MetricDefinition): number {
  const numbers = numbersOf(alarm);
  if (!numbers) return alarm.EvaluationCriteria?.PromQLCriteria?.PendingPeriod ?? 0;
  const { threshold, datapoints, evaluationPeriods, period } = numbers;
  const meaning = watchedMeaning(alarm);
  const needsOneSample =
    threshold !== undefined &&
    (breachesOnOneSample({ alarm, meaning }) || (!isLessThan(alarm) && firesOnOne(alarm, threshold, meaning)));
  // CloudWatch evaluates a window of more than a day once an hour.
  const slides = !alarm.EvaluationWindow?.WallClockWindow && period * evaluationPeriods <= 86_400;
  return (datapoints - 1) * period + (needsOneSample && slides ? Math.min(60, period) : period);
}

export function notesOnOutcome(source: MetricDefinition, clone: MetricDefinition): Note[] {
  const notes = firesWithSource(source, clone) ? [NO_GAIN] : [];
  const { period = 0, evaluationPeriods = 0 } = numbersOf(clone) ?? {};
  if (period * evaluationPeriods > LONG_WINDOW) {
    const why = `The clone's window is ${(period * evaluationPeriods) / 60} minutes, so it can stay in ALARM long enough to block the deployment of the fix.`;
    notes.push(note('long-window', why));
  }
  return notes;
}
