// When, and how often, a metric was published.
import { HOUR } from '../common/time';
import { lengthOf, union, type Intervals } from './intervals';
import type { Series } from './series';

/** A day's worth, for a metric that comes every minute. */
const RECENT_DATAPOINTS = 1440;

/**
 * The times about which a series says something. A steady metric says nothing while it is silent for over an hour.
 * A metric that comes in bursts, as errors do, is silent when all is well, so all time counts from its first datapoint on.
 */
export function timeWithData({ values, start, step, period }: Series): Intervals {
  const runs: { start: number; end: number }[] = [];
  const timeAt = (index: number): number => start + index * step + period;
  for (let index = 0; index < values.length; index++) {
    const first = index;
    while (index < values.length && !Number.isNaN(values[index])) index++;
    if (index > first) runs.push({ start: timeAt(first), end: timeAt(index) });
  }
  const stretches = union(runs, HOUR);
  const [first] = stretches;
  const isSteady = lengthOf(stretches) >= stretches.length * (2 * HOUR + period);
  return !first || isSteady ? stretches : [{ start: first.start, end: timeAt(values.length) }];
}

/**
 * The seconds between the datapoints of a series of single minutes, or Infinity if they are sparse and irregular.
 * The latest datapoints also count by themselves, as the metric may have slowed down. They are counted, not timed, so
 * that a weekend without data changes nothing.
 */
export function publishingIntervalOf(series: Series): number {
  const { values } = series;
  const end = values.findLastIndex((value) => !Number.isNaN(value)) + 1;
  let start = end;
  for (let count = 0; start > 0 && count < RECENT_DATAPOINTS;) if (!Number.isNaN(values[--start])) count++;
  return Math.max(intervalOf(series), intervalOf({ ...series, values: values.subarray(start, end) }));
}

function intervalOf(series: Series): number {
  const filled = series.values.reduce((count, value) => count + (Number.isNaN(value) ? 0 : 1), 0);
  const isDense = filled > 0 && filled * series.step >= lengthOf(timeWithData(series)) * 0.95;
  return isDense ? series.period : (slowCadenceOf(series) ?? Infinity);
}

/** The seconds between datapoints, if they come steadily and less often than once a period. Sparse events do not count. */
export function slowCadenceOf({ values, step, period }: Series): number | undefined {
  const counts = new Map<number, number>();
  let last: number | undefined;
  let gaps = 0;
  for (let index = 0, bucket = 0; index < values.length; index += period / step, bucket++) {
    if (Number.isNaN(values[index])) continue;
    if (last !== undefined) {
      counts.set(bucket - last, (counts.get(bucket - last) ?? 0) + 1);
      gaps++;
    }
    last = bucket;
  }
  // A cadence that is no multiple of the period shows as two neighbouring gap lengths.
  for (const [length, shorter] of [...counts].sort(([left], [right]) => left - right)) {
    const longer = counts.get(length + 1) ?? 0;
    if (gaps < 10 || shorter + longer < gaps * 0.95) continue;
    const mean = length + longer / (shorter + longer);
    return mean >= 1.2 ? Math.round((mean * period) / 10) * 10 : undefined;
  }
  return undefined;
}
