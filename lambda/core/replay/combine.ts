// A composite's rule over its children's timelines.
import type { Rule, State } from '../syntax/rule/parse';
import { coveredBy, outside, type Intervals } from './intervals';
import { startOf, timelineOf, type Interval, type Timeline } from './timeline';

/** A composite's timeline, from the time when all its children have one. */
export function combine(rule: Rule, children: ReadonlyMap<string, Timeline>, earliest: number): Timeline {
  const timelines = [...children.values()];
  const start = Math.max(earliest, ...timelines.map(startOf));
  const always = [{ start, end: Infinity }];
  const atLeast = (count: number, parts: readonly Intervals[]): Intervals =>
    count > 0 ? coveredBy(parts, count) : always;
  const whenIn = (name: string, state: State, isNegated = false): Intervals => {
    const times = timesIn(state, children.get(name)?.changes ?? [], start);
    return isNegated ? outside(always, times) : times;
  };
  const whenTrue = (part: Rule): Intervals => {
    switch (part.kind) {
      case 'constant':
        return part.value ? always : [];
      case 'state':
        return whenIn(part.alarm.name, part.state);
      case 'not':
        return outside(always, whenTrue(part.operand));
      case 'and':
        return atLeast(part.operands.length, part.operands.map(whenTrue));
      case 'or':
        return atLeast(1, part.operands.map(whenTrue));
      case 'atLeast':
        return atLeast(
          Math.ceil(part.percent ? (part.count * part.alarms.length) / 100 : part.count),
          part.alarms.map(({ name }) => whenIn(name, part.state, part.negated)),
        );
    }
  };
  const changes = timelineOf(whenTrue(rule), start).changes.filter(({ at }) => at < Infinity);
  const longest = (field: 'step' | 'window'): number => Math.max(0, ...timelines.map((timeline) => timeline[field]));
  return { changes, step: longest('step') || 60, window: longest('window') };
}

function timesIn(wanted: State, changes: Timeline['changes'], from: number): Intervals {
  const times: Interval[] = [];
  changes.forEach(({ at, state }, index) => {
    if (state !== wanted) return;
    const [start, end] = [Math.max(at, from), changes[index + 1]?.at ?? Infinity];
    if (start < end) times.push({ start, end });
  });
  return times;
}
