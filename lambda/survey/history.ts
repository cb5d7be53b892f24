// Fetches each series once, in as few GetMetricData calls as its limits allow.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { isInvalid } from '../aws/errors';
import { getMetricData, QUERIES_PER_CALL } from '../aws/metric-data';
import { groupBy } from '../core/common/collections';
import { isInsightsQuery } from '../core/syntax/math';
import type { Sampling, Series, SeriesSource } from '../core/replay/series';
import { messageOf } from '../core/common/text';

/** The buckets of a series that have one alignment, and so can come from one query. */
interface Slice {
  readonly series: Series;
  readonly queries: readonly MetricDataQuery[];
  readonly id: string;
  readonly start: number;
}

export class History implements SeriesSource {
  private readonly known = new Map<string, Series>();
  private unfetched: Slice[] = [];
  /** What GetMetricData charges by. */
  metricsRequested = 0;

  constructor(
    private readonly aws: Aws,
    private readonly end: number,
  ) {}

  want(queries: readonly MetricDataQuery[], id: string, { start, step, period }: Sampling): Series {
    const key = JSON.stringify([queries, id, start, step, period]);
    const known = this.known.get(key);
    if (known) return known;
    const length = Math.max(0, Math.floor((this.end - start - period) / step) + 1);
    const series = { start, step, period, values: new Float64Array(length).fill(NaN) };
    this.known.set(key, series);
    for (let index = 0; index < Math.min(length, period / step); index++) {
      this.unfetched.push({ series, queries, id, start: start + index * step });
    }
    return series;
  }

  async fetch(report?: (done: number, total: number) => void): Promise<void> {
    const slices = this.unfetched.splice(0);
    const batches = [...groupBy(slices, ({ start }) => start).values()].flatMap(toBatches);
    const seen = new Set<Slice>();
    const saw = (slice: Slice): void => {
      if (!seen.has(slice)) report?.(seen.add(slice).size, slices.length);
    };
    await mapAll(batches, (batch) => this.fetchBatch(batch, saw), 3);
  }

  private async fetchBatch(batch: readonly Slice[], saw: (slice: Slice) => void): Promise<void> {
    const [first] = batch;
    if (!first) return;
    // METRICS("text") goes by ids, so a query that is alone keeps its own.
    const prefixOf = (index: number): string => (batch.length === 1 ? '' : `q${index}_`);
    const byId = new Map(batch.map((slice, index) => [prefixOf(index) + slice.id, slice]));
    const queries = batch.flatMap((slice, index) => renamed(slice, prefixOf(index)));
    try {
      const faults = await getMetricData(this.aws, queries, first.start, this.end, (id, time, value) => {
        const slice = byId.get(id);
        if (!slice) return;
        saw(slice);
        const { series } = slice;
        if ((time - slice.start) % series.period === 0) series.values[(time - series.start) / series.step] = value;
        else series.fault ??= 'CloudWatch aligned its buckets otherwise than asked';
      });
      this.metricsRequested += queries.filter((query) => query.MetricStat ?? isInsightsQuery(query.Expression)).length;
      for (const [id, { series }] of byId) series.fault ??= faults.get(id);
    } catch (error) {
      if (!isInvalid(error)) throw error;
      if (batch.length === 1)
        return void (first.series.fault = `CloudWatch refused its query (${messageOf(error.cause)})`);
      // One query fails the whole call, so halve the batch until it is found.
      await this.fetchBatch(batch.slice(0, batch.length >> 1), saw);
      await this.fetchBatch(batch.slice(batch.length >> 1), saw);
    }
  }
}

function toBatches(slices: readonly Slice[]): Slice[][] {
  // METRICS() would take in the other alarms' metrics, and a call takes only one Metrics Insights query.
  const isSolitary = ({ queries }: Slice): boolean =>
    queries.some(({ Expression = '' }) => /\bMETRICS\s*\(/.test(Expression) || isInsightsQuery(Expression));
  const batches = slices.filter(isSolitary).map((slice) => [slice]);
  let size = Infinity;
  for (const slice of slices.filter((each) => !isSolitary(each))) {
    size += slice.queries.length;
    if (size <= QUERIES_PER_CALL) {
      batches.at(-1)?.push(slice);
    } else {
      batches.push([slice]);
      size = slice.queries.length;
    }
  }
  return batches;
}

function renamed({ queries, id }: Slice, prefix: string): MetricDataQuery[] {
  const ids = new Set(queries.map(({ Id }) => Id));
  return queries.map(({ Id, MetricStat, Expression, Period, AccountId }) => ({
    Id: prefix + Id,
    MetricStat,
    Period,
    AccountId,
    Expression: Expression?.replace(/"[^"]*"|'[^']*'|\w+/g, (token) => (ids.has(token) ? prefix + token : token)),
    ReturnData: Id === id,
  }));
}
