// Nothing in a request says that it is a rollback, or that CloudFormation has stopped waiting. The stack's status does.
import type { StackResourceDetail, Tag } from '@aws-sdk/client-cloudformation';
import { LEASE } from '../apply/ownership-guard';
import { readUntilAgreed } from '../aws/agreement';
import { Caller, type Patience } from '../aws/caller';
import type { Aws, Clients } from '../aws/clients';
import { describeStack, describeStackResource } from '../aws/stacks';
import type { ProviderEvent } from './event';

const BRIEF: Patience = { attempts: 4, throttles: 4, denial: 2000 };
const QUICKLY = { timeout: 3000 };

/** The statuses in which CloudFormation is not waiting for such a request. */
const NOT_WAITING: Readonly<Record<ProviderEvent['RequestType'], RegExp>> = {
  Create: /ROLLBACK|DELETE|FAILED|^UPDATE_COMPLETE/,
  Update: /DELETE|FAILED|^UPDATE_(ROLLBACK_)?COMPLETE/,
  Delete: /^UPDATE_(ROLLBACK_)?COMPLETE$/,
};

/** How many reads must agree. A stale read shows an earlier status, so of two, the later needs fewer. */
const READS = { unchanged: 2, later: 3, other: 4, toGiveUp: 6, unreadable: 3 };

/** CloudFormation has given up on the request, or has had its answer already. */
export class AbandonedError extends Error {
  constructor(status: string | undefined) {
    super(`The request was stopped, as the stack has moved on to ${status}.`);
  }
}

interface Reading {
  readonly status: string;
  readonly isAbandoned: boolean;
}

export class StackWatch {
  /** The last status that enough reads agreed on. */
  status: string | undefined;
  /** The stack's tags at the last read. */
  tags: readonly Tag[] | undefined;
  /** Whether the last attempt to read the status succeeded. */
  isReadable = false;
  private isAbandoned = false;
  /** Whether enough reads, or at least one, have shown the update before its rollback. */
  private wentForward: boolean;
  private sawForward = false;
  /** The reads in which the resource had changed since this request began. No stale read can show that. */
  private laterChanges = 0;
  private trustedUntil = -Infinity;
  private refreshing: Promise<void> | undefined;
  private readonly startedAt: number;
  private readonly aws: Aws;

  constructor(
    clients: Clients,
    private readonly event: ProviderEvent,
  ) {
    this.aws = { ...clients, caller: new Caller(BRIEF) };
    this.startedAt = event.Continuation?.startedAt ?? Date.now();
    this.status = event.Continuation?.stackStatus;
    this.wentForward = this.status === 'UPDATE_IN_PROGRESS';
  }

  get isRollingBackUpdate(): boolean {
    return this.status === 'UPDATE_ROLLBACK_IN_PROGRESS';
  }

  get isUndoing(): boolean {
    return /ROLLBACK|DELETE/.test(this.status ?? '');
  }

  /** An unreadable status is no reason to fail, so this never rejects. `afresh` gives the last status no head start. */
  refresh({ afresh = false } = {}): Promise<void> {
    this.refreshing ??= readUntilAgreed(
      () => this.read().catch(() => undefined),
      (reading, isUnanimous) => this.readsNeeded(reading, isUnanimous && !afresh),
    ).then((reading) => {
      this.refreshing = undefined;
      // A stack that cannot be read must not hold up every write.
      this.trustedUntil = Date.now() + (reading ? LEASE : 10 * LEASE);
      Object.assign(this, reading);
      this.isReadable = reading !== undefined;
      this.wentForward ||= this.status === 'UPDATE_IN_PROGRESS';
    });
    return this.refreshing;
  }

  /** Throws an AbandonedError if writing on would undo what CloudFormation has done since. */
  async confirmWanted({ now = false } = {}): Promise<void> {
    if (!this.isAbandoned && (now || Date.now() > this.trustedUntil)) await this.refresh();
    if (this.isAbandoned) throw new AbandonedError(this.status);
  }

  /** Whether the stack has a resource of this logical id that is neither failed nor going. If in doubt, it has not. */
  hasLiveResource(): Promise<boolean> {
    return readUntilAgreed(
      async () => /^(UPDATE_|CREATE_(COMPLETE|IN_PROGRESS))/.test((await this.readResource())?.ResourceStatus ?? ''),
      (isLive) => (isLive ? READS.toGiveUp : READS.later),
    );
  }

  private readsNeeded(reading: Reading | undefined, isUndisputed: boolean): number {
    if (!reading) return isUndisputed && this.status !== undefined ? 1 : READS.unreadable;
    if (reading.isAbandoned) return this.laterChanges > 1 ? READS.later : READS.toGiveUp;
    // A Create does the same in every status that waits for it.
    const isExpected = reading.status === this.status || this.event.RequestType === 'Create';
    if (isUndisputed && isExpected) return READS.unchanged;
    return reading.status.includes('ROLLBACK') ? READS.later : READS.other;
  }

  private async read(): Promise<Reading | undefined> {
    const { RequestType, StackId } = this.event;
    const { StackStatus: status, Tags } = (await describeStack(this.aws, StackId, QUICKLY)) ?? {};
    if (status === undefined) return undefined;
    this.tags = Tags;
    const isRollback = RequestType === 'Update' && status.includes('ROLLBACK');
    const seemsOver = NOT_WAITING[RequestType].test(status) || (isRollback && this.wentForward);
    this.sawForward ||= status === 'UPDATE_IN_PROGRESS';
    if (!seemsOver && !(isRollback && this.sawForward)) return { status, isAbandoned: false };

    // The resource is a second opinion: it is in progress for this request only if it has been so since before it.
    const { ResourceStatus, LastUpdatedTimestamp } = (await this.readResource()) ?? {};
    if (!LastUpdatedTimestamp) return { status, isAbandoned: seemsOver };
    const isInProgress = ResourceStatus === `${RequestType.toUpperCase()}_IN_PROGRESS`;
    if (LastUpdatedTimestamp.getTime() > this.startedAt) this.laterChanges++;
    return { status, isAbandoned: this.laterChanges > 0 || (seemsOver && !isInProgress) };
  }

  private readResource(): Promise<StackResourceDetail | undefined> {
    const { StackId, LogicalResourceId } = this.event;
    return describeStackResource(this.aws, StackId, LogicalResourceId, QUICKLY).catch(() => undefined);
  }
}
