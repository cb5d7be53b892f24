// Carries what the metrics measure through an alarm's math.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { queriesOf, watchedQuery } from '../alarm/queries';
import { MIRRORED, NEGATED } from '../syntax/comparison';
import type { Call } from '../syntax/math';
import { significant } from './arithmetic';
import { ARITHMETIC, interpret } from './interpret';
import { meaningOfQuery, type Meaning } from './metric-meaning';

export interface ValueMeaning extends Meaning {
  readonly constant?: number;
  /** FILL puts a fixed number in its gaps. */
  readonly filled?: boolean;
  /** Where the math itself tests a count for nothing: whether that raises (1) or lowers (-1) the value. */
  readonly onSilence?: readonly number[];
}

export function watchedMeaning(alarm: MetricDefinition): ValueMeaning {
  return interpret<ValueMeaning>({ kind: 'name', name: watchedQuery(alarm)?.Id ?? '' }, queriesOf(alarm), {
    unknown: {},
    number: (constant) => ({ constant }),
    query: meaningOfQuery,
    array: either,
    binary: ofBinary,
    call: (call, args) => (call.name === 'PERIOD' ? { constant: numbersOf(alarm)?.period } : ofCall(call, args)),
  });
}

/** How many of the counted things a value stands for. Undefined unless the value counts something. */
export function countOf(value: number, { kind, one }: Meaning): number | undefined {
  return one === undefined || kind === 'share' ? undefined : significant(value / one);
}

/** Whether a comparison holds for a count of 0 and for no other count. A rate under 1 is taken to mean the same. */
export function meansNone(meaning: Meaning, operator: string, limit: number): boolean {
  if (meaning.kind !== 'sum' && meaning.kind !== 'level') return false;
  if (limit === 0) return operator === '<=' || operator === '==';
  // An average of counts that is under 1 may be a ratio.
  if (limit < 0 || (meaning.kind === 'level' && !meaning.whole)) return false;
  const count = countOf(limit, meaning) ?? Infinity;
  return operator === '<' ? count <= 1 || limit === 1 : operator === '<=' && count < 1;
}

/** The meaning that alternatives (such as an IF's branches) or the terms of a sum share. A constant fits any meaning. */
function either(parts: readonly ValueMeaning[]): ValueMeaning {
  const [first = {}, ...rest] = parts.filter(({ constant }) => constant === undefined);
  const agree = rest.every(({ kind, one }) => kind === first.kind && one === first.one);
  const isWhole = ({ whole, constant = NaN }: ValueMeaning): boolean =>
    whole === true || Number.isInteger(constant / (first.one ?? NaN));
  return {
    ...(agree && { kind: first.kind, one: first.one, whole: parts.every(isWhole) }),
    unbounded: parts.every(({ unbounded }) => unbounded),
    ...inherited(parts),
  };
}

/** The facts about the parts that still hold for a value computed from them. */
function inherited(parts: readonly ValueMeaning[]): ValueMeaning {
  return {
    extreme: parts.find(({ extreme }) => extreme)?.extreme,
    filled: parts.some(({ filled }) => filled),
    ratio: parts.some(({ ratio }) => ratio),
    gauge: parts.some(({ gauge }) => gauge),
    onSilence: [...new Set(parts.flatMap(({ onSilence = [] }) => onSilence))],
  };
}

function ofBinary(operator: string, left: ValueMeaning, right: ValueMeaning): ValueMeaning {
  const compute = ARITHMETIC[operator];
  if (!compute) return ofCondition(operator, left, right);
  if (left.constant !== undefined && right.constant !== undefined) {
    return { constant: compute(left.constant, right.constant) };
  }
  switch (operator) {
    case '+':
      return (left.constant ?? right.constant) === undefined ? added(either([left, right])) : either([left, right]);
    case '-': {
      const both = either([left, right]);
      return { ...both, ...inherited([left, times(right, -1)]), kind: both.kind === 'sum' ? 'difference' : both.kind };
    }
    case '*':
      if (left.constant !== undefined) return times(right, left.constant);
      return right.constant === undefined ? inherited([left, right]) : times(left, right.constant);
    case '/':
      return right.constant === undefined ? quotient(left, right) : times(left, 1 / right.constant);
    default:
      return inherited([left]);
  }
}

function added(parts: ValueMeaning): ValueMeaning {
  if (parts.kind !== 'share') return parts;
  return parts.one === 100 ? { ...inherited([parts]), kind: 'percentSum' } : inherited([parts]);
}

function times(value: ValueMeaning, factor: number): ValueMeaning {
  // A multiple can be a percentage where the value was none, as with 100 times an average of successes.
  if (factor > 0) return { ...value, unbounded: false, one: value.one && significant(value.one * factor) };
  const { filled, ratio, extreme, onSilence } = value;
  return { filled, ratio, extreme: extreme && -extreme, onSilence: onSilence?.map((direction) => -direction) };
}

function quotient(part: ValueMeaning, total: ValueMeaning): ValueMeaning {
  const isShare = part.kind === total.kind && part.kind !== 'share' && part.one && total.one;
  const ratio = part.ratio || [part, total].every((each) => countOf(1, each) !== undefined);
  return { ...inherited([part]), ratio, ...(isShare && { kind: 'share', one: part.one / total.one }) };
}

function ofCondition(operator: string, left: ValueMeaning, right: ValueMeaning): ValueMeaning {
  if (left.constant !== undefined && right.constant === undefined) {
    return ofCondition(MIRRORED[operator] ?? operator, right, left);
  }
  const limit = right.constant;
  if (limit !== undefined && meansNone(left, operator, limit)) return { onSilence: [1] };
  if (limit !== undefined && meansNone(left, NEGATED[operator] ?? '', limit)) return { onSilence: [-1] };
  const isBelow = operator.startsWith('<');
  return inherited([times(left, isBelow ? -1 : 1), times(right, operator.startsWith('>') ? -1 : 1)]);
}

function ofCall({ name }: Call, [first = {}, ...rest]: readonly ValueMeaning[]): ValueMeaning {
  switch (name) {
    case 'FILL':
      if (rest[0]?.constant === undefined) return first;
      return { ...either([first, ...rest]), unbounded: first.unbounded, filled: true };
    case 'IF': {
      const [yes, no = 0] = rest.map(({ constant }) => constant ?? NaN);
      // Between two constants the value is the condition. Otherwise the condition only guards the value.
      const direction = Math.sign((yes ?? NaN) - no);
      return direction ? inherited([times(first, direction)]) : either(rest);
    }
    case 'SUM':
      return added(first);
    case 'AVG':
      return { ...first, whole: false };
    case 'MIN':
    case 'MAX':
    case 'ABS':
    case 'REMOVE_EMPTY':
    case 'TIME_SERIES':
      return first;
    case 'DIFF':
      return { kind: 'sum', ...(first.whole && { one: first.one, whole: true }) };
    case 'RATE':
      return { kind: 'sum' };
    default:
      return {};
  }
}
