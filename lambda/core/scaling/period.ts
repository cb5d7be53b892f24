import { note, type Note } from '../common/notes';
import { noted, significant, wholeCount, type Noted } from './arithmetic';
import { hasCustomMetric } from './cadence';
import { reasonToKeepPeriod } from './period-guards';
import type { ScalingInput } from './input';

/** Shortens the period where too few datapoints would be left for the clone to fire sooner. */
export function scalePeriod(input: ScalingInput, threshold: number | undefined): Noted<number> {
  const { numbers, scale, publishingInterval = 0 } = input;
  const fewest = Math.min(
    numbers.datapoints * scale.datapointsToAlarmMultiplier,
    numbers.evaluationPeriods * scale.evaluationPeriodsMultiplier,
  );
  if (significant(fewest) >= 2) return noted(numbers.period);
  if (scale.datapointsToAlarmMultiplier >= 1) {
    const isScaled = [
      scale.thresholdMultiplier,
      scale.datapointsToAlarmMultiplier,
      scale.evaluationPeriodsMultiplier,
    ].some((each) => each !== 1);
    const why = 'The period is kept, as only a datapointsToAlarmMultiplier below 1 shortens it.';
    return noted(numbers.period, ...(isScaled && numbers.period > 60 ? [note('period-kept-unasked', why)] : []));
  }

  const wanted = shorterPeriod(input);
  const shorter = Math.max(wanted, scale.minPeriod ?? 0, Math.ceil(publishingInterval / 60) * 60);
  const reason = reasonToKeepPeriod({ ...input, shorter, threshold });
  if (reason) return noted(numbers.period, reason);
  return shorter < numbers.period ? noted(shorter, ...notesOnShorter(input, wanted, shorter)) : noted(numbers.period);
}

function notesOnShorter(
  { alarm, numbers, scale, publishingInterval }: ScalingInput,
  wanted: number,
  shorter: number,
): Note[] {
  const notes = [];
  if (shorter > wanted && shorter === scale.minPeriod) {
    notes.push(note('period-min-period', `The period is minPeriod rather than ${wanted} seconds.`));
  } else if (shorter > wanted) {
    const why = `The period is ${shorter} rather than ${wanted} seconds, as history shows data only every ${publishingInterval}.`;
    notes.push(note('period-publishing-interval', why));
  }
  if (numbers.datapoints === 1) {
    const why = 'The source fires on one datapoint and so does the clone; the multiplier goes to the period instead.';
    notes.push(note('single-datapoint', why));
  }
  if (publishingInterval === undefined && hasCustomMetric(alarm)) {
    const why = `The clone needs data every ${shorter} seconds; if the metric comes less often, set minPeriod to its interval.`;
    notes.push(note('period-needs-data', why));
  }
  return notes;
}

function shorterPeriod({ numbers: { period, datapoints }, scale }: ScalingInput): number {
  if (datapoints > 1) return [900, 300].find((step) => step < period) ?? 60;
  const step = period > 300 ? 300 : 60;
  return Math.min(period, wholeCount((period * scale.datapointsToAlarmMultiplier) / step) * step);
}
