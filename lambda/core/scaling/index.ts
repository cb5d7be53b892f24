import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, withNumbers, type Numbers } from '../alarm/numbers';
import { note, type Note } from '../common/notes';
import type { Options, Overrides } from '../request/request';
import { noted, type Noted } from './arithmetic';
import { scaleBand } from './band';
import { scaleCounts } from './datapoints';
import { watchesSilence } from './gaps';
import { watchedMeaning } from './meaning';
import { scalePeriod } from './period';
import { scalePromQL } from './promql';
import { watchedShape, withDefaults, type Subject } from './subject';
import { scaleThreshold, thresholdAtPeriod } from './threshold';

/**
 * Applies the multipliers and overrides to how an alarm evaluates. Its name, text and actions are left alone.
 *
 * `publishingInterval` replaces every guess about how often data comes. It is the seconds between datapoints in the
 * metric's history: for math the longest among its inputs, and Infinity for sparse, irregular data.
 */
export function scaleAlarm(
  alarm: MetricDefinition,
  options: Options,
  publishingInterval?: number,
): Noted<MetricDefinition> {
  const scale = withDefaults(options.scale ?? {});
  const { overrides = {} } = options;
  const criteria = alarm.EvaluationCriteria?.PromQLCriteria;
  if (criteria) {
    const { value, notes } = scalePromQL(criteria, scale);
    const unused = ['threshold', 'datapointsToAlarm', 'evaluationPeriods', 'period', 'treatMissingData'] as const;
    const clone = { ...alarm, EvaluationCriteria: { PromQLCriteria: value } };
    return noted(clone, ...notes, ...ignored(overrides, unused, 'a PromQL alarm'));
  }
  const numbers = numbersOf(alarm);
  if (!numbers) return noted(alarm);

  const watched = { shape: watchedShape(alarm), meaning: watchedMeaning(alarm) };
  const subject = keepSilenceWindow({ alarm, numbers, ...watched, scale, overrides, publishingInterval });
  const scaled = scaleNumbers(subject.value);
  const banded = scaleBand(withNumbers(alarm, scaled.value), scale.anomalyBandMultiplier);
  const { treatMissingData } = overrides;
  const clone = { ...banded.value, ...(treatMissingData && { TreatMissingData: treatMissingData }) };
  const unused = numbers.threshold === undefined ? ignored(overrides, ['threshold'], 'an anomaly alarm') : [];
  return noted(clone, ...scaled.notes, ...subject.notes, ...banded.notes, ...unused);
}

/** The window of an alarm on silence may grow as a whole, but never shrinks. */
function keepSilenceWindow(subject: Subject): Noted<Subject> {
  const { datapointsToAlarmMultiplier: d, evaluationPeriodsMultiplier: e } = subject.scale;
  const both = Math.max(1, Math.min(d, e));
  if ((d === both && e === both) || !watchesSilence(subject)) return noted(subject);
  const scale = { ...subject.scale, datapointsToAlarmMultiplier: both, evaluationPeriodsMultiplier: both };
  const { datapointsToAlarm, evaluationPeriods } = subject.overrides;
  const why = 'The alarm watches for silence, so the multipliers may not shorten the silence that it tolerates.';
  const isOverridden = datapointsToAlarm !== undefined && evaluationPeriods !== undefined;
  return noted({ ...subject, scale }, ...(isOverridden ? [] : [note('window-kept-silence', why)]));
}

function scaleNumbers(subject: Subject): Noted<Numbers> {
  const { numbers: source, overrides } = subject;
  const given = source.threshold === undefined ? undefined : overrides.threshold;
  const scaled = given === undefined ? scaleThreshold(subject) : noted(given);
  const fixedPeriod = overrides.period ?? (watchesSilence(subject) ? source.period : undefined);
  const period = fixedPeriod === undefined ? scalePeriod(subject, scaled.value) : noted(fixedPeriod);
  const counts = scaleCounts(subject, period.value, scaled.value);
  const notes = [...scaled.notes, ...period.notes, ...counts.notes];

  let threshold = scaled.value;
  if (threshold !== undefined && given === undefined) {
    threshold = thresholdAtPeriod(threshold, subject.shape, period.value / source.period);
  }
  if (threshold !== scaled.value) {
    const why = `The value depends on the period, so ${scaled.value} per ${source.period} seconds becomes ${threshold} per ${period.value}.`;
    notes.push(note('threshold-follows-period', why));
  }
  return noted({ threshold, period: period.value, ...counts.value }, ...notes);
}

function ignored(overrides: Overrides, names: readonly (keyof Overrides)[], kind: string): Note[] {
  return names
    .filter((name) => overrides[name] !== undefined)
    .map((name) => note('override-ignored', `The override of ${name} does not apply to ${kind}.`));
}
