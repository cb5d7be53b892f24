// The times that say nothing about false alarms, because something really was wrong.
import type { Deployment } from '../common/deployment';
import { HOUR } from '../common/time';
import { union, type Intervals } from '../replay/intervals';
import type { Interval } from '../replay/timeline';

/** Trouble can build up for this long before the source fires. */
const BUILD_UP = 75 * 60;

/** After its cause has ended, a metric gets at least this long to recover. */
const RECOVERY = 15 * 60;

/** A clone that stays in ALARM for longer has met a new healthy level. */
const LONGEST_RECOVERY = 6 * HOUR;

/** The deployments that are in progress, and those that were stopped after they had shipped something. */
export function suspectTimes(deployments: readonly Deployment[], now: number): Intervals {
  return union(
    deployments
      .filter((deployment) => deployment.outcome !== 'succeeded' && !wasBlocked(deployment))
      .map(({ start, end = now }) => ({ start: Math.floor(start / 60) * 60, end: Math.floor(end / 60 + 1) * 60 })),
  );
}

/** Whether the deployment may still be the reason why a clone fires now. */
export function hasJustEnded(deployment: Deployment, now: number): boolean {
  return (deployment.end ?? now) > now - RECOVERY && !wasBlocked(deployment);
}

/** An alarm that is already firing stops a deployment before it ships anything. A stack's bake ignores such an alarm. */
export function wasBlocked({ consumer, start, end = Infinity, stoppedAt = end, stoppedBy }: Deployment): boolean {
  return consumer.kind !== 'stack' && stoppedBy.length > 0 && stoppedAt - start <= 60;
}

export function withBuildUp(sourceFirings: Intervals): Intervals {
  return union(sourceFirings.map(({ start, end }) => ({ start: start - BUILD_UP, end })));
}

/** Extends each cause until it has left an alarm's `window` of seconds, and until the asked clone has left ALARM. */
export function withRecovery(causes: Intervals, askedFirings: Intervals, window: number): Intervals {
  const extend = ({ start, end }: Interval): Interval => {
    const least = end + Math.min(LONGEST_RECOVERY, Math.max(RECOVERY, window));
    // A clone that had long been in ALARM before the cause is not recovering from it.
    const firing = askedFirings.find((each) => each.start <= least && each.end > least);
    const isRecovering = firing && firing.start > start - LONGEST_RECOVERY;
    return { start, end: isRecovering ? Math.min(firing.end, end + LONGEST_RECOVERY) : least };
  };
  return union(causes.map(extend));
}
