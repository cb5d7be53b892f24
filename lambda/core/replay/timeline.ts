import type { State } from '../syntax/rule/parse';

/** All times here are epoch seconds. */
export interface Interval {
  readonly start: number;
  readonly end: number;
}

/** An alarm's states over time. The first change is where the replay begins. */
export interface Timeline {
  readonly changes: readonly { readonly at: number; readonly state: State }[];
  /** Seconds between evaluations. */
  readonly step: number;
  /** Seconds of data that one evaluation reads. */
  readonly window: number;
}

export function startOf({ changes }: Timeline): number {
  return changes[0]?.at ?? Infinity;
}

/** The times in ALARM within `range`. An alarm that is in ALARM as the range starts counts as firing then. */
export function firingsOf({ changes }: Timeline, range: Interval): Interval[] {
  const firings: Interval[] = [];
  changes.forEach(({ at, state }, index) => {
    const until = changes[index + 1]?.at ?? Infinity;
    if (state === 'ALARM' && until > range.start && at <= range.end)
      firings.push({ start: Math.max(at, range.start), end: Math.min(until, range.end) });
  });
  return firings;
}

/** The timeline from `start` of an alarm that is OK but for these firings. */
export function timelineOf(firings: readonly Interval[], start: number): Timeline {
  const changes = firings.flatMap(({ start: from, end }): Timeline['changes'] => [
    { at: from, state: 'ALARM' },
    { at: end, state: 'OK' },
  ]);
  const before: Timeline['changes'] = (changes[0]?.at ?? Infinity) > start ? [{ at: start, state: 'OK' }] : [];
  return { changes: [...before, ...changes], step: 60, window: 0 };
}
