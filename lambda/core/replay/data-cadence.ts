import type { Series } from './series';

/** A search asks about the same series for every candidate. */
const measured = new WeakMap<Series, number | undefined>();

/** The seconds between datapoints, if they come steadily and less often than once a period. Sparse events do not count. */
export function slowCadenceOf(series: Series): number | undefined {
  if (!measured.has(series)) measured.set(series, measure(series));
  return measured.get(series);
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
