// Reads only the outline of a PromQL query: its comparisons, and the `and`, `or` and `unless` between them.
import type { Span } from './comparison';

const MAX_QUERY_LENGTH = 10_000;
const MAX_DEPTH = 100;
const STRING_OR_COMMENT = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|`[^`]*`|#.*/g;
const SECONDS: Readonly<Record<string, number>> = {
  ms: 0.001,
  s: 1,
  m: 60,
  h: 3600,
  d: 86_400,
  w: 604_800,
  y: 31_536_000,
};

/** A part of a query that selects series by itself. */
export interface Condition {
  readonly span: Span;
  /** Present if the condition is exactly one comparison that filters, which one with `bool` does not. */
  readonly comparison?: { readonly operator: string; readonly sides: readonly [Span, Span] };
}

export interface Outline {
  /** The query with its strings and comments blanked, so that a search finds only syntax. Positions are kept. */
  readonly code: string;
  /** What `and` and `or` join. Whatever follows `unless` is left out, as it only holds an alarm back. */
  readonly conditions: readonly Condition[];
  /** Whether there is no `and`, `or` or `unless` between conditions. */
  readonly isSingle: boolean;
}

/** Undefined if the query is too long or too deeply nested, or its brackets do not match. */
export function outlineOf(query: string): Outline | undefined {
  if (query.length > MAX_QUERY_LENGTH) return undefined;
  const code = query.replace(STRING_OR_COMMENT, (text) => ' '.repeat(text.length));
  if (topLevelOf(code) === undefined) return undefined;
  const conditions: Condition[] = [];
  let isSingle = true;
  const pending: Span[] = [[0, code.length]];
  // The loop also visits what it adds.
  for (const part of pending) {
    const span = trimmed(code, part);
    const [start, end] = span;
    const top = topLevelOf(code.slice(start, end)) ?? '';
    const joints = [...top.matchAll(/(?<![\w:])(and|or|unless)(?![\w:])(\s*(on|ignoring)\s*\( *\))?/gi)];
    if (/^\( *\)$/.test(top)) {
      pending.push([start + 1, end - 1]);
    } else if (joints.length > 0) {
      isSingle = false;
      [undefined, ...joints].forEach((joint, index) => {
        const from = joint ? joint.index + joint[0].length : 0;
        if (joint?.[1]?.toLowerCase() !== 'unless')
          pending.push([start + from, start + (joints[index]?.index ?? top.length)]);
      });
    } else {
      conditions.push({ span, comparison: comparisonIn(code, top, span) });
    }
  }
  return { code, conditions, isSingle };
}

/** The longest range in seconds that a query reads, as in `rate(x[5m])` or the subquery `[1h:5m]`. */
export function longestRange(query: string): number {
  const ranges = [...(outlineOf(query)?.code ?? '').matchAll(/\[\s*([\w.]+)/g)].map(([, range = '']) =>
    [...range.matchAll(/([\d.]+)(ms|[smhdwy])?/g)].reduce(
      (sum, [, count, unit = 's']) => sum + Number(count) * (SECONDS[unit] ?? 1),
      0,
    ),
  );
  return Math.max(0, ...ranges);
}

function comparisonIn(code: string, top: string, [start, end]: Span): Condition['comparison'] {
  const [match, another] = top.matchAll(/[<>=!]=|[<>]/g);
  if (!match || another || /\bbool\b/i.test(top)) return undefined;
  const at = start + match.index;
  return { operator: match[0], sides: [trimmed(code, [start, at]), trimmed(code, [at + match[0].length, end])] };
}

/** The code with everything inside brackets blanked. */
function topLevelOf(code: string): string | undefined {
  let depth = 0;
  let top = '';
  for (const character of code.split('')) {
    if (')]}'.includes(character)) depth--;
    top += depth === 0 ? character : ' ';
    if ('([{'.includes(character)) depth++;
    if (depth < 0 || depth > MAX_DEPTH) return undefined;
  }
  return depth === 0 ? top : undefined;
}

function trimmed(code: string, [start, end]: Span): Span {
  const part = code.slice(start, end).trimEnd();
  return [start + part.length - part.trimStart().length, start + part.length];
}
