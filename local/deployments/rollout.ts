// What CodeDeploy, ECS and AppConfig have in common: a resource that is deployed to, and its deployments.
import { AwsError } from '../api';
import type { Properties } from '../cloudformation/template';
import type { Permission } from '../iam';

/** One deployment. Times are epoch milliseconds. */
export interface Rollout {
  readonly start: number;
  stoppedAt?: number;
  /** When the deployment was over, including its rollback. Absent while it is in progress. */
  end?: number;
  stoppedBy?: readonly string[];
  /** Whether a stopped deployment is undone. By default it is. */
  rollsBack?: boolean;
}

/** A deployment group, a service or an environment. */
export interface Consumer {
  readonly type: string;
  readonly name: string;
  /** Its application or cluster. */
  readonly parent: string;
  properties: Properties;
  /** Oldest first. */
  readonly rollouts: Rollout[];
}

/** How a deployment that starts now treats the consumer's alarms. */
export interface Watch {
  /** The alarms that stop the deployment at this moment. */
  firing(): string[];
  readonly rollsBack: boolean;
}

/** A call's answer, with what IAM checks before the service looks for anything. */
export interface Operation {
  readonly permissions: (input: never) => Permission[];
  readonly perform: (input: never) => object;
}

export function wasRolledBack({ stoppedAt, rollsBack = true }: Rollout): boolean {
  return stoppedAt !== undefined && rollsBack;
}

export function dateOf(milliseconds: number | undefined): Date | undefined {
  return milliseconds === undefined ? undefined : new Date(milliseconds);
}

/** A time in a request is in epoch seconds on the wire, and ISO text from a caller in this process. */
export function millisecondsOf(time: number | string | undefined): number {
  return typeof time === 'string' ? Date.parse(time) : (time ?? 0) * 1000;
}

export function pageOf<T>(items: readonly T[], size: number, token = '0'): [page: T[], next: string | undefined] {
  const end = Number(token) + size;
  return [items.slice(Number(token), end), end < items.length ? String(end) : undefined];
}

export function reject(code: string, message: string, status = 400): never {
  throw new AwsError(code, message, status);
}
