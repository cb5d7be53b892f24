import { AwsError } from './api';

/** Calls a second, by operation. */
export type Rates = Readonly<Record<string, number>>;

export const DEFAULT_QUOTAS: Rates = {
  PutMetricAlarm: 3,
  PutCompositeAlarm: 3,
  DeleteAlarms: 3,
  DescribeAlarms: 9,
  ListTagsForResource: 10,
  TagResource: 20,
  UntagResource: 20,
};

/** A token bucket for each operation, which holds one second's worth. */
export class Quotas {
  private readonly buckets = new Map<string, { readonly tokens: number; readonly at: number }>();

  constructor(private readonly rates: Rates) {}

  spend(operation: string): void {
    const rate = this.rates[operation];
    if (rate === undefined) return;
    const at = Date.now();
    const size = Math.max(1, rate);
    const last = this.buckets.get(operation) ?? { tokens: size, at };
    const tokens = Math.min(size, last.tokens + ((at - last.at) / 1000) * rate);
    if (tokens < 1) throw new AwsError('Throttling', 'Rate exceeded');
    this.buckets.set(operation, { tokens: tokens - 1, at });
  }
}
