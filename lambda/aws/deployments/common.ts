import type { Deployment } from '../../core/common/deployment';
import { CallError, codesOf } from '../errors';

/**
 * The services list deployments by when they were created, so a listing starts this many seconds early to find those
 * that were still running. CodeDeploy's longest, a blue/green deployment with both of its waits, takes under five days.
 */
export const LONGEST_DEPLOYMENT = 5 * 86_400;

export function secondsOf(date: Date | undefined): number | undefined {
  return date && date.getTime() / 1000;
}

/** Derives the outcome from the times, so that the two cannot disagree. */
export function withOutcome(deployment: Omit<Deployment, 'outcome'>): Deployment {
  if (deployment.end === undefined) return { ...deployment, outcome: 'in-progress' };
  return { ...deployment, outcome: deployment.stoppedAt === undefined ? 'succeeded' : 'stopped' };
}

/** Whether a call failed because the consumer, or its application or cluster, does not exist. */
export function isAbsent(error: unknown): boolean {
  if (!(error instanceof CallError) || error.kind !== 'final') return false;
  return /DoesNotExist|NotFound/.test(codesOf(error.cause)) || /Stack .*does not exist/.test(error.message);
}
