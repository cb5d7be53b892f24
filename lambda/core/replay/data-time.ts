import { lengthOf, union, type Intervals } from './intervals';
import { HOUR } from './sampling';
import type { Series } from './series';

/** Every rung of a ladder asks about the same series. */
const found = new WeakMap<Series, Intervals>();

/**
 * The times about which a series says something. A steady metric says nothing while it is silent for over an hour.
 * One that comes in bursts, as errors do, is silent when all is well, so all counts from its first datapoint on.
 */
export function timeWithData(series: Series): Intervals {
  const known = found.get(series) ?? find(series);
  found.set(series, known);
  return known;
}

function find({ values, start, step, period }: Series): Intervals {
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
