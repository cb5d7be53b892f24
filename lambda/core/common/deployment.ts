export const CONSUMER_KINDS = ['deploymentGroup', 'service', 'environment', 'stack'] as const;

/** What can watch the clones and roll back on them. */
export type ConsumerKind = (typeof CONSUMER_KINDS)[number];

/** A consumer, by the names that its service's API takes. */
export interface Consumer {
  readonly kind: ConsumerKind;
  /** The name of a deployment group, the name or ARN of a service, the id of an environment, or a stack's name or id. */
  readonly name: string;
  /** The name of the CodeDeploy application, the ECS cluster, or the id of the AppConfig application. A stack has none. */
  readonly parent?: string;
}

/** A CodeDeploy, ECS or AppConfig deployment, or an operation of a stack. Times are epoch seconds. */
export interface Deployment {
  /** The name is never an ARN here, so that it can be shown. */
  readonly consumer: Consumer;
  /** What the service's console calls this deployment. */
  readonly id: string;
  readonly start: number;
  /** When the deployment was stopped or failed, and so when its rollback began. */
  readonly stoppedAt?: number;
  /** When the deployment was over, including its rollback. Absent while it is in progress. */
  readonly end?: number;
  /** `stopped` also covers a deployment that failed or was rolled back. During the rollback it is still `in-progress`. */
  readonly outcome: 'in-progress' | 'succeeded' | 'stopped';
  /** The names of the alarms that stopped the deployment, where the service tells. */
  readonly stoppedBy: readonly string[];
}
