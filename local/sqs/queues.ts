import { randomUUID } from 'node:crypto';
import { AwsError, refuse } from '../api';
import { isAllowed, type Statement } from '../iam';

/** As an AWS::SQS::Queue has them. */
export interface QueueProperties {
  readonly FifoQueue?: boolean;
  readonly ContentBasedDeduplication?: boolean;
  readonly VisibilityTimeout?: number;
  readonly MessageRetentionPeriod?: number;
}

export interface Message {
  readonly id: string;
  readonly body: string;
  readonly groupId: string;
  readonly sentAt: number;
  receives: number;
}

const DEDUPLICATION_WINDOW = 5 * 60_000;
const DEFAULT_RETENTION_SECONDS = 4 * 86_400;

export class Queue {
  policy: readonly Statement[] = [];
  /** Those not yet deleted, oldest first. */
  messages: Message[] = [];
  /** Tells the queue's consumer that a group has a new message. */
  onMessage: ((groupId: string) => void) | undefined;
  private readonly accepted = new Map<string, number>();

  constructor(
    readonly arn: string,
    public properties: QueueProperties,
  ) {}

  get visibilitySeconds(): number {
    return this.properties.VisibilityTimeout ?? 30;
  }

  /** Throws unless the queue's policy lets a service send on behalf of a resource. */
  authorize(service: string, sourceArn: string): void {
    const context = { 'aws:SourceArn': sourceArn, 'aws:SecureTransport': 'true' };
    if (!isAllowed(this.policy, { service, action: 'sqs:SendMessage', resource: this.arn, context }))
      throw new AwsError('AccessDenied', `${sourceArn} may not send to ${this.arn}`, 403);
  }

  send(body: string, groupId = ''): void {
    const sentAt = Date.now();
    if (this.properties.FifoQueue) {
      if (!groupId) refuse('A message to a FIFO queue needs a MessageGroupId');
      if (!this.properties.ContentBasedDeduplication) refuse('The queue needs ContentBasedDeduplication');
      if (sentAt < (this.accepted.get(body) ?? -Infinity) + DEDUPLICATION_WINDOW) return;
      this.accepted.set(body, sentAt);
    }
    this.messages.push({ id: randomUUID(), body, groupId, sentAt, receives: 0 });
    this.onMessage?.(groupId);
  }

  /** The oldest messages of a group. They stay until they are deleted or expire. */
  receive(groupId: string, count: number): Message[] {
    const oldest = Date.now() - (this.properties.MessageRetentionPeriod ?? DEFAULT_RETENTION_SECONDS) * 1000;
    this.messages = this.messages.filter(({ sentAt }) => sentAt > oldest);
    const batch = this.messages.filter((message) => message.groupId === groupId).slice(0, count);
    for (const message of batch) message.receives++;
    return batch;
  }

  delete(batch: readonly Message[]): void {
    this.messages = this.messages.filter((message) => !batch.includes(message));
  }
}

/** SQS. */
export class Queues {
  readonly all = new Map<string, Queue>();

  put(arn: string, properties: QueueProperties): void {
    if (arn.endsWith('.fifo') !== (properties.FifoQueue ?? false))
      refuse('The name of a FIFO queue, and of no other, ends in .fifo');
    this.all.set(arn, Object.assign(this.all.get(arn) ?? new Queue(arn, properties), { properties }));
  }

  get(arn: string): Queue {
    const queue = this.all.get(arn);
    if (!queue) throw new AwsError('QueueDoesNotExist', `The queue ${arn} does not exist`);
    return queue;
  }

  /** Puts any text into every queue, past its policy. */
  inject(body: string, groupId: string): void {
    for (const queue of this.all.values()) queue.send(body, groupId);
  }
}
