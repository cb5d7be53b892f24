import { synthesize } from '../support/apps';

/** The folder of a synthesized app. */
export const appOf = (build, name?: string) => synthesize(build, name)[0].folder;

/** What a plan's JSON says would happen, by alarm name. */
export const actionsIn = (plan) =>
  Object.fromEntries([
    ...plan.clones.map(({ definition, action }) => [definition.AlarmName, action]),
    ...plan.deletions.map((name) => [name, 'delete']),
  ]);

export const now = () => Math.floor(Date.now() / 60_000) * 60;

/**
 * Minute 0 is a whole hour, `hours` or a little more ago, and data begins 12 hours before. It runs on past now, as the
 * clock may tick during a test. Publishing returns a function from ISO times to minutes.
 */
export const publisher =
  (local) =>
  (valueAt: (minute: number) => number | undefined, { hours = 20, MetricName = 'Load', Namespace = 'App' } = {}) => {
    const origin = Math.floor(now() / 3600) * 3600 - hours * 3600;
    const minutes = Array.from({ length: (hours + 14) * 60 }, (_, index) => index - 720).filter(
      (minute) => valueAt(minute) !== undefined,
    );
    local.aws.metrics.publish(
      { Namespace, MetricName },
      minutes.map((minute) => [origin + minute * 60, valueAt(minute)]),
    );
    return (times: string[]) => times.map((time) => (Date.parse(time) / 1000 - origin) / 60);
  };

export const during =
  (from: number, to: number, value: number, otherwise = 10) =>
  (minute: number) =>
    minute >= from && minute < to ? value : otherwise;
