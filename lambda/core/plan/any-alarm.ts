import type { CompositeDefinition } from '../alarm/definition';
import { byteLength } from '../common/text';
import { anyAlarmNameOf } from '../request/naming';
import type { Request } from '../request/request';
import { MAX_CHILDREN, MAX_RULE_LENGTH } from '../syntax/rule/limits';
import { printRule } from '../syntax/rule/print';

const OR = ' OR ';

/** The composites of anyAlarm(), with the root last. A rule takes 100 children, so more than that need a tree. */
export function anyAlarmTree(names: readonly string[], request: Request): CompositeDefinition[] {
  const { anyAlarmStem: stem } = request;
  if (stem === undefined) return [];
  const tree: CompositeDefinition[] = [];
  const add = (AlarmRule: string, part?: string): string => {
    const AlarmName = anyAlarmNameOf(stem, request, part);
    tree.push({ AlarmName, AlarmRule, ActionsEnabled: true });
    return AlarmName;
  };
  let rules = rulesOver([...names].sort());
  for (let level = 1; rules.length > 1; level++) {
    rules = rulesOver(rules.map((rule, index) => add(rule, `${level}.${index + 1}`)));
  }
  add(rules[0] ?? 'FALSE');
  return tree;
}

function rulesOver(names: readonly string[]): string[] {
  const groups: string[][] = [];
  let length = 0;
  for (const name of names) {
    const term = printRule({ kind: 'state', state: 'ALARM', alarm: { name } });
    const group = groups.at(-1);
    length += OR.length + byteLength(term);
    if (group && group.length < MAX_CHILDREN && length <= MAX_RULE_LENGTH) {
      group.push(term);
    } else {
      groups.push([term]);
      length = byteLength(term);
    }
  }
  return groups.map((group) => group.join(OR));
}
