import { tidy, type Alarm } from '../alarm/alarm';
import {
  isComposite,
  NO_ACTIONS,
  type CompositeDefinition,
  type Definition,
  type MetricDefinition,
} from '../alarm/definition';
import { cloneAt } from '../calibration/ladder';
import { note, type Note } from '../common/notes';
import { cannotClone, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { cloneNameOf } from '../request/naming';
import type { Options } from '../request/request';
import { noted, type Noted } from '../scaling/arithmetic';
import { checkRule } from '../syntax/rule/limits';
import { tryParseRule, type Rule } from '../syntax/rule/parse';
import { printRule } from '../syntax/rule/print';
import { mapReferences, namesIn, prerequisitesOf } from '../syntax/rule/references';
import { actionsOfClone } from './actions';
import { describeClone } from './description';
import { ownClone, type Clone, type Draft } from './draft';
import { sameOptions } from './select';

/** Makes each source's clone from the scale and the other options, on its rung if the draft is calibrated. */
export function proposeClones(draft: Draft): Draft {
  const clones = new Map<string, Clone>();
  const refused = new Map<string, Problem>();
  const refuse = (name: string, cause: string, remedy: string): void => {
    clones.delete(name);
    refused.set(name, cannotClone(name, cause, remedy));
  };

  /** Proposes an alarm's clone once, after those of its children. `parents` leads to it from a source. */
  function visit(name: string, parentOptions: Options, parents: readonly string[]): void {
    const options = draft.sources.get(name) ?? parentOptions;
    const earlier = clones.get(name);
    if (parents.includes(name)) {
      const cycle = [...parents.slice(parents.indexOf(name)), name].map(quote).join(' -> ');
      refuse(name, `its rule forms a cycle, ${cycle}`, 'Break the cycle, as CloudWatch does not evaluate one');
    } else if (earlier && earlier.options !== options && !sameOptions(earlier.options, options)) {
      refuse(name, 'composites with different options share it as a child', 'Add it with options of its own');
    } else if (!earlier && !refused.has(name)) {
      proposeOne(name, options, parents);
    }
  }

  function proposeOne(name: string, options: Options, parents: readonly string[]): void {
    const alarm = draft.existing.get(name);
    const source = alarm?.definition;
    if (!alarm) return refuse(name, 'no alarm has that name', 'Correct the name, or deploy the alarm first');
    if (!source) return refuse(name, 'it is a log alarm, and those are not supported', 'Leave it out');
    if (ownClone(draft, name)) return refuse(name, 'it is a clone of this resource', 'Leave it out');
    if (!isComposite(source))
      return void clones.set(name, cloneOf(draft, source, options, metric(draft, source, options)));

    const rule = tryParseRule(source.AlarmRule);
    if (!rule) return refuse(name, `its rule ${checkRule(source.AlarmRule)}`, 'Leave it out, or simplify the rule');
    const children = new Set(namesIn(rule, 'trigger').filter((child) => isCloneable(draft.existing.get(child))));
    for (const child of children) visit(child, options, [...parents, name]);
    if (!refused.has(name)) clones.set(name, cloneOf(draft, source, options, composite(draft, source, rule, children)));
  }

  for (const [name, options] of draft.sources) visit(name, options, []);
  return { ...draft, clones, refused };
}

/** A log alarm or another clone stays in the rule as it is. A missing child is visited, to be reported. */
function isCloneable(child: Alarm | undefined): boolean {
  return !child || (child.definition !== undefined && child.owner === undefined);
}

function cloneOf(
  { operation: { request }, sources }: Draft,
  source: Definition,
  options: Options,
  body: Noted<Definition>,
): Clone {
  const childOnly = !sources.has(source.AlarmName);
  const actions = childOnly ? noted(NO_ACTIONS) : actionsOfClone(source, request);
  const definition = tidy({
    ...body.value,
    ...actions.value,
    AlarmName: cloneNameOf(source.AlarmName, request),
    AlarmDescription: describeClone(source, options),
    ActionsEnabled: options.overrides?.actionsEnabled ?? true,
  });
  return { source, definition, options, childOnly, notes: [...body.notes, ...actions.notes] };
}

function composite(
  { operation }: Draft,
  source: CompositeDefinition,
  rule: Rule,
  cloned: ReadonlySet<string>,
): Noted<Definition> {
  const rewritten = mapReferences(rule, (child, role) =>
    role === 'trigger' && cloned.has(child.name) ? { name: cloneNameOf(child.name, operation.request) } : child,
  );
  const clone = { ...source, AlarmRule: printRule(rewritten) };
  const before = new Set(prerequisitesOf(source));
  const originals = prerequisitesOf(clone).filter((name) => before.has(name));
  return noted(clone, ...originals.map(keepsOriginal));
}

function metric({ calibration }: Draft, source: MetricDefinition, options: Options): Noted<Definition> {
  const { value, notes } = cloneAt(source, options, calibration?.clones.get(source.AlarmName)?.rung);
  const warmUp = note('warm-up', 'A new clone starts a warm-up of its own, during which it cannot fire.');
  return noted(value, ...notes, ...(source.WarmUpConfiguration ? [warmUp] : []));
}

export function keepsOriginal(name: string): Note {
  const why = `The clone points at the original ${quote(name)}, which CloudWatch may refuse to delete while the clone exists.`;
  return note('composite-keeps-original', why);
}
