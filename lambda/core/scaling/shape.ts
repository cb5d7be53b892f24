// Derives what kind of value a query yields, without any data.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import { ARITHMETIC, interpret } from './interpret';
import { isInsightsQuery, parseMath, type Call, type Expression } from '../syntax/math';

/** The value is counts^`counts` × seconds^`seconds`. Under steady load both grow with the period. */
export interface Dimension {
  readonly counts: number;
  readonly seconds: number;
}

export interface Shape {
  /** Absent where the dependence on the period cannot be derived. */
  readonly dimension?: Dimension;
  readonly constant?: number;
  /** It yields only 0 or 1. */
  readonly binary?: boolean;
  readonly array?: boolean;
}

const PLAIN: Dimension = { counts: 0, seconds: 0 };
const COUNT: Dimension = { counts: 1, seconds: 0 };
const UNKNOWN: Shape = {};
export const CLOCK_FUNCTIONS = ['MINUTE', 'HOUR', 'DAY', 'DATE', 'MONTH', 'YEAR', 'EPOCH'];

/** The value is multiplied by k to this power when the period is multiplied by k. */
export function growthOf({ dimension }: Shape): number | undefined {
  return dimension && dimension.counts + dimension.seconds;
}

export function shapeOfExpression(root: Expression, queries: readonly MetricDataQuery[]): Shape {
  return interpret(root, queries, {
    unknown: UNKNOWN,
    number: constant,
    query: ofQuery,
    array: (items) => ({ ...either(items), array: true }),
    binary: ofBinary,
    call: ofCall,
  });
}

/** The value of math that has only numbers, such as `5 * 1024`. */
export function constantIn(text: string): number | undefined {
  const expression = parseMath(text);
  return expression && shapeOfExpression(expression, []).constant;
}

function ofQuery({ MetricStat: stat, Expression: text = '' }: MetricDataQuery): Shape {
  if (stat) return { dimension: isCountStatistic(stat.Stat ?? '') ? COUNT : PLAIN };
  if (!isInsightsQuery(text)) return UNKNOWN;
  return {
    dimension: /^\s*SELECT\s+(SUM|COUNT)\b/i.test(text) ? COUNT : PLAIN,
    array: /\bGROUP\s+BY\b/i.test(text),
  };
}

export function isCountStatistic(statistic: string): boolean {
  return /^(Sum$|SampleCount$|t[sc][\d(])/i.test(statistic);
}

function constant(value: number): Shape {
  return { dimension: PLAIN, constant: value, binary: value === 0 || value === 1 };
}

/** The shape that alternatives (such as an IF's branches) or the terms of a sum share. Zero fits any dimension. */
function either(shapes: readonly Shape[]): Shape {
  const [first = constant(0), ...rest] = shapes.filter((shape) => shape.constant !== 0);
  const agree = rest.every((shape) => growthOf(shape) === growthOf(first));
  return {
    dimension: agree ? first.dimension : undefined,
    binary: shapes.every((shape) => shape.binary),
    array: shapes.some((shape) => shape.array),
  };
}

function ofBinary(operator: string, left: Shape, right: Shape): Shape {
  const compute = ARITHMETIC[operator];
  if (compute && left.constant !== undefined && right.constant !== undefined) {
    return constant(compute(left.constant, right.constant));
  }
  const array = left.array || right.array;
  switch (operator) {
    case '+':
    case '-':
      return { dimension: either([left, right]).dimension, array };
    case '*':
      return { dimension: times(left.dimension, right.dimension, 1), binary: left.binary && right.binary, array };
    case '/':
      return { dimension: times(left.dimension, right.dimension, -1), array };
    case '^':
      if (right.constant !== undefined) return { dimension: times(PLAIN, left.dimension, right.constant), array };
      return { dimension: plainIfAllPlain([left, right]), array };
    case 'AND':
    case '&&':
    case 'OR':
    case '||':
      return { dimension: plainIfAllPlain([left, right]), binary: true, array };
    default: {
      // Even `count > 0` changes its meaning with the period, so here zero is no exception.
      const comparable = left.dimension && growthOf(left) === growthOf(right);
      return { dimension: comparable ? PLAIN : undefined, binary: true, array };
    }
  }
}

function times(left: Dimension | undefined, right: Dimension | undefined, power: number): Dimension | undefined {
  return left && right && { counts: left.counts + right.counts * power, seconds: left.seconds + right.seconds * power };
}

function plainIfAllPlain(shapes: readonly Shape[]): Dimension | undefined {
  return shapes.every((shape) => growthOf(shape) === 0) ? PLAIN : undefined;
}

function ofCall({ name, args }: Call, [first = UNKNOWN, ...rest]: readonly Shape[]): Shape {
  if (CLOCK_FUNCTIONS.includes(name) || name === 'SERVICE_QUOTA') return { dimension: PLAIN };
  switch (name) {
    case 'PERIOD':
      return { dimension: { counts: 0, seconds: 1 } };
    case 'ABS':
    case 'REMOVE_EMPTY':
    case 'TIME_SERIES':
      return { ...first, constant: first.constant === 0 ? 0 : undefined };
    case 'FILL':
      return args[1]?.kind === 'name' && /^(REPEAT|LINEAR)$/.test(args[1].name) ? first : either([first, ...rest]);
    case 'IF': {
      const branches = either(rest);
      return { ...branches, dimension: growthOf(first) === 0 ? branches.dimension : undefined };
    }
    case 'SUM':
    case 'AVG':
    case 'STDDEV':
    case 'MIN':
    case 'MAX':
      // Over one series these reduce along time, and so depend on the range that CloudWatch happens to fetch.
      if (!first.array || rest.length > 0) return UNKNOWN;
      return { dimension: first.dimension, binary: first.binary && (name === 'MIN' || name === 'MAX') };
    case 'CEIL':
    case 'FLOOR':
    case 'LOG':
    case 'LOG10':
      return { dimension: plainIfAllPlain([first]), array: first.array };
    case 'RATE':
      return { dimension: growthOf(first) === 0 ? { counts: 1, seconds: -1 } : undefined, array: first.array };
    default:
      return UNKNOWN;
  }
}
