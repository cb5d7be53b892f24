import { reachable } from '../common/graph';
import type { Span } from './comparison';
import { Scanner } from './scanner';

export type Expression =
  | { readonly kind: 'number'; readonly value: number }
  | { readonly kind: 'text'; readonly value: string }
  /** A query's id, or a keyword such as REPEAT. */
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'array'; readonly items: readonly Expression[] }
  | { readonly kind: 'negate'; readonly operand: Expression }
  | Binary
  | Call;

export interface Binary {
  readonly kind: 'binary';
  readonly operator: string;
  readonly left: Expression;
  readonly right: Expression;
  /** Where the two operands are in the text. Absent for `^`. */
  readonly sides?: readonly [Span, Span];
}

export interface Call {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expression[];
  /** Where each argument ends in the text, so that one can be rewritten in place. */
  readonly argEnds: readonly number[];
}

const MAX_EXPRESSION_LENGTH = 2048;
const MAX_DEPTH = 100;

/** The binary operators, from the lowest precedence to the highest. */
const BINARY_LEVELS = [/OR\b|\|\|/y, /AND\b|&&/y, /[<>=!]=|[<>]/y, /[+-]/y, /[*/]/y];

export function isInsightsQuery(text: string | undefined): boolean {
  return /^\s*SELECT\s/i.test(text ?? '');
}

/** Parses metric math. Undefined for anything else, such as a Metrics Insights query, or math that is too long or deep. */
export function parseMath(text: string): Expression | undefined {
  if (text.length > MAX_EXPRESSION_LENGTH) return undefined;
  const scanner = new Scanner(text, MAX_DEPTH);
  try {
    const expression = parseBinary(scanner);
    scanner.expectEnd();
    return expression;
  } catch {
    return undefined;
  }
}

/** The expression and everything inside it. */
export function partsOf(expression: Expression): Expression[] {
  return [...reachable([expression], operandsOf)];
}

function operandsOf(expression: Expression): readonly Expression[] {
  switch (expression.kind) {
    case 'array':
      return expression.items;
    case 'negate':
      return [expression.operand];
    case 'binary':
      return [expression.left, expression.right];
    case 'call':
      return expression.args;
    default:
      return [];
  }
}

function parseBinary(scanner: Scanner, level = 0): Expression {
  const operators = BINARY_LEVELS[level];
  if (!operators) return parseUnary(scanner);
  const start = scanner.position;
  let left = parseBinary(scanner, level + 1);
  for (;;) {
    const leftEnd = scanner.position;
    const operator = scanner.take(operators);
    if (!operator) return left;
    const rightStart = scanner.position;
    const right = parseBinary(scanner, level + 1);
    left = {
      kind: 'binary',
      operator,
      left,
      right,
      sides: [
        [start, leftEnd],
        [rightStart, scanner.position],
      ],
    };
  }
}

function parseUnary(scanner: Scanner): Expression {
  // Every recursion of the grammar passes through here.
  return scanner.nested(() => parseSigned(scanner));
}

function parseSigned(scanner: Scanner): Expression {
  if (scanner.take(/-/y)) return { kind: 'negate', operand: parseUnary(scanner) };
  if (scanner.take(/\+/y)) return parseUnary(scanner);
  const left = parseAtom(scanner);
  return scanner.take(/\^/y) ? { kind: 'binary', operator: '^', left, right: parseUnary(scanner) } : left;
}

function parseAtom(scanner: Scanner): Expression {
  const number = scanner.take(/(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/iy);
  if (number) return { kind: 'number', value: Number(number) };
  const text = scanner.take(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/y);
  if (text) return { kind: 'text', value: text.slice(1, -1) };
  if (scanner.take(/\[/y)) {
    const items = scanner.list(() => parseBinary(scanner), /,/y);
    scanner.expect(/]/y, '"]"');
    return { kind: 'array', items };
  }
  const name = scanner.take(/[A-Za-z_]\w*/y);
  if (!name) return scanner.bracketed(() => parseBinary(scanner));
  return scanner.take(/(?=\()/y) === undefined ? { kind: 'name', name } : parseCall(scanner, name);
}

function parseCall(scanner: Scanner, name: string): Call {
  const parsed = scanner.bracketed(() => {
    if (scanner.take(/(?=\))/y) !== undefined) return [];
    return scanner.list(() => ({ arg: parseBinary(scanner), end: scanner.position }), /,/y);
  });
  return { kind: 'call', name, args: parsed.map(({ arg }) => arg), argEnds: parsed.map(({ end }) => end) };
}
