// A request does not say that it is part of a rollback, or that CloudFormation has stopped waiting for its answer. Only
// the stack's status shows that, and a read of the status can be stale.
import { LEASE } from '../apply/ownership-guard';
import { readUntilAgreed } from '../aws/agreement';
import { Caller, type Patience } from '../aws/caller';
import type { Clients } from '../aws/clients';
import { StackReader, type ResourceState } from '../aws/stack-reader';
import { ownerOfEvent, type ProviderEvent } from './event';

const BRIEF: Patience = { attempts: 4, throttles: 4, denial: 2000 };
const QUICKLY = { timeout: 3000 };

/** For each type of request, the stack statuses in which CloudFormation is not waiting for an answer to that type. */
const NOT_WAITING: Readonly<Record<ProviderEvent['RequestType'], RegExp>> = {
  Create: /ROLLBACK|DELETE|FAILED|^UPDATE_COMPLETE/,
  Update: /DELETE|FAILED|^UPDATE_(ROLLBACK_)?COMPLETE/,
  Delete: /^UPDATE_(ROLLBACK_)?COMPLETE$/,
};

/** How many reads must agree on a status. A stale read shows an earlier status, so a rollback's needs fewer reads. */
const READS = { unchanged: 2, later: 3, other: 4, toGiveUp: 6, unreadable: 3 };

/** CloudFormation has given up on the request, or has had its answer already. */
export class AbandonedError extends Error {
  constructor(status: string | undefined) {
    super(`The request was stopped, as the stack has moved on to ${status}. The stack's events say why.`);
  }
}

interface Reading {
  readonly status: string;
  readonly isAbandoned: boolean;
}

export class StackWatch {
  /** The last status that enough reads agreed on. */
  status: string | undefined;
  readonly stack: StackReader;
  /** Whether the last attempt to read the status succeeded. */
  isReadable = false;
  private isAbandoned = false;
  /** Whether the reads have agreed on UPDATE_IN_PROGRESS. A rollback that follows then came after this request. */
  private wentForward: boolean;
  /** Whether any single read has shown UPDATE_IN_PROGRESS. */
  private sawForward = false;
  /** How many reads have shown a change to the resource after this request began. A stale read cannot show that. */
  private laterChanges = 0;
  private trustedUntil = -Infinity;
  private refreshing: Promise<void> | undefined;
  private readonly startedAt: number;

  constructor(
    clients: Clients,
    private readonly event: ProviderEvent,
  ) {
    this.stack = new StackReader({ ...clients, caller: new Caller(BRIEF) }, ownerOfEvent(event), QUICKLY);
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

  /**
   * Reads the status again. This never rejects, as an unreadable status is no reason to fail. A status that has not changed
   * normally needs fewer reads, but not with `afresh`.
   */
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

  /** Throws an AbandonedError if CloudFormation no longer waits for this request, as more writes could undo its later work. */
  async confirmWanted({ now = false } = {}): Promise<void> {
    if (!this.isAbandoned && (now || Date.now() > this.trustedUntil)) await this.refresh();
    if (this.isAbandoned) throw new AbandonedError(this.status);
  }

  /** Whether the stack has a resource of this logical id that has not failed to create and is not being deleted. False if in doubt. */
  hasLiveResource(): Promise<boolean> {
    return readUntilAgreed(
      async () => /^(UPDATE_|CREATE_(COMPLETE|IN_PROGRESS))/.test((await this.readResource())?.status ?? ''),
      (isLive) => (isLive ? READS.toGiveUp : READS.later),
    );
  }

  private readsNeeded(reading: Reading | undefined, isUndisputed: boolean): number {
    if (!reading) return isUndisputed && this.status !== undefined ? 1 : READS.unreadable;
    if (reading.isAbandoned) return this.laterChanges > 1 ? READS.later : READS.toGiveUp;
    // A Create does the same work whether the stack is being created or updated, so a stale status does no harm.
    const isExpected = reading.status === this.status || this.event.RequestType === 'Create';
    if (isUndisputed && isExpected) return READS.unchanged;
    return reading.status.includes('ROLLBACK') ? READS.later : READS.other;
  }

  private async read(): Promise<Reading | undefined> {
    const { RequestType } = this.event;
    const status = await this.stack.status();
    if (!status) return undefined;
    const isRollback = RequestType === 'Update' && status.includes('ROLLBACK');
    const seemsOver = NOT_WAITING[RequestType].test(status) || (isRollback && this.wentForward);
    this.sawForward ||= status === 'UPDATE_IN_PROGRESS';
    if (!seemsOver && !(isRollback && this.sawForward)) return { status, isAbandoned: false };

    // Check the resource's own status too. CloudFormation still waits for this request only if the resource is in
    // progress, and has not changed since the request began.
    const resource = await this.readResource();
    if (resource?.changedAt === undefined) return { status, isAbandoned: seemsOver };
    const isInProgress = resource.status === `${RequestType.toUpperCase()}_IN_PROGRESS`;
    if (resource.changedAt > this.startedAt) this.laterChanges++;
    return { status, isAbandoned: this.laterChanges > 0 || (seemsOver && !isInProgress) };
  }

  private readResource(): Promise<ResourceState | undefined> {
    return this.stack.resource().catch(() => undefined);
  }
}
