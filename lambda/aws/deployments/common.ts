import type { Deployment } from '../../core/common/deployment';
import { DAY } from '../../core/common/time';

/**
 * The services list deployments by when they were created, so a listing starts this many seconds early to find those
 * that were still running. CodeDeploy's longest, a blue/green deployment with both of its waits, takes under five days.
 */
export const LONGEST_DEPLOYMENT = 5 * DAY;

export function secondsOf(date: Date | undefined): number | undefined {
  return date && date.getTime() / 1000;
}

/** Derives the outcome from the times, so that the two cannot disagree. */
export function withOutcome(deployment: Omit<Deployment, 'outcome'>): Deployment {
  if (deployment.end === undefined) return { ...deployment, outcome: 'in-progress' };
  return { ...deployment, outcome: deployment.stoppedAt === undefined ? 'succeeded' : 'stopped' };
}
