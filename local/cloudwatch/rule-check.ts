import { refuse } from '../api';

const REFERENCE = String.raw`"(?:\\"|[^"])+"|[^\s(),"]+`;
const STATE = '(?:ALARM|OK|INSUFFICIENT_DATA)';
const LEAF = new RegExp(
  String.raw`AT_LEAST\(\s*\d+%?\s*,\s*(?:NOT\s+)?${STATE}\s*,\s*\(\s*((?:${REFERENCE})(?:\s*,\s*(?:${REFERENCE}))*)\s*\)\s*\)` +
    String.raw`|${STATE}\s*\(\s*(${REFERENCE})\s*\)|TRUE|FALSE`,
  'g',
);

/** The names in a rule. It checks the grammar by reducing the text, not by parsing it as the provider does. */
export function childrenInRule(rule: string): string[] {
  if (rule.length < 1 || rule.length > 10_240) refuse('AlarmRule must have 1 to 10240 characters');
  if (rule !== rule.trim()) refuse('AlarmRule must not contain leading or trailing whitespace');
  const references: string[] = [];
  let rest = rule.replace(LEAF, (_, list?: string, single?: string) => {
    references.push(...((list ?? single)?.match(new RegExp(REFERENCE, 'g')) ?? []));
    return '#';
  });
  const elements = references.length + (rest.match(/\(/g)?.length ?? 0);
  for (let before = ''; before !== rest;) {
    before = rest;
    rest = rest.replace(/NOT\s*#|#\s*(AND|OR)\s*#|\(\s*#\s*\)/g, '#');
  }
  if (rest !== '#') refuse(`Error in AlarmRule [${rule}]`);
  const names = [
    ...new Set(
      references.map((text) => nameIn(text.startsWith('"') ? text.slice(1, -1).replaceAll('\\"', '"') : text)),
    ),
  ];
  if (names.length > 100 || elements > 500) refuse('AlarmRule has too many children or elements');
  return names;
}

export function nameIn(nameOrArn: string): string {
  return nameOrArn.startsWith('arn:') ? nameOrArn.split(':').slice(6).join(':') : nameOrArn;
}
