import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';

/** Which buckets to fetch: one of `period` seconds every `step` seconds, the first beginning at `start`. */
export interface Sampling {
  readonly start: number;
  readonly step: number;
  readonly period: number;
}

export interface Series extends Sampling {
  /** Of the bucket that begins at `start + index × step`. NaN where there is no data. */
  readonly values: Float64Array;
  /** Why the values cannot be trusted, once they are fetched. */
  fault?: string;
}

/** What GetMetricData charges by. Each fetch adds to it. */
export interface Charge {
  metricsRequested: number;
  /** How many of those are Metrics Insights queries, which are charged for each metric that they analyse. */
  insightsQueries: number;
}

/** Where a replay gets its data. The series that are wanted before a fetch are fetched together. */
export interface SeriesSource {
  /** The series that the query `id` yields. It is empty until it is fetched. */
  want(queries: readonly MetricDataQuery[], id: string, sampling: Sampling): Series;
  fetch(): Promise<void>;
}
