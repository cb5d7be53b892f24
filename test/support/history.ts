import { Duration } from 'aws-cdk-lib';
import { metricAlarm, summary } from './alarms';
import { clones } from './apps';

export const DAY = 1440;
export const SCALE = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };

/** A value by its age in minutes, or undefined for none. */
export type Values = number | ((age: number) => number | undefined);

export function publish(aws, MetricName: string, values: Values, minutes = 5 * DAY, Namespace = 'App') {
  const now = Math.floor(Date.now() / 60_000) * 60;
  const samples = Array.from({ length: minutes }, (_, age) => [
    now - (age + 1) * 60,
    typeof values === 'number' ? values : values(age),
  ]);
  aws.metrics.publish(
    { Namespace, MetricName },
    samples.filter(([, value]) => value !== undefined),
  );
}

/** Average > 100, 10 of 10 × 60, on a metric of its own with these values. */
export function seedWatching(aws, name: string, values: Values, fields = {}) {
  aws.alarms.seed(metricAlarm(name, { MetricName: name, ...fields }));
  publish(aws, name, values);
}

/** 10, but `high` for `minutes` from each of these ages on. */
export function spikes(high: number, minutes: number, ...ages: number[]): Values {
  return (age) => (ages.some((start) => age <= start && age > start - minutes) ? high : 10);
}

/** On four days of history, where a budget of 1% is 56 minutes. Uncalibrated, the clones are > 80, 3 of 5 × 60. */
export function calibrated(names: string[], { calibration = {}, ...props }: Record<string, unknown> = {}, id?: string) {
  const settings = { history: Duration.days(4), ...(calibration as object) };
  return (stack) => clones(stack, names, { scale: SCALE, calibration: settings, ...props }, id);
}

export const cloneIn = (aws, name: string) => summary(aws.alarms.get(`${name}-Rollback`).fields);
