// Phrases that the tables and the page share.
import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { watchedQuery } from '../../lambda/core/alarm/queries';
import { cut, plural } from '../../lambda/core/common/text';
import type { Charge } from '../../lambda/core/replay/series';
import { bandOf } from '../../lambda/core/scaling/band';
import { asPlainComparison } from '../../lambda/core/scaling/comparison';
import { thresholdInQuery } from '../../lambda/core/scaling/promql-meaning';
import { canonicalRule } from '../../lambda/core/syntax/rule/print';
import { historyCost } from '../cost';

const OPERATORS: Readonly<Record<string, string>> = {
  GreaterThanThreshold: '>',
  GreaterThanOrEqualToThreshold: '>=',
  LessThanThreshold: '<',
  LessThanOrEqualToThreshold: '<=',
  GreaterThanUpperThreshold: 'above',
  LessThanLowerThreshold: 'below',
  LessThanLowerOrGreaterThanUpperThreshold: 'outside',
};

/** When an alarm fires, such as "p90 > 1000, 15 of 15 × 60s". */
export function condition(alarm: Definition): string {
  if (isComposite(alarm)) return shortened(canonicalRule(alarm.AlarmRule), 240);
  const promQL = alarm.EvaluationCriteria?.PromQLCriteria;
  if (promQL) return `${shortQuery(promQL.Query ?? '')} for ${promQL.PendingPeriod ?? 0}s`;
  // Cutting a long expression short would hide a threshold inside it.
  const plain = asPlainComparison(alarm);
  if (plain && Buffer.byteLength(watchedQuery(alarm)?.Expression ?? '') > 40) return condition(plain);
  const { threshold, datapoints, evaluationPeriods, period } = numbersOf(alarm) ?? {};
  const { MetricStat, Expression = '' } = watchedQuery(alarm) ?? {};
  const limit = threshold ?? `a band of ${bandOf(alarm)?.width ?? 'some width'}`;
  const operator = OPERATORS[alarm.ComparisonOperator ?? ''];
  return `${MetricStat?.Stat ?? shortened(Expression, 40)} ${operator} ${limit}, ${datapoints} of ${evaluationPeriods} × ${period}s`;
}

export function isoTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString();
}

export function shortTime(seconds: number): string {
  return `${isoTime(seconds).slice(0, 16).replace('T', ' ')}Z`;
}

/** The first few items, and how many more there are. */
export function listed(items: readonly string[], limit = 5): string {
  const more = items.length - limit;
  return more > 1 ? `${items.slice(0, limit).join(', ')} and ${more} more` : items.join(', ');
}

export function minutes(value: number | undefined): string {
  return value === undefined ? '-' : `${Number(value.toFixed(1))} min`;
}

/** What GetMetricData charges for reading history. */
export function chargeFor({ metricsRequested, insightsQueries }: Charge): string {
  const requested = `Requested ${plural(metricsRequested, 'metric')} from GetMetricData`;
  const cost = dollars(historyCost(metricsRequested));
  return insightsQueries > 0
    ? `${requested}, for at least ${cost}: a Metrics Insights query is charged for each metric that it analyses.`
    : `${requested}, for about ${cost}.`;
}

/** Never rounded to nothing. */
export function dollars(amount: number): string {
  return `$${amount > 0 && amount < 0.01 ? Number(amount.toPrecision(2)) : amount.toFixed(2)}`;
}

function shortQuery(query: string): string {
  const threshold = query.length > 80 ? thresholdInQuery(query) : undefined;
  return threshold
    ? `${shortened(threshold.value, 70)} ${threshold.operator} ${threshold.constant}`
    : shortened(query, 80);
}

function shortened(text: string, limit: number): string {
  const line = text.replace(/\s+/g, ' ');
  const kept = cut(line, limit);
  return kept === line ? line : `${kept}…`;
}
