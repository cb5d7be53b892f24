import type { Metric, MetricDataQuery, MetricStat } from '@aws-sdk/client-cloudwatch';
import { AwsError, refuse } from '../api';
import type { Quotas } from '../quotas';
import { evaluateInsights, evaluateMath, type MathScope } from './metric-math';

/** Epoch seconds, and a value. */
export type Sample = readonly [time: number, value: number];

/** Times are epoch seconds, as on the wire. */
export interface MetricDataInput {
  readonly MetricDataQueries: readonly MetricDataQuery[];
  readonly StartTime: number;
  readonly EndTime: number;
  readonly ScanBy?: string;
  readonly NextToken?: string;
}

interface Result {
  readonly Id?: string;
  readonly Timestamps: number[];
  readonly Values: number[];
  readonly StatusCode: string;
}

interface Page {
  readonly MetricDataResults: Result[];
  readonly NextToken?: string;
}

const POINTS_PER_CALL = 100_800;
const RECENT = 3 * 3600;
const DAY = 86_400;

/** The finest period that is kept for data up to each age. */
const RETENTION = [
  [RECENT, 10],
  [15 * DAY, 60],
  [63 * DAY, 300],
  [455 * DAY, 3600],
] as const;

/** Published samples, and GetMetricData over them. */
export class Metrics {
  private readonly samples = new Map<string, (readonly Sample[])[]>();
  private readonly metrics = new Map<string, Metric>();
  /** Whether buckets begin at multiples of their period, as on one emulator, instead of at the start time. */
  alignsToEpoch = false;
  /** A call that reads a metric of one of these accounts is denied as a whole. */
  readonly deniedAccounts = new Set<string>();
  /** The StatusCode to report for a metric's name, in place of `Complete`. */
  readonly statuses = new Map<string, string>();

  constructor(private readonly quotas?: Quotas) {}

  publish(metric: Metric, samples: readonly Sample[]): void {
    this.metrics.set(keyOf(metric), metric);
    this.samples.set(keyOf(metric), [...(this.samples.get(keyOf(metric)) ?? []), samples]);
  }

  getMetricData(input: MetricDataInput): Page {
    const page = this.pageOf(input);
    const points = page.MetricDataResults.reduce((sum, { Values }) => sum + Values.length, 0);
    this.quotas?.spend(Date.now() / 1000 - input.StartTime <= RECENT ? 'RecentDatapoints' : 'OlderDatapoints', points);
    return page;
  }

  private pageOf(input: MetricDataInput): Page {
    const queries = input.MetricDataQueries;
    if (queries.length > 500 || new Set(queries.map(({ Id }) => Id)).size < queries.length)
      refuse('Too many queries, or equal ids');
    if (queries.filter(({ Expression = '' }) => /^SELECT /i.test(Expression)).length > 1)
      refuse('Only one Metrics Insights query');
    if (queries.some(({ AccountId = '' }) => this.deniedAccounts.has(AccountId)))
      throw new AwsError('AccessDenied', 'The caller is not authorized to read the metrics of that account', 403);
    const returned = queries.filter(({ ReturnData }) => ReturnData !== false);
    const share = answeredShare(input);
    let [position = 0, skip = 0] = (input.NextToken ?? '0:0').split(':').map(Number);
    let room = queries.some(({ Expression }) => Expression) ? Infinity : POINTS_PER_CALL;
    const results: Result[] = [];
    for (const query of returned.slice(position)) {
      const { start, period, values } = this.seriesOf(query, input);
      const all: number[] = [];
      for (let step = 0; step < values.length * share; step++) {
        const index = input.ScanBy === 'TimestampAscending' ? step : values.length - 1 - step;
        if (!Number.isNaN(values[index])) all.push(index);
      }
      const points = all.slice(skip, skip + room);
      const isCut = skip + points.length < all.length;
      results.push({
        Id: query.Id,
        Timestamps: points.map((index) => start + index * period),
        Values: points.map((index) => values[index] ?? NaN),
        StatusCode:
          this.statuses.get(query.MetricStat?.Metric?.MetricName ?? '') ??
          (isCut || share < 1 ? 'PartialData' : 'Complete'),
      });
      if (isCut) return { MetricDataResults: results, NextToken: `${position}:${skip + points.length}` };
      room -= points.length;
      skip = 0;
      position++;
    }
    return { MetricDataResults: results };
  }

