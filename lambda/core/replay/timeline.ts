import type { Rule, State } from '../syntax/rule/parse';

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

/** A composite's timeline, from the time when all its children have one. */
export function combine(rule: Rule, children: ReadonlyMap<string, Timeline>, earliest: number): Timeline {
  const timelines = [...children.values()];
  const start = Math.max(earliest, ...timelines.map(startOf));
  const events = [...children].flatMap(([name, { changes }]) =>
    changes.map(({ at, state }) => ({ name, state, at: Math.max(at, start) })),
  );
  events.sort((left, right) => left.at - right.at);
  const states = new Map<string, State>();
  const changes: { at: number; state: State }[] = [];
  const judge = (at: number): void => {
    const state = holds(rule, states) ? 'ALARM' : 'OK';
    if (changes.at(-1)?.state !== state) changes.push({ at, state });
  };
  for (const [index, { name, state, at }] of events.entries()) {
    states.set(name, state);
    if (events[index + 1]?.at !== at) judge(at);
  }
  if (events.length === 0) judge(start);
  const longest = (field: 'step' | 'window'): number => Math.max(0, ...timelines.map((timeline) => timeline[field]));
  return { changes, step: longest('step') || 60, window: longest('window') };
}

function holds(rule: Rule, states: ReadonlyMap<string, State>): boolean {
  switch (rule.kind) {
    case 'constant':
      return rule.value;
    case 'state':
      return states.get(rule.alarm.name) === rule.state;
    case 'not':
      return !holds(rule.operand, states);
    case 'and':
      return rule.operands.every((operand) => holds(operand, states));
    case 'or':
      return rule.operands.some((operand) => holds(operand, states));
    case 'atLeast': {
      const matching = rule.alarms.filter(({ name }) => (states.get(name) === rule.state) !== rule.negated).length;
      return rule.percent ? matching * 100 >= rule.count * rule.alarms.length : matching >= rule.count;
    }
  }
}
