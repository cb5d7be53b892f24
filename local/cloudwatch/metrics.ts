import type { Metric, MetricDataQuery, MetricStat } from '@aws-sdk/client-cloudwatch';
import { refuse } from '../api';
import type { Quotas } from '../quotas';
import { evaluateMath } from './metric-math';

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

const POINTS_PER_PAGE = 100_800;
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
  /** The StatusCode to report for a metric's name, in place of `Complete`. */
  readonly statuses = new Map<string, string>();

  constructor(private readonly quotas?: Quotas) {}

  publish(metric: Metric, samples: readonly Sample[]): void {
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
    const returned = queries.filter(({ ReturnData }) => ReturnData !== false);
    let [position = 0, skip = 0] = (input.NextToken ?? '0:0').split(':').map(Number);
    let room = POINTS_PER_PAGE;
    const results: Result[] = [];
    for (const query of returned.slice(position)) {
      const { start, period, values } = this.seriesOf(query, input);
      const all: number[] = [];
      values.forEach((value, index) => Number.isNaN(value) || all.push(index));
      const points = (input.ScanBy === 'TimestampAscending' ? all : all.reverse()).slice(skip, skip + room);
      const isCut = skip + points.length < all.length;
      results.push({
        Id: query.Id,
        Timestamps: points.map((index) => start + index * period),
        Values: points.map((index) => values[index] ?? NaN),
        StatusCode:
          this.statuses.get(query.MetricStat?.Metric?.MetricName ?? '') ?? (isCut ? 'PartialData' : 'Complete'),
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
    const byId = (id: string): MetricDataQuery =>
      queries.find(({ Id }) => Id === id) ?? refuse(`The id ${id} is unknown`);
    const periodOf = ({ MetricStat, Period, Expression = '' }: MetricDataQuery): number | undefined => {
      const input = /\b[a-z]\w*/.exec(Expression)?.[0];
      return (
        MetricStat?.Period ??
        Period ??
        (input ? periodOf(byId(input)) : queries.find((query) => query.MetricStat)?.MetricStat?.Period)
      );
    };
    const period = periodOf(wanted) ?? refuse('A period is needed');
    const finest = RETENTION.find(([age]) => Date.now() / 1000 - StartTime <= age)?.[1];
    if (!finest || period % finest !== 0) return { start: 0, period, values: new Float64Array() };
    const unit = period < 60 ? period : Math.max(60, finest);
    const start = Math.floor(StartTime / unit) * unit;
    const length = Math.max(0, Math.ceil((EndTime - start) / period));

    const valuesOf = (query: MetricDataQuery): Float64Array => {
      if (query.MetricStat) return this.aggregate(query.MetricStat, start, EndTime, length);
      return evaluateMath(query.Expression ?? '', {
        start,
        period,
        length,
        series: (id) => valuesOf(byId(id)),
        metrics: () => queries.filter(({ MetricStat }) => MetricStat).map(valuesOf),
      });
    };
    return { start, period, values: valuesOf(wanted) };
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

function statistic(name: string, values: number[]): number {
  const sum = values.reduce((a, b) => a + b);
  if (name === 'Sum') return sum;
  if (name === 'Average') return sum / values.length;
  if (name === 'SampleCount') return values.length;
  const rank =
    { Minimum: 0, Maximum: 100 }[name] ??
    Number(/^p([\d.]+)$/.exec(name)?.[1] ?? refuse(`The local AWS does not compute ${name}`));
  return values.sort((a, b) => a - b)[Math.max(0, Math.ceil((rank / 100) * values.length) - 1)] ?? NaN;
}

function keyOf({ Namespace, MetricName, Dimensions = [] }: Metric): string {
  return JSON.stringify([Namespace, MetricName, Dimensions.map(({ Name, Value }) => `${Name}=${Value}`).sort()]);
}
