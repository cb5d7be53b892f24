/** The start and end of a part of a text. */
export type Span = readonly [start: number, end: number];

/** A comparison of a value with a constant, read as if the constant were on the right. */
export interface Comparison {
  /** The text of the side that is not the constant. */
  readonly value: string;
  readonly operator: string;
  readonly constant: number;
  /** The whole text, with another constant in place. */
  withConstant(constant: number): string;
}

/** The operator that means the same when the two sides change places. */
export const MIRRORED: Readonly<Record<string, string>> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' };

/** The operator that holds exactly when the given one does not. */
export const NEGATED: Readonly<Record<string, string>> = { '<': '>=', '<=': '>', '>': '<=', '>=': '<', '!=': '==' };

/** Undefined unless exactly one of the two sides is a constant. */
export function comparisonOf(
  text: string,
  operator: string,
  sides: readonly [Span, Span],
  constantOf: (side: Span) => number | undefined,
): Comparison | undefined {
  const [left, right] = sides.map(constantOf);
  const constant = left ?? right;
  if (constant === undefined || !Number.isFinite(constant) || (left !== undefined && right !== undefined)) {
    return undefined;
  }
  const [valueSpan, constantSpan] = left === undefined ? sides : [sides[1], sides[0]];
  const [before, after] = [text.slice(0, constantSpan[0]), text.slice(constantSpan[1])];
  return {
    value: text.slice(...valueSpan).trim(),
    operator: left === undefined ? operator : (MIRRORED[operator] ?? operator),
    constant,
    withConstant: (other) =>
      other === constant ? text : before + text.slice(...constantSpan).replace(/\S(.*\S)?/s, decimal(other)) + after,
  };
}

/** Without an exponent, as AWS does not document one in metric math. */
function decimal(value: number): string {
  return value.toLocaleString('en-US', { useGrouping: false, maximumSignificantDigits: 21 });
}
