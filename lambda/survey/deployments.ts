import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { readDeploymentsOf } from '../aws/deployments';
import { describeStackResource } from '../aws/stacks';
import type { Consumer, Deployment } from '../core/common/deployment';
import { parseJson } from '../core/common/text';
import type { Operation } from '../core/plan/operation';
import type { Attachment, Request } from '../core/request/request';

/** A `CloneAlarms` resource as it is deployed. `stackId` may also be the stack's name, and is absent before its first deploy. */
export interface AttachedResource {
  readonly stackId?: string;
  readonly request: Pick<Request, 'attachments'>;
}

/**
 * The deployments of the attached consumers and the operations of the resource's own stack, oldest first: those in
 * progress, and those that ended at or after `since` (epoch seconds). Rejects if any of them cannot be read.
 */
export async function readDeployments(aws: Aws, resource: AttachedResource, since: number): Promise<Deployment[]> {
  const others = (resource.request.attachments ?? []).filter(({ kind }) => kind !== 'stack');
  const deployments = await mapAll<Attachment, Deployment[]>([{ kind: 'stack' }, ...others], (attachment) =>
    readAttached(aws, resource.stackId, attachment, since),
  );
  return deployments.flat().sort((left, right) => left.start - right.start);
}

/** The resource that an operation is for. A preview of a stack that is not deployed has an owner with no real stack id. */
export function resourceOf({ owner: { stackId }, request }: Operation): AttachedResource {
  return { stackId: stackId.startsWith('arn:') ? stackId : undefined, request };
}

/** The deployments of one attachment's consumer. There are none until the consumer and the attachment are deployed. */
export async function readAttached(
  aws: Aws,
  stackId: string | undefined,
  attachment: Attachment,
  since: number,
): Promise<Deployment[]> {
  const consumer = await findConsumer(aws, stackId, attachment);
  return consumer ? readDeploymentsOf(aws, consumer, since) : [];
}

async function findConsumer(
  aws: Aws,
  stackId: string | undefined,
  attachment: Attachment,
): Promise<Consumer | undefined> {
  const { kind, name, parent, stackName = stackId, logicalIds = [], metadataKey = '' } = attachment;
  if (name !== undefined) return { kind, name, parent };
  if (stackName === undefined) return undefined;
  if (kind === 'stack') return { kind, name: stackName };

  let physicalId = stackName;
  let metadata: unknown;
  for (const logicalId of logicalIds) {
    const detail = await describeStackResource(aws, physicalId, logicalId);
    if (!detail?.PhysicalResourceId || detail.ResourceStatus === 'DELETE_COMPLETE') return undefined;
    physicalId = detail.PhysicalResourceId;
    metadata = parseJson(detail.Metadata ?? '');
  }
  // The key and the permission to read the consumer arrive in the same deploy, after the clones. Until then the consumer
  // does not watch the clones, and a call to its service would be denied.
  const storedParent = (metadata as Record<string, unknown> | undefined)?.[metadataKey];
  if (typeof storedParent !== 'string') return undefined;
  // CloudFormation joins the parts of a compound identifier with a bar.
  const parts = physicalId.split('|');
  return { kind, parent: storedParent, name: (kind === 'environment' ? parts.at(-1) : parts[0]) ?? physicalId };
}
