import type { Tag } from '@aws-sdk/client-cloudformation';
import type { Owner } from '../core/ownership/marks';
import type { CallOptions } from './caller';
import type { Aws } from './clients';
import { describeStack, describeStackResource } from './stacks';

export interface ResourceState {
  /** Empty if the stack has no such resource. */
  readonly status: string;
  /** When CloudFormation last changed the resource, in epoch milliseconds. */
  readonly changedAt?: number;
  /** As JSON, or empty. */
  readonly metadata: string;
}

/**
 * Reads a stack and one of its resources, for CloudFormation's requests, the bake and syncing alike. Any single read can
 * be stale, so each of them decides how many reads must agree.
 */
export class StackReader {
  /** The stack's tags at the last read of its status. */
  tags: readonly Tag[] | undefined;

  constructor(
    private readonly aws: Aws,
    private readonly target: Pick<Owner, 'stackId' | 'logicalId'>,
    private readonly options?: CallOptions,
  ) {}

  /** Empty if there is no such stack. */
  async status(): Promise<string> {
    const stack = await describeStack(this.aws, this.target.stackId, this.options);
    if (stack) this.tags = stack.Tags;
    return stack?.StackStatus ?? '';
  }

  async resource(): Promise<ResourceState> {
    const { stackId, logicalId } = this.target;
    const detail = await describeStackResource(this.aws, stackId, logicalId, this.options);
    const { ResourceStatus: status = '', Metadata: metadata = '', LastUpdatedTimestamp } = detail ?? {};
    return { status, metadata, changedAt: LastUpdatedTimestamp?.getTime() };
  }
}
