import type { Metric } from '@aws-sdk/client-cloudwatch';
import { quote } from '../lambda/core/common/text';
import type { LocalAws } from '../local/aws';
import { periodOf } from '../local/cloudwatch/evaluation';
import type { Sample } from '../local/cloudwatch/metrics';

const HISTORY_SECONDS = 14 * 86_400;

interface Held {
  readonly metric: Metric;
  /** The seconds between two samples. */
  readonly step: number;
  value: number;
  /** The time of the next sample, in epoch seconds. */
  next: number;
}

/** Publishes a steady value for each of some alarms' metrics, once a minute or at the alarm's shorter period. */
export class SteadyMetrics {
  private readonly held = new Map<string, Held>();

  constructor(private readonly aws: Pick<LocalAws, 'alarms' | 'metrics'>) {
    setInterval(() => this.held.forEach((held) => this.catchUp(held)), 1000).unref();
  }

  /** The first value of a metric also fills its history. */
  hold(alarmName: string, value: number): void {
    const { fields } = this.aws.alarms.get(alarmName) ?? {};
    if (!fields) throw new Error(`There is no alarm named ${quote(alarmName)}. Deploy it first.`);
    const inputs = fields.Metrics?.flatMap(({ MetricStat }) => MetricStat?.Metric ?? []) ?? [fields];
    const { Namespace, MetricName, Dimensions } = inputs[0] ?? {};
    if (inputs.length !== 1 || !MetricName)
      throw new Error(`${quote(alarmName)} does not watch exactly one metric. Name an alarm that does.`);
    const metric = { Namespace, MetricName, Dimensions };
    const key = JSON.stringify(metric);
    const step = Math.min(periodOf(fields), 60);
    const next = Math.floor(Date.now() / 1000 / step) * step - HISTORY_SECONDS;
    const held = this.held.get(key) ?? { metric, step, value, next };
    this.held.set(key, held);
    held.value = value;
    this.catchUp(held);
  }

  private catchUp(held: Held): void {
    const samples: Sample[] = [];
    for (; held.next <= Date.now() / 1000; held.next += held.step) samples.push([held.next, held.value]);
    if (samples.length > 0) this.aws.metrics.publish(held.metric, samples);
  }
}
