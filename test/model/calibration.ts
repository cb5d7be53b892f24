// The metrics of the model's sources, and what calibration should make of them.
import { GROUP_TYPE } from '../../local/deployments/code-deploy';
import type { LocalAws } from '../../local/aws';
import { DAY } from '../support/history';

/** Each source's metric stays at one level, under every threshold that the source can get. `m3` has no data. */
const LEVELS = { m1: 90, m2: 74, c1: 97 };

/**
 * The least percentage of its source's threshold that a calibrated clone gets: 120% of the level, rounded up to a step
 * of 5, and at most 100. The other thresholds need no more than 50, which is the least that a construct asks for.
 */
const FLOORS: Record<string, Record<number, number>> = {
  m1: { 100: 100, 200: 55 },
  m2: { 100: 90 },
  c1: { 200: 60 },
};

export const floorFor = (source: string, threshold: number) => FLOORS[source]?.[threshold] ?? 0;

/** Every floor that a clone of this source can have been left with. */
export const floorsEverFor = (source: string) => [0, ...Object.values(FLOORS[source] ?? {})];

/** The floor that a clone's description records, or undefined if someone has replaced the description. */
export function floorIn(description: string) {
  if (!description.includes('[clone-alarms/')) return undefined;
  return Math.round(100 * Number(/Calibrated \(threshold ([\d.]+)/.exec(description)?.[1] ?? 0));
}

/** What stands in the way of calibration. A deployment in progress matters only to an attached construct. */
export type Obstacle = 'none' | 'unreadable history' | 'deployment';

export const GROUP = { application: 'shop', name: 'prod' };

export class Surroundings {
  obstacle: Obstacle = 'none';
  private deployment: { start: number; end?: number } | undefined;

  constructor(private readonly aws: LocalAws) {
    // The data reaches into the future, so that it is there however long the steps take.
    const times = Array.from({ length: 2 * DAY }, (_, minute) => Date.now() / 1000 + (minute - DAY - 180) * 60);
    for (const [MetricName, level] of Object.entries(LEVELS))
      aws.metrics.publish(
        { Namespace: 'App', MetricName },
        times.map((time) => [time, level]),
      );
    aws.deployments.put(GROUP_TYPE, GROUP.name, { ApplicationName: GROUP.application });
  }

  set(obstacle: Obstacle) {
    this.obstacle = obstacle;
    this.aws.metrics.statuses.clear();
    if (obstacle === 'unreadable history')
      for (const name of Object.keys(LEVELS)) this.aws.metrics.statuses.set(name, 'Forbidden');
    if (this.deployment) this.deployment.end ??= Date.now();
    if (obstacle === 'deployment') this.aws.deployments.seed(GROUP.name, (this.deployment = { start: Date.now() }));
  }
}
