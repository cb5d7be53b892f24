// Nothing in a request says that it is a rollback, or that CloudFormation has stopped waiting. The stack's status does.
import { Caller, type Patience } from './aws/caller';
import type { Clients } from './aws/clients';
import { describeStack } from './aws/stacks';
import { sleep } from './aws/time';
import type { ProviderEvent } from './event';

/** What was read is trusted for this many milliseconds before a write. */
export const LEASE = 3000;

const BRIEF: Patience = { attempts: 4, throttles: 4, denial: 2000 };

/** The statuses in which CloudFormation is not waiting for such a request. */
const NOT_WAITING: Readonly<Record<ProviderEvent['RequestType'], RegExp>> = {
  Create: /ROLLBACK|DELETE|^UPDATE_COMPLETE/,
  Update: /DELETE|^UPDATE_(ROLLBACK_)?COMPLETE/,
  Delete: /^UPDATE_(ROLLBACK_)?COMPLETE$/,
};

/** CloudFormation has given up on the request, or has had its answer already. */
export class AbandonedError extends Error {
  constructor(status: string | undefined) {
    super(`The request was stopped, as the stack has moved on to ${status}.`);
  }
}

export class StackWatch {
  /** The last status that could be read. */
  status: string | undefined;
  private readAt = -Infinity;
  private reading: Promise<void> = Promise.resolve();
  private wentForward: boolean;
  private readonly caller = new Caller(BRIEF);

  constructor(
    private readonly clients: Clients,
    private readonly event: ProviderEvent,
  ) {
    this.status = event.Continuation?.stackStatus;
    this.wentForward = this.status === 'UPDATE_IN_PROGRESS';
  }

  get isRollingBackUpdate(): boolean {
    return this.status?.startsWith('UPDATE_ROLLBACK') ?? false;
  }

  get isUndoing(): boolean {
    return /ROLLBACK|DELETE/.test(this.status ?? '');
  }

  /** The first look. It tries harder than the later ones, as it decides whether this is a rollback. */
  async begin(): Promise<void> {
    for (let round = 0; round < 3 && this.status === undefined; round++) await this.refresh();
    await this.confirmWanted();
  }

  /** An unreadable status is no reason to fail, so this never rejects. */
  refresh(): Promise<void> {
    this.readAt = Date.now();
    this.reading = describeStack({ ...this.clients, caller: this.caller }, this.event.StackId, { timeout: 3000 }).then(
      (stack) => {
        this.status = stack?.StackStatus ?? this.status;
        this.wentForward ||= this.status === 'UPDATE_IN_PROGRESS';
      },
      // A stack that cannot be read must not hold up every write.
      () => void (this.readAt = Date.now() + 10 * LEASE),
    );
    return this.reading;
  }

  /** Throws an AbandonedError if writing on would undo what CloudFormation has done since. */
  async confirmWanted({ now = false } = {}): Promise<void> {
    await (now || Date.now() - this.readAt > LEASE ? this.refresh() : this.reading);
    if (!this.isAbandoned) return;
    // Asked twice, in case the first answer was from before this operation began.
    await sleep(1000);
    await (Date.now() - this.readAt >= 1000 ? this.refresh() : this.reading);
    if (this.isAbandoned) throw new AbandonedError(this.status);
  }

  private get isAbandoned(): boolean {
    const wasCancelled = this.event.RequestType === 'Update' && this.wentForward && this.isRollingBackUpdate;
    return wasCancelled || NOT_WAITING[this.event.RequestType].test(this.status ?? '');
  }
}
