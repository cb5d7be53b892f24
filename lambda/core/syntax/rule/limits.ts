import { messageOf } from '../../common/text';
import { parseRule, type Rule } from './parse';
import { namesIn } from './references';

export const MAX_RULE_LENGTH = 10_240;
export const MAX_CHILDREN = 100;
export const MAX_PARENTS = 150;
const MAX_ELEMENTS = 500;

/** Why CloudWatch would refuse a rule, if it would. */
export function checkRule(text: string): string | undefined {
  if (text.length > MAX_RULE_LENGTH) return `has ${text.length} characters, over the limit of ${MAX_RULE_LENGTH}`;
  if (text !== text.trim()) return 'starts or ends with white space';
  let rule: Rule;
  try {
    rule = parseRule(text);
  } catch (error) {
    return `cannot be parsed: ${messageOf(error)}`;
  }
  const children = namesIn(rule).length;
  if (children > MAX_CHILDREN) return `names ${children} alarms, over the limit of ${MAX_CHILDREN}`;
  const elements = countElements(rule);
  return elements > MAX_ELEMENTS ? `has ${elements} elements, over the limit of ${MAX_ELEMENTS}` : undefined;
}

/** Counts children, constants and groups. AWS's description allows several counts; the lowest refuses no legal rule. */
function countElements(rule: Rule, parent?: Rule): number {
  switch (rule.kind) {
    case 'not':
      return countElements(rule.operand, rule);
    case 'and':
    case 'or': {
      const brackets = parent && parent.kind !== rule.kind ? 1 : 0;
      return rule.operands.reduce((sum, operand) => sum + countElements(operand, rule), brackets);
    }
    default:
      return rule.kind === 'atLeast' ? rule.alarms.length : 1;
  }
}
