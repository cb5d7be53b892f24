// Alarms whose real threshold is a constant inside their expression, as in `IF(latency > 500, 1, 0) >= 1`.
import type { MetricDefinition } from '../alarm/definition';
import { watchedQuery } from '../alarm/queries';
import { comparisonOf, NEGATED } from '../syntax/comparison';
import { parseMath, partsOf, type Expression } from '../syntax/math';
import { CLOCK_FUNCTIONS, constantIn, shapeOfExpression } from './shape';

export const OPERATOR_NAMES: Readonly<Record<string, MetricDefinition['ComparisonOperator']>> = {
  '>': 'GreaterThanThreshold',
  '>=': 'GreaterThanOrEqualToThreshold',
  '<': 'LessThanThreshold',
  '<=': 'LessThanOrEqualToThreshold',
};

export interface EmbeddedComparison {
  /** The equivalent alarm that has the constant as its Threshold. */
  readonly plain: MetricDefinition;
  /** Writes a changed copy of `plain` in the original form again. */
  embed(changed: MetricDefinition): MetricDefinition;
}

/** The equivalent alarm with the constant as its Threshold: `IF(x > c, 1, 0) >= 1` becomes `x > c`. */
export function asPlainComparison(alarm: MetricDefinition): MetricDefinition | undefined {
  return embeddedComparison(alarm)?.plain;
}

/** Both alarms as plain comparisons if both have that form, so that their thresholds can be compared. */
export function inCommonForm(source: MetricDefinition, clone: MetricDefinition): [MetricDefinition, MetricDefinition] {
  const from = asPlainComparison(source);
  const to = from && asPlainComparison(clone);
  return from && to ? [from, to] : [source, clone];
}

/** Undefined unless the watched expression is one comparison with a constant, bare or choosing between two constants. */
export function embeddedComparison(alarm: MetricDefinition): EmbeddedComparison | undefined {
  const { Id, Expression: text = '' } = watchedQuery(alarm) ?? {};
  // Most expressions compare nothing, and parsing them here would slow planning by a fifth.
  const test = /[<>]/.test(text) ? testIn(parseMath(text)) : undefined;
  if (!test || test.condition.kind !== 'binary' || !test.condition.sides || readsClock(alarm)) return undefined;
  const { operator, sides } = test.condition;
  const comparison = comparisonOf(text, operator, sides, (side) => constantIn(text.slice(...side)));
  const breachesIfTrue = breaches(alarm, test.ifTrue);
  if (!comparison || !(operator in OPERATOR_NAMES) || breachesIfTrue === breaches(alarm, test.ifFalse))
    return undefined;
  const value = parseMath(comparison.value);
  // In `(x > 5) > 0.5` the outer constant is no threshold either.
  if (!value || shapeOfExpression(value, alarm.Metrics ?? []).binary) return undefined;

  const withExpression = (base: MetricDefinition, Expression: string): MetricDefinition => ({
    ...base,
    Metrics: base.Metrics?.map((query) => (query.Id === Id ? { ...query, Expression } : query)),
  });
  return {
    plain: {
      ...withExpression(alarm, comparison.value),
      ComparisonOperator: OPERATOR_NAMES[breachesIfTrue ? comparison.operator : (NEGATED[comparison.operator] ?? '')],
      Threshold: comparison.constant,
    },
    embed: (changed) => ({
      ...withExpression(changed, comparison.withConstant(changed.Threshold ?? comparison.constant)),
      ComparisonOperator: alarm.ComparisonOperator,
      Threshold: alarm.Threshold,
    }),
  };
}

/** Whether a value breaches the alarm's Threshold. Never for an anomaly alarm. */
export function breaches({ ComparisonOperator, Threshold = NaN }: MetricDefinition, value: number): boolean {
  if (value === Threshold) return ComparisonOperator?.includes('OrEqualTo') ?? false;
  return ComparisonOperator?.startsWith('LessThan') ? value < Threshold : value > Threshold;
}

interface Test {
  readonly condition: Expression;
  readonly ifTrue: number;
  readonly ifFalse: number;
}

/** An IF without a third argument does not count: where its condition is false it yields a gap, not a value. */
function testIn(expression: Expression | undefined): Test | undefined {
  if (expression?.kind !== 'call') return expression && { condition: expression, ifTrue: 1, ifFalse: 0 };
  const [condition, yes, no] = expression.name === 'IF' ? expression.args : [];
  if (!condition || yes?.kind !== 'number' || no?.kind !== 'number') return undefined;
  return { condition, ifTrue: yes.value, ifFalse: no.value };
}

/** A constant that is compared with the time is a schedule, and no multiplier should move it. */
function readsClock({ Metrics = [] }: MetricDefinition): boolean {
  return Metrics.flatMap(({ Expression = '' }) => parseMath(Expression) ?? [])
    .flatMap(partsOf)
    .some((part) => part.kind === 'call' && CLOCK_FUNCTIONS.includes(part.name));
}
