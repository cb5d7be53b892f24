import { timeWithData } from './data-time';
import { lengthOf } from './intervals';
import { DAY } from './sampling';
import type { Series } from './series';

/** A search asks about the same series for every candidate. */
const measured = new WeakMap<Series, number | undefined>();

/** The seconds between datapoints, if they come steadily and less often than once a period. Sparse events do not count. */
export function slowCadenceOf(series: Series): number | undefined {
  if (!measured.has(series)) measured.set(series, measure(series));
  return measured.get(series);
}

/**
 * The seconds between the datapoints of a series of single minutes, or Infinity if they are sparse and irregular.
 * The last day counts by itself too, as a metric may have slowed down since most of its history.
 */
export function publishingIntervalOf(series: Series): number {
  const lastDay = { ...series, values: series.values.subarray(-DAY / series.step) };
  const recent = intervalOf(lastDay);
  // A day is too short to show the cadence of a slow metric, but then the whole history does.
  const whole = intervalOf(series);
  return whole * 12 > DAY ? whole : Math.max(whole, recent);
}

function intervalOf(series: Series): number {
  const filled = series.values.reduce((count, value) => count + (Number.isNaN(value) ? 0 : 1), 0);
  const isDense = filled > 0 && filled * series.step >= lengthOf(timeWithData(series)) * 0.95;
  return isDense ? series.period : (slowCadenceOf(series) ?? Infinity);
}

function measure({ values, step, period }: Series): number | undefined {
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
