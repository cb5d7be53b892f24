// Compares what should exist with what does. Create, Update and Delete all use it; for a Delete, nothing should exist.
import { isDeepStrictEqual } from 'node:util';
import type { Alarm, AlarmsByName } from '../alarm/alarm';
import { sameDefinition } from '../alarm/compare';
import { isComposite, type Definition } from '../alarm/definition';
import { childrenFirst } from '../alarm/order';
import { note, type Note } from '../common/notes';
import { cannotClone, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { readMark, type Owner } from '../ownership/marks';
import type { StaleTags } from '../ownership/tags';
import type { OwnedClone } from '../ownership/takeover';
import { MAX_PARENTS } from '../syntax/rule/limits';
import { childrenOf, parentsIn } from '../syntax/rule/references';
import { checkClones } from './check';
import { desiredAlarms, type DesiredAlarm } from './desired';
import type { Draft } from './draft';
import type { Operation } from './operation';

export interface Step extends DesiredAlarm {
  readonly action: 'create' | 'update' | 'none';
  /** If given, the clone's tags are compared with the desired ones, and these keys removed. */
  readonly staleTags?: StaleTags;
  /** For a clone that is taken over: its earlier owner and definition, and whether a rollback may have to restore them. */
  readonly takenFrom?: Omit<OwnedClone, 'tags'> & { readonly mayBeUndone: boolean };
}

/** An unwanted clone that CloudWatch will not delete, because a composite's rule names it. */
export interface Held {
  readonly name: string;
  readonly by: readonly string[];
}

export interface Plan {
  readonly steps: readonly Step[];
  /** Clones that go back to the resource that they were taken from. */
  readonly returns: readonly OwnedClone[];
  /** Clones whose takeover can no longer be rolled back, so that the tags for undoing it can be removed. */
  readonly settled?: readonly Alarm[];
  /** Clones that change between metric and composite must be removed first, once our composites are detached from them. */
  readonly clearing: { readonly detach: readonly Definition[]; readonly remove: readonly Definition[] };
  readonly deletions: readonly Definition[];
  readonly held: readonly Held[];
  readonly notes: readonly Note[];
  readonly problems: readonly Problem[];
}

export function planDeploy(draft: Draft, takenOver: readonly OwnedClone[]): Plan {
  const { operation, existing } = draft;
  const desired = desiredAlarms(checkClones(draft));
  const returns = takenOver.filter(({ definition }) => !desired.alarms.has(definition.AlarmName));
  const staying = [...desired.alarms.values(), ...returns].map(({ definition }) => definition);
  const parentsAfter = parentsOf(existing, staying);
  const clearing = planClearing(operation.owner, existing, staying);
  const rewritten = new Set(clearing.detach.map(({ AlarmName }) => AlarmName));
  const steps = [...desired.alarms.values()].map((alarm) => stepFor(alarm, operation, existing, rewritten));
  return {
    steps,
    returns,
    clearing,
    ...planDeletions(operation.owner, existing, staying, parentsAfter),
    notes: draft.notes,
    problems: [...draft.problems, ...desired.problems, ...clearing.problems, ...checkGraph(steps, parentsAfter)],
  };
}

export function planRemoval(owner: Owner, existing: AlarmsByName, returns: readonly OwnedClone[]): Plan {
  const staying = returns.map(({ definition }) => definition);
  const deletions = planDeletions(owner, existing, staying, parentsOf(existing, staying));
  return { steps: [], returns, clearing: { detach: [], remove: [] }, ...deletions, notes: [], problems: [] };
}

export function clonesOf(owner: Owner, existing: AlarmsByName): Definition[] {
  return [...existing.values()].flatMap((alarm) => (alarm.owner === owner.id && alarm.definition) || []);
}

function stepFor(
  alarm: DesiredAlarm,
  operation: Operation,
  existing: AlarmsByName,
  rewritten: ReadonlySet<string>,
): Step {
  const { AlarmName } = alarm.definition;
  const present = existing.get(AlarmName);
  if (!present?.definition || !present.owner || changesKind(present, alarm.definition))
    return { ...alarm, action: 'create' };
  if (present.owner !== operation.owner.id) {
    const notes = [
      ...alarm.notes,
      note('clone-adopted', 'The clone is taken over from a construct that was renamed or removed.'),
    ];
    const mayBeUndone = operation.phase === 'create' || operation.phase === 'update';
    const takenFrom = { owner: present.owner, definition: present.definition, mayBeUndone };
    return { ...alarm, notes, action: 'update', staleTags: 'all others', takenFrom };
  }
  const isRight = sameDefinition(present.definition, alarm.definition) && !rewritten.has(AlarmName);
  const wasEdited = !alarm.kept && readMark(present.definition) === undefined;
  return {
    ...alarm,
    action: isRight ? 'none' : 'update',
    staleTags: staleTagsOf(operation, !alarm.kept) ?? (wasEdited ? [] : undefined),
  };
}

/** Undefined where the request shows that the tags cannot have changed, which spares a read for each clone. */
function staleTagsOf({ request, previous, phase }: Operation, hasSource: boolean): StaleTags | undefined {
  // Nothing records which tags were inherited or set by an earlier owner, so in these cases every other tag is removed.
  if ((request.inheritTags || previous?.inheritTags || phase === 'create') && hasSource) return 'all others';
  // If another resource has left the stack, an interrupted takeover may have left that resource's tags on the clone.
  const isSame = (field: 'tags' | 'siblings'): boolean =>
    isDeepStrictEqual(previous?.[field] ?? [], request[field] ?? []);
  if (previous && isSame('tags') && isSame('siblings')) return undefined;
  return (previous?.tags ?? []).map(({ key }) => key);
}

function changesKind(present: Alarm | undefined, wanted: Definition): boolean {
  return present?.definition !== undefined && isComposite(present.definition) !== isComposite(wanted);
}

/** For each alarm, the composites that will name it once `written` are put. */
function parentsOf(existing: AlarmsByName, written: readonly Definition[]): (name: string) => readonly string[] {
  const definitions = new Map([...existing].map(([name, { definition }]) => [name, definition]));
  for (const definition of written) definitions.set(definition.AlarmName, definition);
  return parentsIn(definitions.values());
}

function planDeletions(
  owner: Owner,
  existing: AlarmsByName,
  staying: readonly Definition[],
  parents: (name: string) => readonly string[],
): Pick<Plan, 'deletions' | 'held'> {
  const unwanted = new Map(clonesOf(owner, existing).map((definition) => [definition.AlarmName, definition]));
  for (const { AlarmName } of staying) unwanted.delete(AlarmName);
  const held: Held[] = [];
  // From the parents down, so that a composite that cannot be deleted also keeps its children.
  const { waves } = childrenFirst([...unwanted.values()].map((definition) => ({ definition })));
  for (const { definition } of waves.reverse().flat()) {
    const by = parents(definition.AlarmName).filter((parent) => !unwanted.has(parent));
    if (by.length === 0) continue;
    unwanted.delete(definition.AlarmName);
    held.push({ name: definition.AlarmName, by });
  }
  return { deletions: [...unwanted.values()], held };
}

/** Put is believed to refuse to turn a metric alarm into a composite or the reverse, so such a clone is deleted first. */
function planClearing(
  owner: Owner,
  existing: AlarmsByName,
  staying: readonly Definition[],
): Plan['clearing'] & Pick<Plan, 'problems'> {
  const changing = staying.filter((wanted) => changesKind(existing.get(wanted.AlarmName), wanted));
  const remove = changing.flatMap(({ AlarmName }) => existing.get(AlarmName)?.definition ?? []);
  const parentsNow = parentsOf(remove.length > 0 ? existing : new Map(), []);
  const detach = new Map<string, Definition>();
  const problems: Problem[] = [];
  for (const { AlarmName } of remove) {
    for (const parent of parentsNow(AlarmName)) {
      const { definition, owner: parentOwner } = existing.get(parent) ?? {};
      if (definition && parentOwner === owner.id) {
        detach.set(parent, { ...definition, AlarmRule: 'FALSE' });
      } else {
        const message = `${quote(AlarmName)} must be replaced by another kind of alarm, but the rule of the composite ${quote(parent)} names it. Take it out of that rule first.`;
        problems.push({ alarm: AlarmName, message });
      }
    }
  }
  return { detach: [...detach.values()], remove, problems };
}

function checkGraph(steps: readonly Step[], parents: (name: string) => readonly string[]): Problem[] {
  const { cyclic } = childrenFirst(steps);
  return steps.flatMap(({ definition, sourceName = definition.AlarmName, action }) => {
    if (cyclic.has(definition.AlarmName)) {
      return cannotClone(
        sourceName,
        "its clone's rule would form a cycle",
        'Leave out composites that watch these clones',
      );
    }
    const crowded =
      action === 'none' ? undefined : childrenOf(definition).find((child) => parents(child).length > MAX_PARENTS);
    if (crowded === undefined) return [];
    return cannotClone(
      sourceName,
      `more than ${MAX_PARENTS} composites would name ${quote(crowded)}`,
      'Clone fewer of them',
    );
  });
}

export function heldMessage({ name, by }: Held): string {
  const holder = by.length > 0 ? `the composite ${by.map(quote).join(', ')}` : 'a composite alarm';
  return `The clone ${quote(name)} cannot be deleted while ${holder} depends on it.`;
}
