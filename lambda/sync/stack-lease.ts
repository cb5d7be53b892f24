// One writer at a time: a pass writes only while the stack is at rest, with the resource as the pass found it.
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

/** Milliseconds between a renewal's reads. If one call took long to agree, the other's lease would lapse meanwhile. */
const BRIEF_PAUSE = 100;

/** The stack is in an operation or has been through one. */
export class LeaseLostError extends Error {}

interface Reading {
  readonly status: string;
  /** Absent unless it is deployed. `properties` are absent without `keepInSync`. */
  readonly resource?: { readonly properties: unknown; readonly changedAt?: number };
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

  /** What keeps passes from running, if that will not end by itself. */
  get lastingObstacle(): string | undefined {
    const { status, resource } = this.reading;
    if (status.endsWith('_FAILED')) return `The stack is in ${status}. Deploy it again, or roll it back.`;
    const lacksRequest = AT_REST.includes(status) && resource && !resource.properties;
    return lacksRequest ? "The resource's Metadata does not hold its request. Deploy the stack again." : undefined;
  }

  /** The resource's properties, if a pass may run. One read can start a pass, as its first write takes another. */
  async acquire({ isPatient }: { readonly isPatient: boolean }): Promise<unknown> {
    this.reading = await this.read((_, value, isUnanimous) => {
      const allowsPass = typeof value === 'string' ? AT_REST.includes(value) : Boolean(value?.properties);
      if (!allowsPass) return isPatient ? READS.afterOperation : READS.changed;
      return isUnanimous ? (isPatient ? READS.unchanged : 1) : READS.disputed;
    });
    return AT_REST.includes(this.reading.status) ? this.reading.resource?.properties : undefined;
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
    // A CallError would be taken for the failure of one write.
    const reading = await this.read(needed, BRIEF_PAUSE).catch((cause: unknown) =>
      Promise.reject(new Error(messageOf(cause), { cause })),
    );
    if (!isDeepStrictEqual(reading, this.reading))
      throw new LeaseLostError('The stack has changed since the pass began.');
    this.isConfirmed = true;
    this.renewing = undefined;
  }

  /** The two calls can be stale at different times, so each is agreed on by itself. */
  private async read(needed: Needed, pause?: number): Promise<Reading> {
    const agreed = <Half extends keyof Reading>(
      half: Half,
      read: () => Promise<Reading[Half]>,
    ): Promise<Reading[Half]> =>
      readUntilAgreed(
        () => {
          this.readAt[half] = Date.now();
          return read();
        },
        (value, isUnanimous) => needed(half, value, isUnanimous),
        pause,
      );
    const [status, resource] = await Promise.all([
      agreed('status', () => this.readStatus()),
      agreed('resource', () => this.readResource()),
    ]);
    return { status, resource };
  }

  private async readStatus(): Promise<string> {
    const stack = await describeStack(this.aws, this.owner.stackId);
    this.tags = stack?.Tags;
    return stack?.StackStatus ?? '';
  }

  private async readResource(): Promise<Reading['resource']> {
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
