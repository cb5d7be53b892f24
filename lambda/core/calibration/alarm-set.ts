// How a set's clones hang together through composites' rules.
import { isComposite, type Definition, type MetricDefinition } from '../alarm/definition';
import { unique } from '../common/collections';
import { combine } from '../replay/combine';
import { timelineOf, type Timeline } from '../replay/timeline';
import type { Options } from '../request/request';
import { tryParseRule, type Rule } from '../syntax/rule/parse';
import { namesIn, withDescendants } from '../syntax/rule/references';

export interface Clone {
  readonly source: Definition;
  readonly definition: Definition;
  readonly options: Options;
  /** Cloned only because a composite source needs it. */
  readonly childOnly: boolean;
}

/** The timeline of a metric alarm, or of its clone, by the alarm's name. */
export type Timelines = (name: string) => Timeline | undefined;

/** Nested rules that share children could double their parts at each level. */
const MAX_GUARDED_PARTS = 1000;

export class AlarmSet {
  private readonly byCloneName: ReadonlyMap<string, Clone>;

  /** `clones` are by their sources' names, and `existing` finds any alarm that a rule names. */
  constructor(
    readonly clones: ReadonlyMap<string, Clone>,
    private readonly existing: (name: string) => Definition | undefined,
  ) {
    this.byCloneName = new Map([...clones.values()].map((clone) => [clone.definition.AlarmName, clone]));
  }

  /** The sources whose clones roll a deployment back. */
  get sources(): string[] {
    return [...this.clones].flatMap(([name, { childOnly }]) => (childOnly ? [] : name));
  }

  /** These alarms, and all that their rules lead to. */
  below(names: Iterable<string>): Set<string> {
    return withDescendants(names, this.existing);
  }

  metricAlarm(name: string): MetricDefinition | undefined {
    const definition = this.existing(name);
    return definition && !isComposite(definition) ? definition : undefined;
  }

  /** The rules of which any one fires a source's clone. Each can be eased without replaying the others. */
  alternativesOf(sourceName: string): Rule[] {
    const known = new Map<string, Rule[]>();
    const split = (rule: Rule): Rule[] => {
      if (rule.kind === 'or') return unique(rule.operands.flatMap(split));
      if (rule.kind === 'and') return splitUnderGuards(rule.operands) ?? [rule];
      if (rule.kind !== 'state' || rule.state !== 'ALARM') return [rule];
      const { name } = rule.alarm;
      const inner = ruleOf(this.byCloneName.get(name)?.definition);
      const parts = known.get(name) ?? (inner ? split(inner) : [rule]);
      known.set(name, parts);
      return parts;
    };
    // "(a OR b) AND NOT maintenance" is "a AND NOT maintenance", or the same with b.
    const splitUnderGuards = (operands: readonly Rule[]): Rule[] | undefined => {
      const [guarded, another] = operands.filter((operand) => this.clonedIn(operand).length > 0);
      const parts = guarded && !another ? split(guarded) : [];
      if (parts.length === 0 || parts.length > MAX_GUARDED_PARTS) return undefined;
      return parts.map((part) => ({ kind: 'and', operands: operands.map((each) => (each === guarded ? part : each)) }));
    };
    return split(inAlarm(this.clones.get(sourceName)?.definition.AlarmName ?? ''));
  }

  /** The metric alarms whose clones a rule leads to. */
  clonedIn(rule: Rule): string[] {
    return [...withDescendants(namesIn(rule), (name) => this.byCloneName.get(name)?.definition)]
      .flatMap((name) => this.byCloneName.get(name)?.source ?? [])
      .flatMap((source) => (isComposite(source) ? [] : source.AlarmName));
  }

  /** Replays a rule from `start`. An alarm that has no timeline is taken to have been OK. */
  replay(rule: Rule, start: number, ofSource: Timelines, ofClone?: Timelines): Timeline {
    const quiet = timelineOf([], start);
    const known = new Map<string, Timeline>();
    const ofRule = (each: Rule): Timeline =>
      each.kind === 'state' && each.state === 'ALARM'
        ? ofAlarm(each.alarm.name)
        : combine(each, new Map(namesIn(each).map((name) => [name, ofAlarm(name)])), start);
    const ofAlarm = (name: string): Timeline => {
      const seen = known.get(name);
      if (seen) return seen;
      known.set(name, quiet); // Ends a cycle.
      const clone = ofClone && this.byCloneName.get(name);
      const inner = ruleOf(clone?.definition ?? this.existing(name));
      const timeline = inner ? ofRule(inner) : ((clone ? ofClone(clone.source.AlarmName) : ofSource(name)) ?? quiet);
      known.set(name, timeline);
      return timeline;
    };
    return ofRule(rule);
  }
}

export function inAlarm(name: string): Rule {
  return { kind: 'state', state: 'ALARM', alarm: { name } };
}

function ruleOf(definition: Definition | undefined): Rule | undefined {
  return definition && isComposite(definition) ? tryParseRule(definition.AlarmRule) : undefined;
}
