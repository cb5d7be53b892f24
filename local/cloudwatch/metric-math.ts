// Evaluates the common part of metric math, one bucket at a time. NaN stands for a missing value.
import { refuse } from '../api';

type Value = number | Float64Array | Float64Array[] | string;

export interface MathScope {
  readonly start: number;
  readonly period: number;
  readonly length: number;
  series(id: string): Float64Array | Float64Array[];
  /** Every metric of the request, as METRICS() sees them. */
  metrics(): Float64Array[];
}

const OPERATORS: Readonly<Record<string, readonly [precedence: number, (a: number, b: number) => number | boolean]>> = {
  OR: [1, (a, b) => a !== 0 || b !== 0],
  '||': [1, (a, b) => a !== 0 || b !== 0],
  AND: [2, (a, b) => a !== 0 && b !== 0],
  '&&': [2, (a, b) => a !== 0 && b !== 0],
  '==': [3, (a, b) => a === b],
  '!=': [3, (a, b) => a !== b],
  '<': [3, (a, b) => a < b],
  '<=': [3, (a, b) => a <= b],
  '>': [3, (a, b) => a > b],
  '>=': [3, (a, b) => a >= b],
  '+': [4, (a, b) => a + b],
  '-': [4, (a, b) => a - b],
  '*': [5, (a, b) => a * b],
  '/': [5, (a, b) => (b === 0 ? NaN : a / b)],
  '^': [6, (a, b) => a ** b],
};

const REDUCERS: Readonly<Record<string, (values: number[]) => number>> = {
  SUM: (values) => values.reduce((a, b) => a + b),
  AVG: (values) => values.reduce((a, b) => a + b) / values.length,
  MIN: (values) => Math.min(...values),
  MAX: (values) => Math.max(...values),
};

const at = (value: Value | undefined, index: number): number =>
  typeof value === 'number' ? value : value instanceof Float64Array ? (value[index] ?? NaN) : NaN;

export function evaluateMath(text: string, scope: MathScope): Float64Array {
  const tokens = text.match(/[\d.]+|\w+|[<>=!]=|&&|\|\||\S/g) ?? [];
  const each = (compute: (index: number) => number): Float64Array =>
    Float64Array.from({ length: scope.length }, (_, index) => compute(index));

  function list(end: string): Value[] {
    const items: Value[] = [];
    while (tokens[0] !== end) {
      items.push(expression(1));
      if (tokens[0] === ',') tokens.shift();
    }
    tokens.shift();
    return items;
  }

  function operand(): Value {
    const token = tokens.shift() ?? refuse(`Error in expression: ${text}`);
    if (/^[\d.]/.test(token)) return Number(token);
    if (/^[a-z]/.test(token)) return scope.series(token);
    if (token === '-') return combine('*', -1, operand());
    if (token === '(') return list(')')[0] ?? NaN;
    if (token === '[') return list(']') as Float64Array[];
    if (tokens[0] !== '(') return token;
    tokens.shift();
    return call(token, list(')'));
  }

  function expression(lowest: number): Value {
    let left = operand();
    for (let next = OPERATORS[tokens[0] ?? '']; next && next[0] >= lowest; next = OPERATORS[tokens[0] ?? '']) {
      left = combine(tokens.shift() ?? '', left, expression(next[0] + 1));
    }
    return left;
  }

  function combine(operator: string, left: Value, right: Value): Value {
    const apply = (a: number, b: number): number => Number(OPERATORS[operator]?.[1](a || 0, b || 0));
    if (typeof left === 'number' && typeof right === 'number') return apply(left, right);
    // A missing operand counts as 0, unless no series has a value.
    const isGap = (index: number): boolean =>
      [left, right].every((side) => typeof side === 'number' || Number.isNaN(at(side, index)));
    return each((index) => (isGap(index) ? NaN : apply(at(left, index), at(right, index))));
  }

  function call(name: string, [first, second, third]: Value[]): Value {
    const reduce = REDUCERS[name];
    if (reduce && Array.isArray(first)) {
      return each((index) => {
        const present = first.map((series) => at(series, index)).filter((value) => !Number.isNaN(value));
        return present.length > 0 ? reduce(present) : NaN;
      });
    }
    if (name === 'METRICS' && first === undefined) return scope.metrics();
    if (name === 'PERIOD') return scope.period;
    if (name === 'ABS') return each((index) => Math.abs(at(first, index)));
    if (name === 'DIFF' || name === 'RATE') {
      const [before] = neighboursIn(first, scope.length);
      return each((index) => {
        const from = before[index - 1] ?? NaN;
        return (at(first, index) - at(first, from)) / (name === 'RATE' ? (index - from) * scope.period : 1);
      });
    }
    if (name === 'HOUR')
      return each(
        (index) => at(first, index) * 0 + new Date((scope.start + index * scope.period) * 1000).getUTCHours(),
      );
    if (name === 'IF')
      return each((index) => (Number.isNaN(at(first, index)) ? NaN : at(at(first, index) ? second : third, index)));
    if (name !== 'FILL') return refuse(`The local AWS does not evaluate ${name}`);
    const [before, after] = neighboursIn(first, scope.length);
    return each((index) => {
      const [from = NaN, to = NaN] = [before[index], after[index]];
      if (from === index || second === 'REPEAT') return at(first, from);
      if (second !== 'LINEAR') return at(second, index);
      return at(first, from) + ((at(first, to) - at(first, from)) * (index - from)) / (to - from);
    });
  }

  const result = expression(1);
  return tokens.length === 0 && result instanceof Float64Array ? result : refuse(`Error in expression: ${text}`);
}

/** For each bucket, the nearest bucket with a value at or before it, and at or after it. */
function neighboursIn(series: Value | undefined, length: number): [before: Float64Array, after: Float64Array] {
  const [before, after] = [new Float64Array(length), new Float64Array(length)];
  for (let index = 0, mirrored = length - 1; index < length; index++, mirrored--) {
    before[index] = Number.isNaN(at(series, index)) ? (before[index - 1] ?? NaN) : index;
    after[mirrored] = Number.isNaN(at(series, mirrored)) ? (after[mirrored + 1] ?? NaN) : mirrored;
  }
  return [before, after];
}

const STATISTICS: Readonly<Record<string, string>> = { SUM: 'Sum', AVG: 'Average', MIN: 'Minimum', MAX: 'Maximum' };

/** A Metrics Insights query without WHERE. With GROUP BY, each metric stands for a group. */
export function evaluateInsights(
  text: string,
  scope: MathScope,
  find: (namespace: string, name: string, statistic: string) => Float64Array[],
): Float64Array | Float64Array[] {
  const [, reducer = '', name = '', namespace = ''] =
    /^SELECT (\w+)\("?([^)"]+)"?\) FROM (?:SCHEMA\()?"([^"]+)"(?!.* WHERE )/i.exec(text) ?? [];
  const found = find(namespace, name, STATISTICS[reducer] ?? refuse(`The local AWS does not evaluate ${text}`));
  return / GROUP BY /i.test(text) ? found : evaluateMath(`${reducer}(found)`, { ...scope, series: () => found });
}
