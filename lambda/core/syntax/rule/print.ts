import { tryParseRule, type Reference, type Rule } from './parse';
import { mapReferences } from './references';

export function printRule(rule: Rule): string {
  switch (rule.kind) {
    case 'constant':
      return rule.value ? 'TRUE' : 'FALSE';
    case 'state':
      return `${rule.state}(${printReference(rule.alarm)})`;
    case 'not':
      return `NOT ${rule.operand.kind === 'not' ? `(${printRule(rule.operand)})` : printOperand(rule.operand, rule)}`;
    case 'and':
    case 'or':
      return rule.operands.map((operand) => printOperand(operand, rule)).join(` ${rule.kind.toUpperCase()} `);
    case 'atLeast': {
      const count = `${rule.count}${rule.percent ? '%' : ''}`;
      const state = `${rule.negated ? 'NOT ' : ''}${rule.state}`;
      return `AT_LEAST(${count}, ${state}, (${rule.alarms.map(printReference).join(', ')}))`;
    }
  }
}

/** A text that is the same for all the ways to write one rule. */
export function canonicalRule(text: string): string {
  const rule = tryParseRule(text);
  return rule ? printRule(mapReferences(rule, ({ name }) => ({ name }))) : text;
}

/** Mixed AND and OR are always bracketed, as AWS does not document their precedence. */
function printOperand(operand: Rule, parent: Rule): string {
  const isGroup = operand.kind === 'and' || operand.kind === 'or';
  return isGroup && operand.kind !== parent.kind ? `(${printRule(operand)})` : printRule(operand);
}

function printReference({ name, spelling }: Reference): string {
  if (spelling !== undefined) return spelling;
  // Whether a backslash needs escaping in quotes is undocumented; in a bare name it is plain.
  if (name.includes('\\') && !/[\s(),"]/.test(name)) return name;
  return `"${name.replaceAll('"', '\\"')}"`;
}
