import {
  isComposite,
  NO_ACTIONS,
  type CompositeDefinition,
  type Definition,
  type MetricDefinition,
} from '../alarm/definition';
import { unique } from '../common/collections';
import { quote } from '../common/text';
import { tryParseRule } from '../syntax/rule/parse';
import { namesIn } from '../syntax/rule/references';
import { combine } from './combine';
import { union } from './intervals';
import { prepareMetricReplay, type Replay } from './metric-replay';
import type { Span } from './sampling';
import type { SeriesSource } from './series';
import type { Interval, Timeline } from './timeline';

/** Finds the alarms that a rule names. */
export type Lookup = (name: string) => Definition | undefined;

/** Replays alarms over one history: prepare them all, fetch, then run what `prepare` returned. */
export class Replayer {
  private readonly replays = new Map<string, Replay>();

  constructor(
    readonly history: SeriesSource,
    readonly asked: Span,
  ) {}

  prepare(alarm: Definition, lookup: Lookup, parents: readonly string[] = []): Replay {
    return isComposite(alarm) ? this.prepareComposite(alarm, lookup, parents) : this.prepareMetric(alarm);
  }

  /** Many candidates of a search come to the same clone, which is then evaluated once. */
  private prepareMetric(alarm: MetricDefinition): Replay {
    const key = JSON.stringify({ ...alarm, ...NO_ACTIONS, AlarmName: '', AlarmDescription: '' });
    const known = this.replays.get(key);
    if (known) return known;
    const run = prepareMetricReplay(alarm, this.history, this.asked);
    let result: ReturnType<Replay> | undefined;
    const replay: Replay = () => (result ??= run());
    this.replays.set(key, replay);
    return replay;
  }

  private prepareComposite(
    { AlarmName, AlarmRule }: CompositeDefinition,
    lookup: Lookup,
    parents: readonly string[],
  ): Replay {
    const rule = tryParseRule(AlarmRule);
    if (!rule || parents.includes(AlarmName)) return () => ({ reason: 'its rule cannot be parsed, or forms a cycle' });
    const children = namesIn(rule).map((name): [string, Replay] => {
      const child = lookup(name);
      return [
        name,
        child
          ? this.prepare(child, lookup, [...parents, AlarmName])
          : (): ReturnType<Replay> => ({ reason: 'it is missing or a log alarm' }),
      ];
    });
    const triggers = namesIn(rule, 'trigger');
    return () => {
      const data: Interval[] = [];
      const timelines = new Map<string, Timeline>();
      const caveats: string[] = [];
      for (const [name, replay] of children) {
        const child = replay();
        if ('reason' in child) return { reason: `${quote(name)} in its rule cannot be, as ${child.reason}` };
        timelines.set(name, child.timeline);
        if (triggers.includes(name)) data.push(...child.data);
        caveats.push(...child.caveats);
      }
      return { timeline: combine(rule, timelines, this.asked.start), data: union(data), caveats: unique(caveats) };
    };
  }
}
