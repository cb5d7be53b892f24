import { actionsOfClone, NO_ACTIONS } from './actions';
import { tidy, type Estate } from '../alarm/alarm';
import { isComposite, type CompositeDefinition, type Definition, type MetricDefinition } from '../alarm/definition';
import { describeClone } from './description';
import type { Job, Remark } from './operation';
import { cloneNameOf } from '../request/naming';
import { note, type Note } from '../common/notes';
import { cannotClone, type Problem } from '../common/problems';
import type { Options } from '../request/request';
import { checkRule } from '../syntax/rule/limits';
import { tryParseRule } from '../syntax/rule/parse';
import { printRule } from '../syntax/rule/print';
import { mapReferences, namesIn, prerequisitesOf } from '../syntax/rule/references';
import { scaleAlarm } from '../scaling';
import { noted, type Noted } from '../scaling/arithmetic';
import { sameOptions, type Selection } from './select';
import { quote } from '../common/text';

/** A clone as its source and options make it, before ownership is considered. */
export interface Proposal {
  readonly source: Definition;
  readonly definition: Definition;
  readonly options: Options;
  readonly notes: readonly Note[];
  /** Cloned only because a composite source needs it. */
  readonly childOnly: boolean;
}

export interface Proposals {
  /** By the source's name, children before their parents. */
  readonly proposed: ReadonlyMap<string, Proposal>;
  /** The sources that cannot be cloned, by name. */
  readonly refused: ReadonlyMap<string, Problem>;
  readonly remarks: readonly Remark[];
}

export function propose(job: Job, selection: Selection, estate: Estate): Proposals {
  const proposer = new Proposer(job, selection.sources, estate);
  for (const [name, options] of selection.sources) proposer.visit(name, options, []);
  return { proposed: proposer.proposed, refused: proposer.refused, remarks: [] };
}

class Proposer {
  readonly proposed = new Map<string, Proposal>();
  readonly refused = new Map<string, Problem>();

  constructor(
    private readonly job: Job,
    private readonly sources: Selection['sources'],
    private readonly estate: Estate,
  ) {}

  /** Proposes an alarm's clone once, after those of its children. `parents` leads to it from a source. */
  visit(name: string, parentOptions: Options, parents: readonly string[]): void {
    const options = this.sources.get(name) ?? parentOptions;
    const earlier = this.proposed.get(name);
    if (parents.includes(name)) {
      const cycle = [...parents.slice(parents.indexOf(name)), name].map(quote).join(' -> ');
      this.refuse(name, `its rule forms a cycle, ${cycle}`, 'Break the cycle, as CloudWatch does not evaluate one');
    } else if (earlier && earlier.options !== options && !sameOptions(earlier.options, options)) {
      this.refuse(name, 'composites with different options share it as a child', 'Add it with options of its own');
    } else if (!earlier && !this.refused.has(name)) {
      this.proposeOne(name, options, parents);
    }
  }

  private proposeOne(name: string, options: Options, parents: readonly string[]): void {
    const alarm = this.estate.get(name);
    const source = alarm?.definition;
    if (!alarm) return this.refuse(name, 'no alarm has that name', 'Correct the name, or deploy the alarm first');
    if (!source) return this.refuse(name, 'it is a log alarm, and those are not supported', 'Leave it out');
    if (alarm.owner === this.job.owner.id) return this.refuse(name, 'it is a clone of this resource', 'Leave it out');

    const body = isComposite(source) ? this.composite(source, options, parents) : metric(source, options);
    if (!body || this.refused.has(name)) return;
    const childOnly = !this.sources.has(name);
    const actions = childOnly ? noted(NO_ACTIONS) : actionsOfClone(source, this.job.request);
    const definition = tidy({
      ...body.value,
      ...actions.value,
      AlarmName: cloneNameOf(name, this.job.request),
      AlarmDescription: describeClone(source, options),
      ActionsEnabled: options.overrides?.actionsEnabled ?? true,
    });
    this.proposed.set(name, { source, definition, options, childOnly, notes: [...body.notes, ...actions.notes] });
  }

  private composite(
    source: CompositeDefinition,
    options: Options,
    parents: readonly string[],
  ): Noted<Definition> | undefined {
    const rule = tryParseRule(source.AlarmRule);
    if (!rule) {
      this.refuse(source.AlarmName, `its rule ${checkRule(source.AlarmRule)}`, 'Leave it out, or simplify the rule');
      return undefined;
    }
    const cloned = new Set(namesIn(rule, 'trigger').filter((child) => this.isCloneable(child)));
    for (const child of cloned) this.visit(child, options, [...parents, source.AlarmName]);
    const rewritten = mapReferences(rule, (child, role) =>
      role === 'trigger' && cloned.has(child.name) ? { name: cloneNameOf(child.name, this.job.request) } : child,
    );
    const clone = { ...source, AlarmRule: printRule(rewritten) };
    const before = new Set(prerequisitesOf(source));
    return noted(
      clone,
      ...prerequisitesOf(clone)
        .filter((name) => before.has(name))
        .map(keepsOriginal),
    );
  }

  /** A log alarm or another clone stays in the rule as it is. A missing child is visited, to be reported. */
  private isCloneable(name: string): boolean {
    const child = this.estate.get(name);
    return !child || (child.definition !== undefined && child.owner === undefined);
  }

  private refuse(name: string, cause: string, remedy: string): void {
    this.proposed.delete(name);
    this.refused.set(name, cannotClone(name, cause, remedy));
  }
}

function metric(source: MetricDefinition, options: Options): Noted<Definition> {
  const { value, notes } = scaleAlarm(source, options);
  const warmUp = note('warm-up', 'A new clone starts a warm-up of its own, during which it cannot fire.');
  return noted(value, ...notes, ...(source.WarmUpConfiguration ? [warmUp] : []));
}

export function keepsOriginal(name: string): Note {
  const why = `The clone points at the original ${quote(name)}, which CloudWatch may refuse to delete while the clone exists.`;
  return note('composite-keeps-original', why);
}
