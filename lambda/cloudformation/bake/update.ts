// What a bake needs to know of the stack operation that it is part of.
import { readUntilAgreed } from '../../aws/agreement';
import type { Aws } from '../../aws/clients';
import { readStackOperations } from '../../aws/deployments/cloudformation';
import { describeStackResource } from '../../aws/stacks';
import type { Deployment } from '../../core/common/deployment';
import type { ProviderEvent } from '../event';
import { StackWatch } from '../stack-watch';

/** In epoch milliseconds. */
export interface UpdateTimes {
  readonly start: number;
  /** When CloudFormation sent the bake its request. */
  readonly bakeStart: number;
}

/** The operation of the bake's stack, or of the top-level stack if the bake's stack is nested. */
export class StackUpdate {
  private readonly root: StackWatch;
  private readonly rootId: string;
  private latest: Deployment | undefined;

  constructor(
    private readonly aws: Aws,
    private readonly event: ProviderEvent,
    private readonly watch: StackWatch,
    rootStackId: string | undefined,
  ) {
    this.rootId = rootStackId ?? event.StackId;
    this.root = rootStackId ? new StackWatch(aws, { ...event, StackId: rootStackId, Continuation: undefined }) : watch;
  }

  /** Whether anything is known of the operation. If not, it may be a rollback. */
  get isKnown(): boolean {
    return this.watch.status !== undefined || this.latest !== undefined;
  }

  /**
   * False if the stack is being created or rolled back, so that there is nothing to wait for. Throws an AbandonedError
   * if CloudFormation no longer waits for the answer.
   */
  async needsBake(): Promise<boolean> {
    const { watch, root } = this;
    await Promise.all([watch.confirmWanted({ now: true }), root !== watch && root.refresh()]);
    // A status in which a stack rests can only be a stale read here, so it does not end the bake.
    if ([watch, root].some(({ status = '' }) => /(ROLLBACK|DELETE)_IN_PROGRESS/.test(status))) return false;
    if (this.event.RequestType === 'Create' && root.status === 'CREATE_IN_PROGRESS') return false;
    if (watch.isReadable) return true;
    // The stack's events are a second way to tell a rollback.
    await this.readOperation().catch(() => undefined);
    return this.latest?.stoppedAt === undefined;
  }

  /** Taken from CloudFormation, so that a retry of a lost invocation does not start the bake over. */
  async times(): Promise<UpdateTimes> {
    const { StackId, LogicalResourceId, Continuation } = this.event;
    const operation = await this.readOperation();
    if (!operation || (operation.end ?? operation.stoppedAt) !== undefined)
      throw new Error("The stack's events do not show an update in progress");
    const start = Math.round(operation.start * 1000);
    const resource = await describeStackResource(this.aws, StackId, LogicalResourceId).catch(() => undefined);
    const sentAt = resource?.ResourceStatus?.endsWith('_IN_PROGRESS')
      ? resource.LastUpdatedTimestamp?.getTime()
      : undefined;
    // A time before the update began is from a stale read.
    return {
      start,
      bakeStart: sentAt !== undefined && sentAt >= start ? sentAt : (Continuation?.startedAt ?? Date.now()),
    };
  }

  private async readOperation(): Promise<Deployment | undefined> {
    const read = async (): Promise<Deployment | undefined> =>
      (await readStackOperations(this.aws, { kind: 'stack', name: this.rootId }, Date.now() / 1000))[0];
    return (this.latest = await readUntilAgreed(read, (_, isUnanimous) => (isUnanimous ? 2 : 3)));
  }
}