  private seriesOf(
    wanted: MetricDataQuery,
    { MetricDataQueries: queries, StartTime, EndTime }: MetricDataInput,
  ): { start: number; period: number; values: Float64Array } {
    const period = periodOf(wanted, queries);
    const finest = RETENTION.find(([age]) => Date.now() / 1000 - StartTime <= age)?.[1];
    if (!finest || period % finest !== 0) return { start: 0, period, values: new Float64Array() };
    const unit = period < 60 || this.alignsToEpoch ? period : Math.max(60, finest);
    const start = Math.floor(StartTime / unit) * unit;
    const length = Math.max(0, Math.ceil((EndTime - start) / period));

    const aggregate = (stat: Partial<MetricStat>): Float64Array => this.aggregate(stat, start, EndTime, length);
    const valuesOf = ({ MetricStat, Expression = '' }: MetricDataQuery): Float64Array | Float64Array[] => {
      if (MetricStat) return aggregate(MetricStat);
      const scope: MathScope = {
        start,
        period,
        length,
        series: (id) => valuesOf(byId(id, queries)),
        metrics: () => queries.flatMap(({ MetricStat }) => (MetricStat ? aggregate(MetricStat) : [])),
      };
      if (!/^SELECT /i.test(Expression)) return evaluateMath(Expression, scope);
      return evaluateInsights(Expression, scope, (namespace, name, Stat) =>
        [...this.metrics.values()]
          .filter(({ Namespace, MetricName }) => Namespace === namespace && MetricName === name)
          .map((Metric) => aggregate({ Metric, Period: period, Stat })),
      );
    };
    const values = valuesOf(wanted);
    return Array.isArray(values) ? refuse('The local AWS returns one series for a query') : { start, period, values };
  }

  private aggregate(
    { Metric = {}, Period = 60, Stat = '' }: Partial<MetricStat>,
    start: number,
    end: number,
    length: number,
  ): Float64Array {
    const buckets = new Array<number[] | undefined>(length);
    for (const samples of this.samples.get(keyOf(Metric)) ?? []) {
      for (const [time, value] of samples) {
        const index = Math.floor((time - start) / Period);
        if (index < 0 || index >= length || time >= end) continue;
        if (buckets[index]) buckets[index].push(value);
        else buckets[index] = [value];
      }
    }
    const result = new Float64Array(length).fill(NaN);
    buckets.forEach((values, index) => values && (result[index] = statistic(Stat, values)));
    return result;
  }
}

/**
 * A call that holds an expression is not paged. Its limit counts every period of every input, with or without data, and
 * past the limit every result of the call is cut short.
 */
function answeredShare({ MetricDataQueries: queries, StartTime, EndTime }: MetricDataInput): number {
  if (!queries.some(({ Expression }) => Expression)) return 1;
  const inputs = queries.filter(({ Expression }) => !Expression || /^SELECT /i.test(Expression));
  const periods = inputs.reduce((sum, query) => sum + Math.ceil((EndTime - StartTime) / periodOf(query, queries)), 0);
  return Math.min(1, POINTS_PER_CALL / periods);
}

function byId(id: string, queries: readonly MetricDataQuery[]): MetricDataQuery {
  return queries.find(({ Id }) => Id === id) ?? refuse(`The id ${id} is unknown`);
}

function periodOf(query: MetricDataQuery, queries: readonly MetricDataQuery[]): number {
  const own = query.MetricStat?.Period ?? query.Period;
  if (own) return own;
  const input = /\b[a-z]\w*/.exec(query.Expression ?? '')?.[0];
  const leading = input ? byId(input, queries) : queries.find(({ MetricStat }) => MetricStat);
  return leading ? periodOf(leading, queries) : refuse('A period is needed');
}

function statistic(name: string, values: number[]): number {
  const sum = values.reduce((a, b) => a + b);
  if (name === 'Sum') return sum;
  if (name === 'Average') return sum / values.length;
  if (name === 'SampleCount') return values.length;
  const [, upTo, from = 0, to = upTo] = /^(?:tm([\d.]+)|TM\(([\d.]+)%:([\d.]+)%\))$/.exec(name) ?? [];
  if (to !== undefined) {
    const [first, last] = [from, to].map((percent) => (Number(percent) / 100) * values.length) as [number, number];
    return statistic('Average', values.sort((a, b) => a - b).slice(Math.floor(first), Math.ceil(last)));
  }
  const rank =
    { Minimum: 0, Maximum: 100 }[name] ??
    Number(/^p([\d.]+)$/.exec(name)?.[1] ?? refuse(`The local AWS does not compute ${name}`));
  return values.sort((a, b) => a - b)[Math.max(0, Math.ceil((rank / 100) * values.length) - 1)] ?? NaN;
}

function keyOf({ Namespace, MetricName, Dimensions = [] }: Metric): string {
  return JSON.stringify([Namespace, MetricName, Dimensions.map(({ Name, Value }) => `${Name}=${Value}`).sort()]);
}
