// Fetches each series once, within the limits of GetMetricData.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { CallError, isInvalid } from '../aws/errors';
import { getMetricData, POINTS_PER_CALL, QUERIES_PER_CALL } from '../aws/metric-data';
import type { Points } from '../aws/metric-page';
import { chunk, groupBy } from '../core/common/collections';
import { messageOf } from '../core/common/text';
import type { Charge, Sampling, Series, SeriesSource } from '../core/replay/series';
import type { Interval } from '../core/replay/timeline';
import { isInsightsQuery } from '../core/syntax/math';

/** The buckets of a series that have one alignment, and so can come from one query. */
interface Slice extends Interval {
  readonly series: Series;
  readonly queries: readonly MetricDataQuery[];
  readonly id: string;
}

/** The time that one call asks for, and the slices that it fills. */
export interface Call extends Interval {
  readonly slices: readonly Slice[];
}

export class History implements SeriesSource {
  /** The last error that was not caused by a query, such as a missing permission. */
  protected failure: CallError | undefined;
  private readonly known = new Map<string, Series>();
  private readonly unfetched: Slice[] = [];
  private fetching: Promise<void> = Promise.resolve();

  constructor(
    private readonly aws: Aws,
    private readonly end: number,
    readonly charge: Charge = { metricsRequested: 0, insightsQueries: 0 },
  ) {}

  want(queries: readonly MetricDataQuery[], id: string, { start, step, period }: Sampling): Series {
    const key = JSON.stringify([queries, id, start, step, period]);
    const known = this.known.get(key);
    if (known) return known;
    const series = { start, step, period, values: this.emptyValues({ start, step, period }) };
    this.known.set(key, series);
    for (let index = 0; index < Math.min(series.values.length, period / step); index++) {
      this.unfetched.push({ series, queries, id, start: start + index * step, end: this.end });
    }
    return series;
  }

  /** Resolves when every series that has been wanted is filled, or has a fault. Callers that wait together share calls. */
  fetch(): Promise<void> {
    return (this.fetching = this.fetching.then(() => this.send(callsFor(this.unfetched.splice(0)))));
  }

  protected async send(calls: readonly Call[], report?: (done: number, total: number) => void): Promise<void> {
    let done = 0;
    await mapAll(calls, (call) => this.sendOne(call).then(() => report?.(++done, calls.length)), 4);
  }

  private async sendOne(call: Call): Promise<void> {
    const { slices, start, end } = call;
    // Only single metrics share a call, so no expression refers to an id that is changed here.
    const byId = new Map(slices.map((slice, index) => [slices.length === 1 ? slice.id : `q${index}`, slice]));
    const queries = [...byId].flatMap(([Id, slice]) =>
      slice.queries.map((query) => ({
        ...query,
        ...(query.Id === slice.id && { Id }),
        ReturnData: query.Id === slice.id,
      })),
    );
    try {
      const faults = await getMetricData(this.aws, queries, start, end, (id, points) => {
        const slice = byId.get(id);
        if (slice) this.store(slice, points);
      });
      const insights = queries.filter(({ Expression }) => isInsightsQuery(Expression)).length;
      this.charge.metricsRequested += insights + queries.filter(({ MetricStat }) => MetricStat).length;
      this.charge.insightsQueries += insights;
      for (const [id, { series }] of byId) series.fault ??= faults.get(id);
    } catch (error) {
      if (!(error instanceof CallError)) throw error;
      if (isInvalid(error) && slices.length > 1) {
        // One query fails the whole call, so halve the call until that query is found.
        for (const half of chunk(slices, Math.ceil(slices.length / 2))) await this.sendOne({ ...call, slices: half });
        return;
      }
      if (!isInvalid(error)) this.failure = error;
      const fault = isInvalid(error) ? `CloudWatch refused its query (${messageOf(error.cause)})` : messageOf(error);
      for (const { series } of slices) series.fault = fault;
    }
  }

  private store({ series, start, end }: Slice, { values, firstTime, lastTime, times }: Points): void {
    const { period } = series;
    if ((firstTime - start) % period !== 0) this.realign(series, firstTime);
    const withGaps = lastTime - firstTime === (values.length - 1) * period ? undefined : times();
    for (let index = 0; index < values.length; index++) {
      const time = withGaps?.[index] ?? firstTime + index * period;
      if (time >= start && time < end) series.values[(time - series.start) / series.step] = Number(values[index]);
    }
  }

  /** Where buckets come aligned to the epoch instead of the start time, the series keeps that one alignment. */
  private realign(series: Series, bucketStart: number): void {
    const { start: oldStart, step: oldStep, values: oldValues, period } = series;
    const start = bucketStart - Math.floor((bucketStart - oldStart) / period) * period;
    if (start === oldStart && oldStep === period) return;
    const values = this.emptyValues({ start, step: period, period }).map(
      (_, index) => oldValues[(start + index * period - oldStart) / oldStep] ?? NaN,
    );
    Object.assign(series, { start, step: period, values });
  }

  private emptyValues({ start, step, period }: Sampling): Float64Array {
    return new Float64Array(Math.max(0, Math.floor((this.end - start - period) / step) + 1)).fill(NaN);
  }
}

/** Single metrics share calls, which CloudWatch pages. Math goes alone, because a call that holds it is not paged. */
function callsFor(slices: readonly Slice[]): Call[] {
  const isSingleMetric = ({ queries: [first, second] }: Slice): boolean => first?.MetricStat !== undefined && !second;
  // Another account may deny a whole call.
  const groups = groupBy(slices.filter(isSingleMetric), ({ start, queries }) => `${start} ${queries[0]?.AccountId}`);
  const shared = [...groups.values()].flatMap((group) => chunk(group, QUERIES_PER_CALL));
  return [
    ...shared.map((group) => ({ ...(group[0] as Interval), slices: group })),
    ...slices.filter((slice) => !isSingleMetric(slice)).flatMap(splitByTime),
  ];
}

/**
 * RATE, DIFF and FILL read neighbouring datapoints, so each call asks for a margin on both sides of the part that it
 * keeps. The margin is over a day at a period of one minute, which is further than an alarm itself can look.
 */
function splitByTime(slice: Slice): Call[] {
  const { period } = slice.series;
  // AWS counts every period of every input. The extra one is for the result, in case that counts too.
  const pointsPerPeriod = slice.queries.reduce(
    (sum, { MetricStat, Expression, Period }) =>
      sum + (MetricStat || isInsightsQuery(Expression) ? period / (MetricStat?.Period ?? Period ?? period) : 0),
    1,
  );
  const periodsPerCall = Math.floor(POINTS_PER_CALL / pointsPerPeriod);
  if (slice.end - slice.start <= periodsPerCall * period) return [{ ...slice, slices: [slice] }];
  const margin = Math.floor(periodsPerCall / 5) * period;
  const calls: Call[] = [];
  for (let start = slice.start; start < slice.end; start += 3 * margin) {
    const end = Math.min(slice.end, start + 3 * margin);
    const asked = { start: Math.max(slice.start, start - margin), end: Math.min(slice.end, end + margin) };
    calls.push({ ...asked, slices: [{ ...slice, start, end }] });
  }
  return calls;
}
