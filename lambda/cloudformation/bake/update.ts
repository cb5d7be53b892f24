// What a bake needs to know of the stack operation that it is part of.
import { readUntilAgreed } from '../../aws/agreement';
import type { Aws } from '../../aws/clients';
import { readStackOperations } from '../../aws/deployments/cloudformation';
import type { Deployment } from '../../core/common/deployment';
import type { ProviderEvent } from '../event';
import { StackWatch } from '../stack-watch';

/** In epoch milliseconds. */
export interface UpdateTimes {
  readonly start: number;
  /** When CloudFormation sent the bake its request. */
  readonly bakeStart: number;
}

/** The operation of the bake's stack. If that stack is nested, the operation is the top-level stack's. */
export class StackUpdate {
  /** The bake's stack, and its top-level stack if that is another, by their ids. */
  private readonly watches: Map<string, StackWatch>;
  private readonly rootId: string;
  private hasReadEvents = false;

  constructor(
    private readonly aws: Aws,
    private readonly event: ProviderEvent,
    private readonly watch: StackWatch,
    rootStackId: string | undefined,
  ) {
    this.rootId = rootStackId ?? event.StackId;
    this.watches = new Map([[event.StackId, watch]]);
    if (rootStackId)
      this.watches.set(rootStackId, new StackWatch(aws, { ...event, StackId: rootStackId, Continuation: undefined }));
  }

  /** Whether anything is known of the operation. If not, it may be a rollback. */
  get isKnown(): boolean {
    return this.watch.status !== undefined || this.hasReadEvents;
  }

  /**
   * False if the stack is being created or rolled back, so that there is nothing to wait for. Throws an AbandonedError
   * if CloudFormation no longer waits for the answer.
   */
  async needsBake(): Promise<boolean> {
    for (const [stackId, watch] of this.watches) {
      await (watch === this.watch ? watch.confirmWanted({ now: true }) : watch.refresh());
      if (await this.isCreationOrRollback(stackId, watch)) return false;
    }
    return true;
  }

  /** Both times come from CloudFormation, so that the retry of a lost invocation does not start the bake over. */
  async times(): Promise<UpdateTimes> {
    const [operation] = await this.readOperations(this.rootId);
    if (!operation || (operation.end ?? operation.stoppedAt) !== undefined)
      throw new Error("The stack's events do not show an update in progress");
    const start = Math.round(operation.start * 1000);
    const readSentAt = async (): Promise<number | undefined> => {
      const sentAt = (await this.watch.stack.resource().catch(() => undefined))?.changedAt ?? 0;
      // A time before the update began comes from a stale read.
      return sentAt >= start ? sentAt : undefined;
    };
    const sentAt = await readUntilAgreed(readSentAt, (time) => (time === undefined ? 3 : 1));
    return { start, bakeStart: sentAt ?? this.event.Continuation?.startedAt ?? Date.now() };
  }

  /**
   * A stale status from an earlier operation would let a bad change through, so the stack's events must say the same.
   * Where only one of the two can be read, that one decides.
   */
  private async isCreationOrRollback(stackId: string, { status = '', isReadable }: StackWatch): Promise<boolean> {
    const isCreation = status === 'CREATE_IN_PROGRESS' && stackId === this.rootId;
    const isUndoing = /(ROLLBACK|DELETE)_IN_PROGRESS/.test(status);
    if (isReadable && !isCreation && !isUndoing) return false;
    if (status === 'DELETE_IN_PROGRESS') return true;
    const operations = await this.readOperations(stackId, isCreation ? 0 : undefined).catch(() => undefined);
    if (!operations) return isCreation || isUndoing;
    const [latest, earlier] = operations;
    return latest?.outcome === 'in-progress' && (isCreation ? !earlier : latest.stoppedAt !== undefined);
  }

  /** Newest first. `since` is in epoch seconds. */
  private async readOperations(name: string, since = Date.now() / 1000): Promise<Deployment[]> {
    let failure: unknown;
    const read = (): Promise<Deployment[] | undefined> =>
      readStackOperations(this.aws, { kind: 'stack', name }, since).catch((error: unknown) => void (failure = error));
    const operations = await readUntilAgreed(read, (answer, isUnanimous) => (answer && isUnanimous ? 2 : 3));
    if (!operations) throw failure;
    this.hasReadEvents = true;
    return operations;
  }
}
