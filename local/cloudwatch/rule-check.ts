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
  const names = [...new Set(references.map(nameInReference))];
  if (names.length > 100 || elements > 500) refuse('AlarmRule has too many children or elements');
  return names;
}

/** Evaluates a valid rule by reducing its text to a 1 or a 0. */
export function ruleHolds(rule: string, stateOf: (name: string) => string | undefined): boolean {
  const bit = (value: boolean): string => (value ? '1' : '0');
  const reduce = (flat: string): string =>
    bit(
      flat
        .split('OR')
        .some((term) => term.split('AND').every((factor) => factor.split('NOT').length % 2 === Number(factor.at(-1)))),
    );
  let rest = rule
    .replace(LEAF, (leaf: string, list?: string, single?: string) => {
      const names = (list ?? single)?.match(new RegExp(REFERENCE, 'g'))?.map(nameInReference);
      if (!names) return bit(leaf === 'TRUE');
      const [, count = '1', percent, not, state] = /^(?:AT_LEAST\(\s*(\d+)(%?)\s*,\s*(NOT\s+)?)?(\w+)/.exec(leaf) ?? [];
      const matching = names.filter((name) => (stateOf(name) === state) !== Boolean(not)).length;
      return bit(percent ? matching * 100 >= Number(count) * names.length : matching >= Number(count));
    })
    .replace(/\s/g, '');
  while (rest.includes('(')) rest = rest.replace(/\(([^()]*)\)/g, (_, inner: string) => reduce(inner));
  return reduce(rest) === '1';
}

function nameInReference(text: string): string {
  return nameIn(text.startsWith('"') ? text.slice(1, -1).replaceAll('\\"', '"') : text);
}

export function nameIn(nameOrArn: string): string {
  return nameOrArn.startsWith('arn:') ? nameOrArn.split(':').slice(6).join(':') : nameOrArn;
}
