import { groupBy, unique } from '../../common/collections';
import { reachable } from '../../common/graph';
import { alarmNameOf } from '../../request/naming';
import { tryParseRule, type Reference, type Rule, type State } from './parse';

/** A trigger's firing makes the rule fire. Any other reference is a guard, and must not get more sensitive. */
export type Role = 'trigger' | 'guard';

export function mapReferences(rule: Rule, change: (alarm: Reference, role: Role) => Reference, negated = false): Rule {
  switch (rule.kind) {
    case 'constant':
      return rule;
    case 'state':
      return { ...rule, alarm: change(rule.alarm, roleOf(rule.state, negated)) };
    case 'not':
      return { ...rule, operand: mapReferences(rule.operand, change, !negated) };
    case 'and':
    case 'or':
      return { ...rule, operands: rule.operands.map((operand) => mapReferences(operand, change, negated)) };
    case 'atLeast':
      return {
        ...rule,
        alarms: rule.alarms.map((alarm) => change(alarm, roleOf(rule.state, negated !== rule.negated))),
      };
  }
}

function roleOf(state: State, negated: boolean): Role {
  return state === (negated ? 'OK' : 'ALARM') ? 'trigger' : 'guard';
}

/** The names in a rule, once each; with `wanted`, those that have that role somewhere. */
export function namesIn(rule: Rule, wanted?: Role): string[] {
  const names: string[] = [];
  mapReferences(rule, (alarm, role) => {
    if (wanted === undefined || role === wanted) names.push(alarm.name);
    return alarm;
  });
  return unique(names);
}

interface Referrer {
  readonly AlarmName: string;
  readonly AlarmRule?: string;
  readonly ActionsSuppressor?: string;
}

/** The alarms in a definition's rule. None for a metric alarm, or for a rule that cannot be parsed. */
export function childrenOf(definition: Referrer | undefined): string[] {
  const rule = definition?.AlarmRule === undefined ? undefined : tryParseRule(definition.AlarmRule);
  return rule ? namesIn(rule) : [];
}

/** These alarms, and all that their rules lead to. */
export function withDescendants(
  names: Iterable<string>,
  definitionOf: (name: string) => Referrer | undefined,
): Set<string> {
  return reachable(names, (name) => childrenOf(definitionOf(name)));
}

/** For each alarm, the names of the composites that refer to it: by default in their rules, or else as `referencesOf` says. */
export function parentsIn(
  definitions: Iterable<Referrer | undefined>,
  referencesOf = childrenOf,
): (name: string) => readonly string[] {
  const edges = [...definitions].flatMap((parent) =>
    parent ? referencesOf(parent).map((child) => ({ parent: parent.AlarmName, child })) : [],
  );
  const byChild = [...groupBy(edges, ({ child }) => child)];
  const parents = new Map(byChild.map(([child, group]) => [child, group.map(({ parent }) => parent)]));
  return (name) => parents.get(name) ?? [];
}

/** The alarms that must exist before a definition is put: its children and its suppressor. */
export function prerequisitesOf(definition: Referrer | undefined): string[] {
  const suppressor = definition?.ActionsSuppressor;
  return unique([...childrenOf(definition), ...(suppressor ? [alarmNameOf(suppressor)] : [])]);
}
