import {
  isComposite,
  NO_ACTIONS,
  type CompositeDefinition,
  type Definition,
  type MetricDefinition,
} from '../alarm/definition';
import { childrenFirst } from '../alarm/order';
import { unique } from '../common/collections';
import { quote } from '../common/text';
import { asPlainComparison } from '../scaling/comparison';
import { tryParseRule } from '../syntax/rule/parse';
import { namesIn, withDescendants } from '../syntax/rule/references';
import { combine } from './combine';
import { union, type Intervals } from './intervals';
import { statesOf } from './levels';
import type { Span } from './sampling';
import type { Series, SeriesSource } from './series';
import { readSignal, type Unreplayable } from './signal';
import type { Timeline } from './timeline';

export interface Replayed {
  readonly timeline: Timeline;
  /** The times for which there is data to judge the alarm by. */
  readonly data: Intervals;
  readonly caveats: readonly string[];
  /** The watched value. A composite has none. */
  readonly series?: Series;
}

export type Replay = Replayed | Unreplayable;

/** Finds an alarm by its name. */
export type Lookup = (name: string) => Definition | undefined;

const IN_RULE = 'in its rule cannot be, as';

/** Replays alarms, and the composites above them, over one history. */
export class Replayer {
  private readonly known = new Map<string, Promise<Replay>>();

  constructor(
    readonly history: SeriesSource,
    readonly asked: Span,
  ) {}

  /** Replays the named alarms, and returns a function that gives each result. */
  async replay(names: readonly string[], lookup: Lookup): Promise<(name: string) => Replay> {
    const alarms = [...withDescendants(names, lookup)].flatMap((name) => lookup(name) ?? []);
    const ofMetrics = alarms.flatMap((alarm) =>
      isComposite(alarm) ? [] : this.replayMetric(alarm).then((replay) => [alarm.AlarmName, replay] as const),
    );
    const replays = new Map(await Promise.all(ofMetrics));
    const composites = alarms.filter(isComposite).map((definition) => ({ definition }));
    for (const { definition } of childrenFirst(composites).waves.flat())
      replays.set(definition.AlarmName, this.replayComposite(definition, replays));
    return (name) => replays.get(name) ?? { reason: 'it no longer exists' };
  }

  /** Many of the scales that `tune` tries give the same clone, which is then evaluated once. */
  private replayMetric(alarm: MetricDefinition): Promise<Replay> {
    const key = JSON.stringify({ ...alarm, ...NO_ACTIONS, AlarmName: '', AlarmDescription: '' });
    const replay =
      this.known.get(key) ??
      readSignal(asPlainComparison(alarm) ?? alarm, this.history, this.asked).then((signal): Replay =>
        'reason' in signal ? signal : { ...signal, timeline: statesOf(signal, this.asked.start) },
      );
    this.known.set(key, replay);
    return replay;
  }

  private replayComposite({ AlarmRule }: CompositeDefinition, replays: ReadonlyMap<string, Replay>): Replay {
    const rule = tryParseRule(AlarmRule);
    if (!rule) return { reason: 'its rule cannot be parsed' };
    const children = new Map<string, Replayed>();
    for (const name of namesIn(rule)) {
      const child = replays.get(name) ?? { reason: 'it is missing, a log alarm or part of a cycle' };
      if ('timeline' in child) children.set(name, child);
      // Only the alarm at the bottom is named, as a chain of composites can be thousands long.
      else if (child.reason.includes(IN_RULE)) return child;
      else return { ...child, reason: `${quote(name)} ${IN_RULE} ${child.reason}` };
    }
    const timelines = new Map<string, Timeline>([...children].map(([name, { timeline }]) => [name, timeline]));
    return {
      timeline: combine(rule, timelines, this.asked.start),
      data: union(namesIn(rule, 'trigger').flatMap((name) => children.get(name)?.data ?? [])),
      caveats: unique([...children.values()].flatMap(({ caveats }) => caveats)),
    };
  }
}
