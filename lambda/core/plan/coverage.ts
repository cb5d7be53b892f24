import { isComposite, type CompositeDefinition, type MetricDefinition } from '../alarm/definition';
import type { Note } from '../common/notes';
import { coverageOf, weakest, type Coverage } from '../scaling/coverage';
import { NO_GAIN, notesOnOutcome } from '../scaling/outcome';
import { tryParseRule, type Rule } from '../syntax/rule/parse';
import { canonicalRule, printRule } from '../syntax/rule/print';
import { mapReferences, namesIn } from '../syntax/rule/references';
import type { Clone } from './draft';

export interface Judgement {
  readonly coverage: Coverage;
  readonly notes: readonly Note[];
  /** Whether the clone is in ALARM exactly when its source is. */
  readonly isIdentical: boolean;
}

const UNRELATED: Judgement = { coverage: 'none', notes: [], isIdentical: false };

/** How each finished clone compares with its source, by the source's name. Children must come before their parents. */
export function judge(clones: Iterable<Clone>): ReadonlyMap<string, Judgement> {
  const judged = new Map<string, Judgement & { readonly cloneName: string }>();
  for (const { source, definition } of clones) {
    let judgement = UNRELATED;
    if (isComposite(source) && isComposite(definition)) {
      judgement = judgeComposite(source, definition, judged);
    } else if (!isComposite(source) && !isComposite(definition)) {
      judgement = judgeMetric(source, definition);
    }
    judged.set(source.AlarmName, { ...judgement, cloneName: definition.AlarmName });
  }
  return judged;
}

function judgeMetric(source: MetricDefinition, clone: MetricDefinition): Judgement {
  const notes = notesOnOutcome(source, clone);
  // A clone with a narrower window may fire with its source, yet recover sooner.
  const isIdentical = notes.includes(NO_GAIN) && source.EvaluationPeriods === clone.EvaluationPeriods;
  return { coverage: coverageOf(source, clone), notes, isIdentical };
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
  if (!expected || printRule(expected) !== canonicalRule(clone.AlarmRule)) return UNRELATED;
  const children = namesIn(rule, 'trigger').flatMap((name) => judged.get(name) ?? []);
  const isIdentical = children.every((child) => child.isIdentical);
  // A child that fired early may have recovered by the time the other conditions hold.
  const ofRule = isIdentical || needsOneChild(rule) ? 'always' : 'sustained';
  return {
    coverage: weakest([ofRule, ...children.map(({ coverage }) => coverage)]),
    notes: isIdentical ? [NO_GAIN] : [],
    isIdentical,
  };
}

/** Whether a single child that fires is enough to fire the rule. */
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
