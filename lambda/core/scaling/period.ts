import { note } from '../common/notes';
import { queriesOf } from '../alarm/queries';
import { noted, significant, wholeCount, type Noted } from './arithmetic';
import { reasonToKeepPeriod } from './period-guards';
import type { Subject } from './subject';

/** Shortens the period where too few datapoints would be left for the clone to fire sooner. */
export function scalePeriod(subject: Subject, threshold: number | undefined): Noted<number> {
  const { numbers, scale, alarm } = subject;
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

  const wanted = shorterPeriod(subject);
  const shorter = Math.max(wanted, scale.minPeriod ?? 0);
  const reason = reasonToKeepPeriod({ ...subject, shorter, threshold });
  if (reason) return noted(numbers.period, reason);

  const notes = [];
  if (shorter > wanted) notes.push(note('period-min-period', `The period is minPeriod rather than ${wanted} seconds.`));
  if (numbers.datapoints === 1) {
    const why = 'The source fires on one datapoint and so does the clone; the multiplier goes to the period instead.';
    notes.push(note('single-datapoint', why));
  }
  const isCustom = queriesOf(alarm).some(({ MetricStat: stat }) => stat && !stat.Metric?.Namespace?.startsWith('AWS/'));
  if (isCustom && subject.publishingInterval === undefined && shorter < numbers.period) {
    const why = `The clone needs data every ${shorter} seconds; set minPeriod if the metric is published less often.`;
    notes.push(note('period-needs-data', why));
  }
  return noted(shorter, ...notes);
}

function shorterPeriod({ numbers: { period, datapoints }, scale }: Subject): number {
  if (datapoints > 1) return [900, 300].find((step) => step < period) ?? 60;
  const step = period > 300 ? 300 : 60;
  return Math.min(period, wholeCount((period * scale.datapointsToAlarmMultiplier) / step) * step);
}
