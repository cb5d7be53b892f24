import { tidy, type Alarm } from '../alarm/alarm';
import {
  isComposite,
  NO_ACTIONS,
  type CompositeDefinition,
  type Definition,
  type MetricDefinition,
} from '../alarm/definition';
import { easedClone } from '../calibration/easing';
import { childrenBeforeParents } from '../common/graph';
import { note, type Note } from '../common/notes';
import { cannotClone, ProblemsError, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { cloneNameOf } from '../request/naming';
import { checkCount } from '../request/parse-request';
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

/** Makes each source's clone from the scale and the other options, eased if the draft is calibrated. */
export function proposeClones(draft: Draft): Draft {
  refuseTooMany(draft.sources.size);
  const { wanted, refused } = findAlarmsToClone(draft);
  refuseTooMany(wanted.length);
  const clones = wanted.map(({ source, options, rule, children }): [string, Clone] => {
    const body = isComposite(source)
      ? composite(draft, source, rule as Rule, children)
      : metric(draft, source, options);
    return [source.AlarmName, cloneOf(draft, source, options, body)];
  });
  return { ...draft, clones: new Map(clones), refused };
}

function refuseTooMany(count: number): void {
  const problems = checkCount(count);
  if (problems.length > 0) throw new ProblemsError(problems);
}

interface Wanted {
  readonly source: Definition;
  readonly options: Options;
  /** Present for a composite. */
  readonly rule?: Rule;
  /** The alarms in the rule that are cloned too. */
  readonly children: ReadonlySet<string>;
}

/** The sources and the children that their rules need, with children before their parents. */
function findAlarmsToClone(draft: Draft): { readonly wanted: Wanted[]; readonly refused: Map<string, Problem> } {
  const found = new Map<string, Wanted>();
  const refused = new Map<string, Problem>();
  const refuse = (name: string, cause: string, remedy: string): [] => {
    if (!refused.has(name)) refused.set(name, cannotClone(name, cause, remedy));
    return [];
  };
  // A child that is no source takes its parent's options.
  const optionsByName = new Map(draft.sources);

  function visit(name: string): Iterable<string> {
    const alarm = draft.existing.get(name);
    const source = alarm?.definition;
    if (!alarm) return refuse(name, 'no alarm has that name', 'Correct the name, or deploy the alarm first');
    if (!source) return refuse(name, 'it is a log alarm, and those are not supported', 'Leave it out');
    if (ownClone(draft, name)) return refuse(name, 'it is a clone of this resource', 'Leave it out');
    const rule = isComposite(source) ? tryParseRule(source.AlarmRule) : undefined;
    if (isComposite(source) && !rule) {
      return refuse(name, `its rule ${checkRule(source.AlarmRule)}`, 'Leave it out, or simplify the rule');
    }

    const options = optionsByName.get(name) ?? {};
    const triggers = rule ? namesIn(rule, 'trigger') : [];
    const children = new Set(triggers.filter((child) => isCloneable(draft.existing.get(child))));
    for (const child of children) {
      const earlier = optionsByName.get(child);
      if (!earlier) optionsByName.set(child, options);
      else if (!draft.sources.has(child) && draft.existing.has(child) && !sameOptions(earlier, options)) {
        refuse(child, 'composites with different options share it as a child', 'Add it with options of its own');
      }
    }
    found.set(name, { source, options, rule, children });
    return children;
  }

  const names = childrenBeforeParents(draft.sources.keys(), visit, (path, start) => {
    const cause = `its rule forms a cycle, ${describeCycle(path, start)}`;
    refuse(path[start] ?? '', cause, 'Break the cycle, as CloudWatch does not evaluate one');
  });
  return { wanted: names.flatMap((name) => (refused.has(name) ? [] : (found.get(name) ?? []))), refused };
}

function describeCycle(path: readonly string[], start: number): string {
  const shown = path.slice(start, start + 5).map(quote);
  const more = path.length - start - shown.length;
  return [...shown, ...(more > 0 ? [`${more} more`] : []), shown[0]].join(' -> ');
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
  const { value, notes } = easedClone(source, options, calibration?.clones.get(source.AlarmName)?.easing);
  const warmUp = note('warm-up', 'A new clone starts a warm-up of its own, during which it cannot fire.');
  return noted(value, ...notes, ...(source.WarmUpConfiguration ? [warmUp] : []));
}

export function keepsOriginal(name: string): Note {
  const why = `The clone points at the original ${quote(name)}, which CloudWatch may refuse to delete while the clone exists.`;
  return note('composite-keeps-original', why);
}
