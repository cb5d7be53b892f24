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

/** The stack is in an operation or has been through one. */
export class LeaseLostError extends Error {}

/** Undefined unless the stack is at rest and has the resource, with `keepInSync`. */
type Reading = { readonly properties: unknown; readonly changedAt?: number } | undefined;

export class StackLease {
  /** The stack's tags at the last read. */
  tags: readonly Tag[] | undefined;
  /** What, at the last read, kept passes from running and will not end by itself. */
  lastingObstacle: string | undefined;
  private reading: Reading;
  private readAt = -Infinity;
  private isConfirmed = false;
  private renewing: Promise<void> | undefined;

  constructor(
    private readonly aws: Aws,
    private readonly owner: Owner,
  ) {}

  /** The resource's properties, if a pass may run. One read can start a pass, as its first write takes another. */
  async acquire({ isPatient }: { readonly isPatient: boolean }): Promise<unknown> {
    this.reading = await readUntilAgreed(
      () => this.read(),
      (reading, isUnanimous) => {
        if (!reading) return isPatient ? READS.afterOperation : READS.changed;
        return isUnanimous ? (isPatient ? READS.unchanged : 1) : READS.disputed;
      },
    );
    return this.reading?.properties;
  }

  /** Throws a LeaseLostError unless a write may start now. */
  async confirm(): Promise<void> {
    while (!this.isConfirmed || this.renewing || this.hasLapsed) await (this.renewing ??= this.renew());
  }

  private get hasLapsed(): boolean {
    return Date.now() - this.readAt > LEASE;
  }

  /** A failure stays in `renewing`, so that it stops every later write too. */
  private async renew(): Promise<void> {
    const undisputed = this.hasLapsed ? READS.unchanged : 1;
    const isSame = (reading: Reading): boolean => isDeepStrictEqual(reading, this.reading);
    // A CallError would be taken for the failure of one write.
    const reading = await readUntilAgreed(
      () => this.read(),
      (each, isUnanimous) => (isSame(each) ? (isUnanimous ? undisputed : READS.disputed) : READS.changed),
    ).catch((cause: unknown) => Promise.reject(new Error(messageOf(cause), { cause })));
    if (!isSame(reading)) throw new LeaseLostError('The stack has changed since the pass began.');
    this.isConfirmed = true;
    this.renewing = undefined;
  }

  private async read(): Promise<Reading> {
    const { stackId, logicalId } = this.owner;
    this.readAt = Date.now();
    const [stack, resource] = await Promise.all([
      describeStack(this.aws, stackId),
      describeStackResource(this.aws, stackId, logicalId),
    ]);
    const properties = (
      parseJson(unescapeStored(resource?.Metadata ?? '')) as Record<string, unknown> | null | undefined
    )?.[METADATA_KEY];
    this.tags = stack?.Tags;
    const isLive = /^(CREATE|UPDATE)_/.test(resource?.ResourceStatus ?? '');
    const status = stack?.StackStatus ?? '';
    const mayRun = isLive && AT_REST.includes(status);
    this.lastingObstacle = undefined;
    if (status.endsWith('_FAILED'))
      this.lastingObstacle = `The stack is in ${status}. Deploy it again, or roll it back.`;
    if (mayRun && !properties)
      this.lastingObstacle = "The resource's Metadata does not hold its request. Deploy the stack again.";
    return mayRun && properties ? { properties, changedAt: resource?.LastUpdatedTimestamp?.getTime() } : undefined;
  }
}
