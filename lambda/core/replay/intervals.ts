// Sets of times, as intervals that are in order and apart.
import type { Interval } from './timeline';

export type Intervals = readonly Interval[];

export function lengthOf(intervals: Intervals): number {
  return intervals.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** Joins intervals, in any order, that overlap or are at most `gap` apart. */
export function union(intervals: Intervals, gap = 0): Interval[] {
  const joined: { start: number; end: number }[] = [];
  for (const { start, end } of intervals.toSorted((left, right) => left.start - right.start)) {
    const last = joined.at(-1);
    if (last && start <= last.end + gap) last.end = Math.max(last.end, end);
    else if (start < end) joined.push({ start, end });
  }
  return joined;
}

/** The parts of `intervals` that no `cover` overlaps. */
export function outside(intervals: Intervals, covers: Intervals): Interval[] {
  const parts: Interval[] = [];
  let next = 0;
  for (const interval of intervals) {
    let { start } = interval;
    for (let cover = covers[next]; cover && cover.start < interval.end; cover = covers[++next]) {
      if (cover.start > start) parts.push({ start, end: cover.start });
      start = Math.max(start, cover.end);
      if (start >= interval.end) break;
    }
    if (start < interval.end) parts.push({ start, end: interval.end });
  }
  return parts;
}

/** The parts of `intervals` that a `cover` overlaps. */
export function inside(intervals: Intervals, covers: Intervals): Interval[] {
  return outside(intervals, outside(intervals, covers));
}

/** The times that at least `count` of the sets cover. */
export function coveredBy(sets: readonly Intervals[], count: number): Interval[] {
  const all = ([] as Interval[]).concat(...sets);
  const starts = new Float64Array(all.map(({ start }) => start)).sort();
  const ends = new Float64Array(all.map(({ end }) => end)).sort();
  // From a start on, that many are open until the end that is `count` - 1 places earlier in its own order.
  const parts: Interval[] = [];
  for (let index = count - 1; index < all.length; index++) {
    const [start = 0, end = 0] = [starts[index], ends[index - count + 1]];
    if (start < end) parts.push({ start, end });
  }
  return union(parts);
}

/** The starts of the deployments of this many seconds that overlap any of these times. */
export function startsMeeting(times: Intervals, duration: number): Intervals {
  return union(times.map(({ start, end }) => ({ start: start - Math.ceil(duration / 60) * 60 + 60, end })));
}
