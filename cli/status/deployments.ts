// The deployments that a CloneAlarms guards, and which of them its clones stopped.
import { mapAll } from '../../lambda/aws/concurrency';
import type { ConsumerKind, Deployment } from '../../lambda/core/common/deployment';
import type { Attachment } from '../../lambda/core/request/request';
import { readAttached } from '../../lambda/survey/deployments';
import { asGetTemplateReturns } from '../app/lost-text';
import type { Account } from './account';
import { withAncestors, type Clone, type Inventory } from './clones';
import type { Firing } from './firings';

export const SERVICES: Readonly<Record<ConsumerKind, string>> = {
  deploymentGroup: 'CodeDeploy',
  service: 'ECS',
  environment: 'AppConfig',
  stack: 'CloudFormation',
};

/** Seconds by which a consumer may act late on an alarm, or its clock may differ from CloudWatch's. */
const SLACK = 60;

/** The deployments of a stack and of its attached consumers. A consumer that cannot be read is left out. */
export async function readDeployments(
  { aws, reads }: Account,
  stackId: string,
  attachments: readonly Attachment[],
  since: number,
): Promise<Deployment[]> {
  const distinct = new Map([{ kind: 'stack' } as const, ...attachments].map((each) => [JSON.stringify(each), each]));
  const found = await mapAll(distinct.values(), (attachment) => {
    const service = SERVICES[attachment.kind];
    const read = (): Promise<Deployment[]> => readAttached(aws, stackId, attachment, since);
    return reads.attempt(`${service} deployments are not shown`, read, service.toLowerCase());
  });
  return found.flatMap((deployments) => deployments ?? []);
}

/** Whether the service names the clone as a reason for stopping the deployment. */
export function isNamedBy({ stoppedBy }: Deployment, clone: Clone): boolean {
  // CloudFormation may have replaced each character outside ASCII in a reason.
  return stoppedBy.some((name) => name === clone.name || name === asGetTemplateReturns(clone.name));
}

/** A firing stopped a deployment if the service names the clone, or a composite above it, and the times agree. */
export function withDeployments(firing: Firing, deployments: readonly Deployment[], inventory: Inventory): Firing {
  const { clone, start, end = Infinity } = firing;
  const watched = withAncestors(inventory, clone);
  const running = deployments.flatMap((deployment) => {
    const last = deployment.stoppedAt ?? deployment.end ?? Infinity;
    const overlaps = (slack: number): boolean => start <= last + slack && end + slack >= deployment.start;
    const isStoppedByIt = overlaps(SLACK) && watched.some((each) => isNamedBy(deployment, each));
    return isStoppedByIt || overlaps(0) ? { deployment, isStoppedByIt } : [];
  });
  return { ...firing, deployments: running.sort((left, right) => right.deployment.start - left.deployment.start) };
}
