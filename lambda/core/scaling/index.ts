import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, withNumbers, type Numbers } from '../alarm/numbers';
import { note, type Note } from '../common/notes';
import type { Options, Overrides } from '../request/request';
import { noted, type Noted } from './arithmetic';
import { scaleBand } from './band';
import { embeddedComparison } from './comparison';
import { scaleCounts } from './datapoints';
import { SILENCE_KEPT, watchesSilence } from './gaps';
import { watchedMeaning } from './meaning';
import { scalePeriod } from './period';
import { scalePromQL } from './promql';
import { watchedShape, withDefaults, type ScalingInput } from './input';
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
  // `overrides.threshold` sets the alarm's own Threshold, and no multiplier applies beside it.
  const embedded = overrides.threshold === undefined ? embeddedComparison(alarm) : undefined;
  const { value, notes } = scaleComparison(embedded?.plain ?? alarm, {
    scale,
    overrides,
    publishingInterval,
    isTest: embedded !== undefined,
  });
  return noted(embedded?.embed(value) ?? value, ...notes);
}

function scaleComparison(
  alarm: MetricDefinition,
  given: Omit<ScalingInput, 'alarm' | 'numbers' | 'shape' | 'meaning'>,
): Noted<MetricDefinition> {
  const { scale, overrides } = given;
  const numbers = numbersOf(alarm);
  if (!numbers) return noted(alarm);

  const input = keepSilenceWindow({
    ...given,
    alarm,
    numbers,
    shape: watchedShape(alarm),
    meaning: watchedMeaning(alarm),
  });
  const scaled = scaleNumbers(input.value);
  const banded = scaleBand(withNumbers(alarm, scaled.value), scale.anomalyBandMultiplier);
  const { treatMissingData } = overrides;
  const clone = { ...banded.value, ...(treatMissingData && { TreatMissingData: treatMissingData }) };
  const unused = numbers.threshold === undefined ? ignored(overrides, ['threshold'], 'an anomaly alarm') : [];
  return noted(clone, ...scaled.notes, ...input.notes, ...banded.notes, ...unused);
}

/** For an alarm on silence, M and N may grow by the same factor, but never shrink. */
function keepSilenceWindow(input: ScalingInput): Noted<ScalingInput> {
  const { datapointsToAlarmMultiplier: d, evaluationPeriodsMultiplier: e } = input.scale;
  const both = Math.max(1, Math.min(d, e));
  if ((d === both && e === both) || !watchesSilence(input)) return noted(input);
  const scale = { ...input.scale, datapointsToAlarmMultiplier: both, evaluationPeriodsMultiplier: both };
  const { datapointsToAlarm, evaluationPeriods } = input.overrides;
  const isOverridden = datapointsToAlarm !== undefined && evaluationPeriods !== undefined;
  return noted({ ...input, scale }, ...(isOverridden ? [] : [SILENCE_KEPT]));
}

function scaleNumbers(input: ScalingInput): Noted<Numbers> {
  const { numbers: source, overrides } = input;
  const given = source.threshold === undefined ? undefined : overrides.threshold;
  const scaled = given === undefined ? scaleThreshold(input) : noted(given);
  const fixedPeriod = overrides.period ?? (watchesSilence(input) ? source.period : undefined);
  const period = fixedPeriod === undefined ? scalePeriod(input, scaled.value) : noted(fixedPeriod);
  const counts = scaleCounts(input, period.value, scaled.value);
  const notes = [...scaled.notes, ...period.notes, ...counts.notes];

  let threshold = scaled.value;
  if (threshold !== undefined && given === undefined) {
    threshold = thresholdAtPeriod(threshold, input.shape, period.value / source.period);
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
    .map((name) =>
      note(
        'override-ignored',
        `The override of ${name} does not apply to ${kind}. Remove it, or set it only on the other alarms.`,
      ),
    );
}
