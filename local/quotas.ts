import { AwsError } from './api';

/** Calls a second by operation, and GetMetricData's datapoints a second by whether it starts in the last 3 hours. */
export type Rates = Readonly<Record<string, number>>;

export const DEFAULT_QUOTAS: Rates = {
  PutMetricAlarm: 3,
  PutCompositeAlarm: 3,
  DeleteAlarms: 3,
  DescribeAlarms: 9,
  DescribeAlarmHistory: 20,
  ListTagsForResource: 10,
  TagResource: 20,
  UntagResource: 20,
  RecentDatapoints: 180_000,
  OlderDatapoints: 396_000,
};

/** A token bucket for each quota, which holds one second's worth. */
export class Quotas {
  private readonly buckets = new Map<string, { readonly tokens: number; readonly at: number }>();

  constructor(private readonly rates: Rates) {}

  spend(quota: string, amount = 1): void {
    const rate = this.rates[quota];
    if (rate === undefined) return;
    const at = Date.now();
    const size = Math.max(amount, rate);
    const last = this.buckets.get(quota) ?? { tokens: size, at };
    const tokens = Math.min(size, last.tokens + ((at - last.at) / 1000) * rate);
    if (tokens < amount) throw new AwsError('Throttling', 'Rate exceeded');
    this.buckets.set(quota, { tokens: tokens - amount, at });
  }
}
