// Keeps a pass from writing while CloudFormation does. A pass writes only while no stack operation is running, and the
// resource is as it was when the pass began.
import { isDeepStrictEqual } from 'node:util';
import type { Tag } from '@aws-sdk/client-cloudformation';
import { LEASE } from '../apply/ownership-guard';
import { readUntilAgreed } from '../aws/agreement';
import type { Aws } from '../aws/clients';
import { describeStack, describeStackResource } from '../aws/stacks';
import { messageOf, parseJson } from '../core/common/text';
import type { Owner } from '../core/ownership/marks';
import { AT_REST, METADATA_KEY, unescapeStored } from '../core/request/sync';

/** How many reads must agree. The end of an operation is announced before every read shows it. */
const READS = { unchanged: 2, changed: 3, disputed: 4, afterOperation: 6 };

/** Milliseconds between a renewal's reads. With longer pauses, the other call's answer would expire meanwhile. */
const BRIEF_PAUSE = 100;

/** A stack operation has started since the pass began. */
export class LeaseLostError extends Error {}

interface Reading {
  readonly status: string;
  /** Absent unless the resource is deployed. `properties` are absent without `keepInSync`. */
  readonly resource?: { readonly properties: unknown; readonly changedAt?: number };
}

/** A pass over everything is patient: it takes more reads before it believes that it cannot run. */
interface Patience {
  readonly isPatient: boolean;
}

/** How many reads must agree on one half of a reading. */
type Needed = <Half extends keyof Reading>(half: Half, value: Reading[Half], isUnanimous: boolean) => number;

export class StackLease {
  /** The stack's tags at the last read. */
  tags: readonly Tag[] | undefined;
  private reading: Reading = { status: '' };
  private readonly readAt = { status: -Infinity, resource: -Infinity };
  private isConfirmed = false;
  private renewing: Promise<void> | undefined;

  constructor(
    private readonly aws: Aws,
    private readonly owner: Owner,
  ) {}

  /** When CloudFormation last changed the resource, in epoch milliseconds. */
  get deployedAt(): number {
    return this.reading.resource?.changedAt ?? 0;
  }

  /** What keeps passes from running until a person acts, if anything does. */
  get obstacle(): string | undefined {
    const { status, resource } = this.reading;
    if (hasFailed(status)) return `The stack is in ${status}. Deploy it again, or roll it back.`;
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

  /** A failure stays in `renewing`, so that it stops every later write too. */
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
      throw new LeaseLostError('The stack has changed since the pass began.');
    this.isConfirmed = true;
    this.renewing = undefined;
  }

  /** The two calls can be stale at different times, so each is repeated until its own answers agree. */
  private agreed<Half extends keyof Reading>(half: Half, needed: Needed, pause?: number): Promise<Reading[Half]> {
    const read = (): Promise<Reading[Half]> => {
      this.readAt[half] = Date.now();
      return (half === 'status' ? this.fetchStatus() : this.fetchResource()) as Promise<Reading[Half]>;
    };
    return readUntilAgreed(read, (value, isUnanimous) => needed(half, value, isUnanimous), pause);
  }

  private async fetchStatus(): Promise<string> {
    const stack = await describeStack(this.aws, this.owner.stackId);
    this.tags = stack?.Tags;
    return stack?.StackStatus ?? '';
  }

  private async fetchResource(): Promise<Reading['resource']> {
    const { stackId, logicalId } = this.owner;
    const {
      ResourceStatus = '',
      Metadata = '',
      LastUpdatedTimestamp,
    } = (await describeStackResource(this.aws, stackId, logicalId)) ?? {};
    if (!/^(CREATE|UPDATE)_/.test(ResourceStatus)) return undefined;
    const metadata = parseJson(unescapeStored(Metadata)) as Record<string, unknown> | null | undefined;
    return { properties: metadata?.[METADATA_KEY], changedAt: LastUpdatedTimestamp?.getTime() };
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
