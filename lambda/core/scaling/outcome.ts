// Facts and notes about a finished clone. They come from the definitions alone, so they also hold after a clone function.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { isLessThan, missingDataDefault, periodsOf } from '../alarm/queries';
import { note, type Note } from '../common/notes';
import { longestRange } from '../syntax/promql';
import { bandOf } from './band';
import { asPlainComparison, breaches, inCommonForm } from './comparison';
import { firesOnOne, sameThreshold } from './counts';
import { coverageOf, watchesTheSame } from './coverage';
import { watchedMeaning } from './meaning';
import { breachesOnOneSample, watchedShape } from './input';

const LONG_WINDOW = 3600;

export const NO_GAIN = note(
  'no-gain',
  'The clone fires exactly when its source does, so it costs money and gains no time.',
);

/** Whether the clone enters ALARM exactly when its source does. */
export function firesWithSource(givenSource: MetricDefinition, givenClone: MetricDefinition): boolean {
  const [source, clone] = inCommonForm(givenSource, givenClone);
  const [from, to] = [source, clone].map(numbersOf);
  if (!from || !to) return coverageOf(source, clone) === 'always' && coverageOf(clone, source) === 'always';
  const treatment = source.TreatMissingData ?? missingDataDefault(source);
  // An alarm that needs one datapoint fires on the first breach whatever its window, unless a gap can be that breach.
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
export function secondsToFire(given: MetricDefinition): number {
  const alarm = asPlainComparison(given) ?? given;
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
  const window = windowOf(clone);
  if (window > LONG_WINDOW) {
    const why = `The clone's window is ${Math.ceil(window / 60)} minutes, so it can stay in ALARM long enough to block the deployment of the fix. Shorten the window, or leave the alarm out.`;
    notes.push(note('long-window', why));
  }
  if (clone.Threshold !== source.Threshold && watchedShape(clone).binary && breaches(clone, 0) === breaches(clone, 1)) {
    const why = `The expression yields only 0 or 1, so with the threshold ${clone.Threshold} ${breaches(clone, 0) ? 'every' : 'no'} datapoint breaches. To move a constant inside the expression, use thresholdMultiplier.`;
    notes.push(note('threshold-out-of-reach', why));
  }
  return notes;
}

/** How many seconds of past data can keep the alarm in ALARM. */
function windowOf(alarm: MetricDefinition): number {
  const promQL = alarm.EvaluationCriteria?.PromQLCriteria;
  if (promQL) return longestRange(promQL.Query ?? '') + (promQL.RecoveryPeriod ?? 0);
  // A metric inside the math can have a longer period than the expression has.
  const { period = 0, evaluationPeriods = 0 } = numbersOf(alarm) ?? {};
  return Math.max(period * evaluationPeriods, ...periodsOf(alarm));
}
