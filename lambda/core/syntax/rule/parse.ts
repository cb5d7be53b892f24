import { alarmNameOf } from '../../request/naming';
import { Scanner } from '../scanner';

export type State = 'ALARM' | 'OK' | 'INSUFFICIENT_DATA';

export interface Reference {
  readonly name: string;
  /** The name exactly as the rule writes it. Reusing this avoids guessing at escapes that AWS does not document. */
  readonly spelling?: string;
}

export type Rule =
  | { readonly kind: 'constant'; readonly value: boolean }
  | { readonly kind: 'state'; readonly state: State; readonly alarm: Reference }
  | { readonly kind: 'not'; readonly operand: Rule }
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Rule[] }
  | AtLeast;

export interface AtLeast {
  readonly kind: 'atLeast';
  readonly count: number;
  readonly percent: boolean;
  readonly negated: boolean;
  readonly state: State;
  readonly alarms: readonly Reference[];
}

/** CloudWatch allows a rule 500 elements, and counts each pair of brackets as one. */
const MAX_DEPTH = 500;

const STATE = /(ALARM|OK|INSUFFICIENT_DATA)\b/iy;
const NOT = /NOT\b/iy;
const COMMA = /,/y;

/** Parses a composite alarm's rule, or throws a SyntaxError with the position. */
export function parseRule(text: string): Rule {
  const scanner = new Scanner(text, MAX_DEPTH);
  const rule = parseOr(scanner);
  scanner.expectEnd();
  return rule;
}

export function tryParseRule(text: string): Rule | undefined {
  try {
    return parseRule(text);
  } catch {
    return undefined;
  }
}

function parseOr(scanner: Scanner): Rule {
  const operands = scanner.list(() => parseAnd(scanner), /OR\b/iy);
  return operands.length === 1 ? operands[0] : { kind: 'or', operands };
}

function parseAnd(scanner: Scanner): Rule {
  const operands = scanner.list(() => parseFactor(scanner), /AND\b/iy);
  return operands.length === 1 ? operands[0] : { kind: 'and', operands };
}

function parseFactor(scanner: Scanner): Rule {
  if (scanner.take(NOT)) return { kind: 'not', operand: scanner.nested(() => parseFactor(scanner)) };
  if (scanner.take(/TRUE\b/iy)) return { kind: 'constant', value: true };
  if (scanner.take(/FALSE\b/iy)) return { kind: 'constant', value: false };
  if (scanner.take(/AT_LEAST\b/iy)) return scanner.bracketed(() => parseAtLeast(scanner));
  if (scanner.take(/\(/y)) {
    const group = scanner.nested(() => parseOr(scanner));
    scanner.expect(/\)/y, '")"');
    return group;
  }
  return { kind: 'state', state: parseState(scanner), alarm: scanner.bracketed(() => parseReference(scanner)) };
}

function parseAtLeast(scanner: Scanner): AtLeast {
  const count = Number(scanner.expect(/\d+/y, 'a whole number'));
  const percent = scanner.take(/%/y) !== undefined;
  scanner.expect(COMMA, '","');
  const negated = scanner.take(NOT) !== undefined;
  const state = parseState(scanner);
  scanner.expect(COMMA, '","');
  const alarms = scanner.bracketed(() => scanner.list(() => parseReference(scanner), COMMA));
  return { kind: 'atLeast', count, percent, negated, state, alarms };
}

function parseState(scanner: Scanner): State {
  return scanner.expect(STATE, 'ALARM, OK or INSUFFICIENT_DATA').toUpperCase() as State;
}

function parseReference(scanner: Scanner): Reference {
  const quoted = scanner.take(/"(?:\\"|[^"\\]|\\(?!"))+"/y);
  if (quoted) return { name: alarmNameOf(quoted.slice(1, -1).replaceAll('\\"', '"')), spelling: quoted };
  const bare = scanner.expect(/[^\s(),"][^ \t\r\n(),]*/y, "an alarm's name");
  return { name: alarmNameOf(bare), spelling: bare };
}
