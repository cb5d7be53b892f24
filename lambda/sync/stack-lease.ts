// Keeps a pass from writing while CloudFormation does. A pass writes only while no stack operation is running, and the
// resource is as it was when the pass began.
import { isDeepStrictEqual } from 'node:util';
import { LEASE } from '../apply/ownership-guard';
import { readUntilAgreed } from '../aws/agreement';
import type { StackReader } from '../aws/stack-reader';
import { messageOf, parseJson } from '../core/common/text';
import { AT_REST, METADATA_KEY, unescapeStored } from '../core/request/sync';

/** How many reads must agree. The end of an operation is announced before every read shows it. */
const READS = { unchanged: 2, changed: 3, disputed: 4, afterOperation: 6 };

/** Milliseconds between the reads before a write. With longer pauses, the status could expire while the resource is read. */
const BRIEF_PAUSE = 100;

/** A stack operation has started since the pass began. */
export class LeaseLostError extends Error {}

interface Reading {
  readonly status: string;
  /** Absent unless the resource is deployed. `properties` are absent without `keepInSync`. */
  readonly resource?: { readonly properties: unknown; readonly changedAt?: number };
}

/** A pass for the schedule or a deploy's end is patient: it takes more reads before it believes that it cannot run. */
interface Patience {
  readonly isPatient: boolean;
}

/** How many reads must agree on the stack's status, or on the resource. */
type Needed = <Half extends keyof Reading>(half: Half, value: Reading[Half], isUnanimous: boolean) => number;

/** The right to write, which lasts for `LEASE` after reads have shown the stack unchanged. */
export class StackLease {
  private reading: Reading = { status: '' };
  private readonly readAt = { status: -Infinity, resource: -Infinity };
  private isConfirmed = false;
  private renewing: Promise<void> | undefined;

  constructor(readonly stack: StackReader) {}

  /** When CloudFormation last changed the resource, in epoch milliseconds. */
  get deployedAt(): number {
    return this.reading.resource?.changedAt ?? 0;
  }

  /** What keeps passes from running until a person acts, if anything does. */
  get obstacle(): string | undefined {
    const { status, resource } = this.reading;
    if (hasFailed(status)) return `The stack is in ${status}, so nothing is synced. Deploy it again, or roll it back.`;
    const lacksRequest = resource && !resource.properties;
    return lacksRequest ? "The resource's Metadata does not hold its request. Deploy the stack again." : undefined;
  }

  /** The resource's stored properties, if it has any. */
  async readProperties(patience: Patience): Promise<unknown> {
    const resource = await this.agreed('resource', neededToStart(patience));
    this.reading = { ...this.reading, resource };
    return resource?.properties ?? undefined;
  }

  /** False while a stack operation is running. */
  async readStatus(patience: Patience): Promise<boolean> {
    const status = await this.agreed('status', neededToStart(patience));
    this.reading = { ...this.reading, status };
    return AT_REST.includes(status) || hasFailed(status);
  }

  /** Throws a LeaseLostError unless a write may start now. */
  async confirm(): Promise<void> {
    while (!this.isConfirmed || this.renewing || this.hasLapsed) await (this.renewing ??= this.renew());
  }

  private get hasLapsed(): boolean {
    return Date.now() - Math.min(this.readAt.status, this.readAt.resource) > LEASE;
  }

  /** If this fails, `renewing` keeps the rejected promise, so that every later write is stopped too. */
  private async renew(): Promise<void> {
    const undisputed = this.hasLapsed ? READS.unchanged : 1;
    const needed: Needed = (half, value, isUnanimous) => {
      if (!isDeepStrictEqual(value, this.reading[half])) return READS.changed;
      return isUnanimous ? undisputed : READS.disputed;
    };
    const reads = [this.agreed('status', needed, BRIEF_PAUSE), this.agreed('resource', needed, BRIEF_PAUSE)];
    // Apply would take a CallError for the failure of one write, and go on with the others.
    const [status, resource] = await Promise.all(reads).catch((cause: unknown) =>
      Promise.reject(new Error(messageOf(cause), { cause })),
    );
    if (!isDeepStrictEqual({ status, resource }, this.reading))
      throw new LeaseLostError('A stack operation has begun, so syncing starts over.');
    this.isConfirmed = true;
    this.renewing = undefined;
  }

  /** The two calls can be stale at different times, so each is repeated until its own answers agree. */
  private agreed<Half extends keyof Reading>(half: Half, needed: Needed, pause?: number): Promise<Reading[Half]> {
    const read = (): Promise<Reading[Half]> => {
      this.readAt[half] = Date.now();
      return (half === 'status' ? this.stack.status() : this.fetchResource()) as Promise<Reading[Half]>;
    };
    return readUntilAgreed(read, (value, isUnanimous) => needed(half, value, isUnanimous), pause);
  }

  private async fetchResource(): Promise<Reading['resource']> {
    const { status, metadata, changedAt } = await this.stack.resource();
    if (!/^(CREATE|UPDATE)_/.test(status)) return undefined;
    const stored = parseJson(unescapeStored(metadata)) as Record<string, unknown> | null | undefined;
    return { properties: stored?.[METADATA_KEY], changedAt };
  }
}

/** One read is enough to start a pass, because the pass reads again before its first write. */
function neededToStart({ isPatient }: Patience): Needed {
  return (_, value, isUnanimous) => {
    const allowsPass = typeof value === 'string' ? AT_REST.includes(value) : Boolean(value?.properties);
    if (!allowsPass) return isPatient ? READS.afterOperation : READS.changed;
    return isUnanimous ? (isPatient ? READS.unchanged : 1) : READS.disputed;
  };
}

function hasFailed(status: string): boolean {
  return status.endsWith('_FAILED');
}
