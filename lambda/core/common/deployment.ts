/** What can watch the clones and roll back on them. */
export type ConsumerKind = 'deploymentGroup' | 'service' | 'environment' | 'stack';

/** A CodeDeploy, ECS or AppConfig deployment, or an operation of a stack. Times are epoch seconds. */
export interface Deployment {
  readonly consumer: { readonly kind: ConsumerKind; readonly name: string };
  /** What the service's console calls this deployment. */
  readonly id: string;
  readonly start: number;
  /** When the deployment was over, including its rollback. Absent while it is in progress. */
  readonly end?: number;
  /** `stopped` also covers a deployment that failed or was rolled back. */
  readonly outcome: 'in-progress' | 'succeeded' | 'stopped';
  /** The names of the alarms that stopped the deployment, where the service tells. */
  readonly stoppedBy: readonly string[];
}
