import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import { parseMath, type Call, type Expression } from '../syntax/math';

/** How to derive one fact about a value from the same fact about its parts. */
export interface Interpreter<T> {
  readonly unknown: T;
  number(value: number): T;
  /** A metric, or a query that is not math. */
  query(query: MetricDataQuery): T;
  array(items: readonly T[]): T;
  binary(operator: string, left: T, right: T): T;
  call(call: Call, args: readonly T[]): T;
}

export const ARITHMETIC: Readonly<Record<string, (left: number, right: number) => number>> = {
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '^': (left, right) => left ** right,
};

/** Anything deeper counts as unknown, so that long sums in a chain of queries cannot overflow the stack. */
const MAX_DEPTH = 500;

/** Follows an expression down to its metrics, visiting each query once. */
export function interpret<T>(root: Expression, queries: readonly MetricDataQuery[], interpreter: Interpreter<T>): T {
  const known = new Map<string, T>();
  let depth = 0;

  function ofId(wanted: string): T {
    const seen = known.get(wanted);
    if (seen) return seen;
    known.set(wanted, interpreter.unknown); // A query that refers to itself then gets this value.
    const query = queries.find(({ Id }) => Id === wanted);
    const result = query ? ofQuery(query) : interpreter.unknown;
    known.set(wanted, result);
    return result;
  }

  function ofQuery(query: MetricDataQuery): T {
    const expression = query.Expression === undefined ? undefined : parseMath(query.Expression);
    return expression ? of(expression) : interpreter.query(query);
  }

  function ofMetrics({ args: [filter] }: Call): T {
    const part = filter?.kind === 'text' ? filter.value : '';
    return interpreter.array(queries.filter((query) => query.MetricStat && query.Id?.includes(part)).map(ofQuery));
  }

  function of(expression: Expression): T {
    const result = ++depth > MAX_DEPTH ? interpreter.unknown : ofParts(expression);
    depth--;
    return result;
  }

  function ofParts(expression: Expression): T {
    switch (expression.kind) {
      case 'number':
        return interpreter.number(expression.value);
      case 'text':
        return interpreter.unknown;
      case 'name':
        return ofId(expression.name);
      case 'array':
        return interpreter.array(expression.items.map(of));
      case 'negate':
        return interpreter.binary('*', interpreter.number(-1), of(expression.operand));
      case 'binary':
        return interpreter.binary(expression.operator, of(expression.left), of(expression.right));
      case 'call':
        return expression.name === 'METRICS'
          ? ofMetrics(expression)
          : interpreter.call(expression, expression.args.map(of));
    }
  }

  return of(root);
}
