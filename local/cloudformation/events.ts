import { randomUUID } from 'node:crypto';
import { refuse } from '../api';

export interface StackEvent {
  readonly LogicalResourceId: string;
  readonly PhysicalResourceId?: string;
  readonly ResourceType: string;
  readonly ResourceStatus: string;
  readonly ResourceStatusReason?: string;
}

/** A resource's failure that CloudFormation words differently in the stack's events. */
export class ResourceFailure extends Error {
  constructor(
    message: string,
    readonly eventReason: string,
  ) {
    super(message);
  }
}

const PAGE_SIZE = 100;

/** One stack's events, and DescribeStackEvents over them. */
export class StackEvents {
  /** Oldest first. The events of the stack itself have the stack's id as their physical id. */
  readonly all: (StackEvent & { readonly EventId: string; readonly Timestamp: Date })[] = [];

  constructor(private readonly stack: { readonly StackId: string; readonly StackName: string }) {}

  add(event: StackEvent): void {
    this.all.push({ ...this.stack, EventId: randomUUID(), Timestamp: new Date(), ...event });
  }

  /** A stale read lacks the stack's last `staleness` changes of status, and every event after them. */
  describe(NextToken: string | undefined, staleness: number): object {
    const changes = this.all.flatMap((event, index) => (event.PhysicalResourceId === this.stack.StackId ? index : []));
    const visible = changes[Math.max(1, changes.length - staleness)] ?? this.all.length;
    const end =
      NextToken === undefined ? visible : Number(/^before-(\d+)$/.exec(NextToken)?.[1] ?? refuse('Bad token'));
    const start = Math.max(0, end - PAGE_SIZE);
    return { StackEvents: this.all.slice(start, end).reverse(), NextToken: start > 0 ? `before-${start}` : undefined };
  }
}
