import { isComposite, type CompositeDefinition } from '../alarm/definition';
import { coverageOf, weakest, type Coverage } from '../scaling/coverage';
import { tryParseRule, type Rule } from '../syntax/rule/parse';
import { canonicalRule, printRule } from '../syntax/rule/print';
import { mapReferences, namesIn } from '../syntax/rule/references';
import type { Clone } from './draft';

interface Judgement {
  readonly coverage: Coverage;
  /** Whether the clone is in ALARM exactly when its source is. Only a parent asks. */
  readonly isIdentical: () => boolean;
}

/** The coverage of each clone, by its source's name. Children must come before their parents. */
export function coverages(clones: Iterable<Clone>): Map<string, Coverage> {
  const judged = new Map<string, Judgement & { readonly cloneName: string }>();
  for (const { source, definition } of clones) {
    let judgement: Judgement = { coverage: 'none', isIdentical: () => false };
    if (isComposite(source) && isComposite(definition)) {
      judgement = judgeComposite(source, definition, judged);
    } else if (!isComposite(source) && !isComposite(definition)) {
      const coverage = coverageOf(source, definition);
      judgement = { coverage, isIdentical: () => coverage === 'always' && coverageOf(definition, source) === 'always' };
    }
    judged.set(source.AlarmName, { ...judgement, cloneName: definition.AlarmName });
  }
  return new Map([...judged].map(([name, { coverage }]) => [name, coverage]));
}

function judgeComposite(
  source: CompositeDefinition,
  clone: CompositeDefinition,
  judged: ReadonlyMap<string, Judgement & { readonly cloneName: string }>,
): Judgement {
  const rule = tryParseRule(source.AlarmRule);
  const expected =
    rule &&
    mapReferences(rule, ({ name }, role) => ({ name: (role === 'trigger' && judged.get(name)?.cloneName) || name }));
  if (!expected || printRule(expected) !== canonicalRule(clone.AlarmRule))
    return { coverage: 'none', isIdentical: () => false };
  const children = namesIn(rule, 'trigger').flatMap((name) => judged.get(name) ?? []);
  const identical = children.every((child) => child.isIdentical());
  // A child that fired early may have recovered by the time the other conditions hold.
  const ofRule = identical || needsOneChild(rule) ? 'always' : 'sustained';
  return { coverage: weakest([ofRule, ...children.map(({ coverage }) => coverage)]), isIdentical: () => identical };
}

function needsOneChild(rule: Rule): boolean {
  switch (rule.kind) {
    case 'or':
      return rule.operands.every(needsOneChild);
    case 'not':
      return rule.operand.kind === 'state';
    case 'atLeast':
      return rule.count === 1 && !rule.percent;
    default:
      return rule.kind !== 'and';
  }
}
