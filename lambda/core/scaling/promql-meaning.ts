// What a PromQL query watches, as far as its text shows.
import type { MetricDefinition } from '../alarm/definition';
import { comparisonOf, type Comparison } from '../syntax/comparison';
import { outlineOf, type Condition, type Outline } from '../syntax/promql';
import { OPERATOR_NAMES } from './comparison';
import { meaningOfMetric, type Meaning } from './metric-meaning';
import { constantIn } from './shape';

const CLOCK = /\b(time|timestamp|minute|hour|day_of_\w+|days_in_month|month|year)\s*\(/;
const EVENTS = /\b(increase|changes|resets|count_over_time)\s*\(/;
const RATE = /\b(i?rate|deriv)\s*\(/;
const ARITHMETIC = /[-+*/%^]/;
const LABEL_LISTS = /\b(by|without|on|ignoring|group_left|group_right)\s*\([^)]*\)|\{[^}]*}|\[[^\]]*]/gi;

/** The constant of a query that is a single comparison, such as `x > 5`. */
export interface PromQLThreshold extends Comparison {
  /** The comparison in the fields of a metric alarm, for the rules that read those. */
  readonly fields: MetricDefinition;
  readonly meaning: Meaning;
}

/** Undefined unless the constant is sure to be the threshold. One that is compared with the time is a schedule. */
export function thresholdInQuery(query = ''): PromQLThreshold | undefined {
  const outline = outlineOf(query);
  const [condition] = outline?.conditions ?? [];
  if (!outline?.isSingle || !condition || CLOCK.test(outline.code)) return undefined;
  const comparison = comparisonIn(query, outline, condition);
  const ComparisonOperator = OPERATOR_NAMES[comparison?.operator ?? ''];
  if (!comparison || !ComparisonOperator) return undefined;
  const fields = { AlarmName: '', ComparisonOperator, Threshold: comparison.constant };
  return { ...comparison, fields, meaning: meaningOfValue(comparison.value) };
}

/** Whether the query has a condition that holds when nothing happens. */
export function queriesSilence(query = ''): boolean {
  const outline = outlineOf(query);
  if (!outline) return false;
  return outline.conditions.some((condition) => {
    if (/\babsent(_over_time)?\s*\(/.test(outline.code.slice(...condition.span))) return true;
    const { value = '', operator, constant } = comparisonIn(query, outline, condition) ?? {};
    if (constant === 0) return operator === '==' || operator === '<=';
    const code = withoutLabels(value);
    return constant === 1 && operator === '<' && (EVENTS.test(code) || RATE.test(code)) && !code.includes('/');
  });
}

function comparisonIn(query: string, { code }: Outline, { comparison }: Condition): Comparison | undefined {
  return (
    comparison &&
    comparisonOf(query, comparison.operator, comparison.sides, (side) => {
      const text = code.slice(...side);
      // PromQL reads a number with a leading zero as octal.
      return /(?<![\d.])0\d|[<>=!]/.test(text) ? undefined : constantIn(text);
    })
  );
}

/** Where this cannot tell, it returns nothing, and a less-than threshold is then kept under a ceiling of 1 or 100. */
function meaningOfValue(value: string): Meaning {
  const code = withoutLabels(value);
  // The rate of a counter of seconds is a share, so a rate may have a ceiling too.
  if (ARITHMETIC.test(code) || RATE.test(code)) return {};
  // `increase` extrapolates, so its values are not whole.
  if (EVENTS.test(code)) return { kind: 'sum', one: 1 };
  if (/^[\s(]*count\b/.test(code)) return { kind: 'fleet', one: 1, whole: true };
  const name = /[a-z_:][\w:]*(?![\w:]|\s*\()/i.exec(code)?.[0] ?? /\{\s*"([^"]*)"/.exec(value)?.[1] ?? '';
  // A sum of gauges that measure nothing, as in `sum(up)`, counts the members of a fleet.
  if (/^[\s(]*sum\b/.test(code) && !meaningOfMetric(name, 'Average').unbounded && meaningOfMetric(name, 'Sum').whole) {
    return { kind: 'fleet', one: 1 };
  }
  return meaningOfMetric(name, 'Average');
}

function withoutLabels(value: string): string {
  return (outlineOf(value)?.code ?? '').replace(LABEL_LISTS, ' ');
}
