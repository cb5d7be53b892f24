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

/** Where a replay gets its data. All series are asked for first, so that they can be fetched together. */
export interface SeriesSource {
  /** The series that the query `id` yields. It is empty until it is fetched. */
  want(queries: readonly MetricDataQuery[], id: string, sampling: Sampling): Series;
  fetch(): Promise<void>;
}
