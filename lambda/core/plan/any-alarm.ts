import type { CompositeDefinition } from '../alarm/definition';
import { anyAlarmNameOf } from '../request/naming';
import type { Naming } from '../request/request';
import { MAX_CHILDREN, MAX_RULE_LENGTH } from '../syntax/rule/limits';
import { printRule } from '../syntax/rule/print';
import { byteLength } from '../common/text';

const OR = ' OR ';

/** The composites that together fire when any of `names` does. The last is the root. */
export function anyAlarmTree(names: readonly string[], stem: string, naming: Naming): CompositeDefinition[] {
  const tree: CompositeDefinition[] = [];
  const add = (AlarmRule: string, part?: string): string => {
    const AlarmName = anyAlarmNameOf(stem, naming, part);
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
