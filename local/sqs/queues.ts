import { randomUUID } from 'node:crypto';
import { ACCOUNT, AwsError, refuse } from '../api';
import { isAllowed, type Statement } from '../iam';

/** As an AWS::SQS::Queue has them. */
export interface QueueProperties {
  readonly FifoQueue?: boolean;
  readonly ContentBasedDeduplication?: boolean;
  readonly VisibilityTimeout?: number;
  readonly MessageRetentionPeriod?: number;
  readonly KmsMasterKeyId?: string;
  readonly RedrivePolicy?: { readonly deadLetterTargetArn: string; readonly maxReceiveCount: number };
  readonly RedriveAllowPolicy?: { readonly redrivePermission: string };
}

export interface Message {
  readonly id: string;
  readonly body: string;
  readonly groupId: string;
  readonly sentAt: number;
  receives: number;
}

const DEDUPLICATION_WINDOW = 5 * 60_000;
const MAX_NAME_LENGTH = 80;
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
    private readonly service: Queues,
  ) {}

  get visibilitySeconds(): number {
    return this.properties.VisibilityTimeout ?? 30;
  }

  /** Throws unless the policies of the queue and of its key let a service send on behalf of a resource. */
  authorize(service: string, sourceArn: string): void {
    const context = { 'aws:SourceArn': sourceArn, 'aws:SourceAccount': ACCOUNT, 'aws:SecureTransport': 'true' };
    if (!isAllowed(this.policy, { service, action: 'sqs:SendMessage', resource: this.arn, context }))
      throw new AwsError('AccessDenied', `${sourceArn} may not send to ${this.arn}`, 403);
    const key = this.properties.KmsMasterKeyId;
    if (key === undefined) return;
    const keyPolicy = this.service.keyPolicies.get(key) ?? [];
    for (const action of ['kms:GenerateDataKey', 'kms:Decrypt'])
      if (!isAllowed(keyPolicy, { service, action, resource: key, context }))
        throw new AwsError('KMS.AccessDeniedException', `${service} may not call ${action} on ${key}`, 403);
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

  /** The oldest messages of a group. They stay until they are deleted, expire, or move to the dead-letter queue. */
  receive(groupId: string, count: number): Message[] {
    const oldest = Date.now() - (this.properties.MessageRetentionPeriod ?? DEFAULT_RETENTION_SECONDS) * 1000;
    this.messages = this.messages.filter(({ sentAt }) => sentAt > oldest);
    const { deadLetterTargetArn = '', maxReceiveCount = Infinity } = this.properties.RedrivePolicy ?? {};
    const dead = this.messages.filter(({ receives }) => receives >= maxReceiveCount);
    this.service.all.get(deadLetterTargetArn)?.messages.push(...dead);
    this.delete(dead);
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
  /** By the KMS key's ARN. */
  readonly keyPolicies = new Map<string, readonly Statement[]>();
  /** Whether to apply Control Tower's CT.SQS.PR.1. */
  requiresRedrive = false;

  put(arn: string, properties: QueueProperties): void {
    if (arn.endsWith('.fifo') !== (properties.FifoQueue ?? false))
      refuse('The name of a FIFO queue, and of no other, ends in .fifo');
    const name = arn.split(':').at(-1) ?? '';
    if (name.length > MAX_NAME_LENGTH) refuse(`The queue name ${name} is over ${MAX_NAME_LENGTH} characters`);
    const { RedrivePolicy, RedriveAllowPolicy, FifoQueue } = properties;
    if (this.requiresRedrive && !RedrivePolicy && !RedriveAllowPolicy)
      refuse('CT.SQS.PR.1 requires a RedrivePolicy or a RedriveAllowPolicy');
    const deadLetters = RedrivePolicy && this.get(RedrivePolicy.deadLetterTargetArn).properties;
    if (deadLetters && Boolean(deadLetters.FifoQueue) !== Boolean(FifoQueue))
      refuse('A dead-letter queue must be of the same type as its source');
    if (deadLetters?.RedriveAllowPolicy?.redrivePermission === 'denyAll')
      refuse('The dead-letter queue does not allow this source');
    this.all.set(arn, Object.assign(this.all.get(arn) ?? new Queue(arn, properties, this), { properties }));
  }

  get(arn: string): Queue {
    const queue = this.all.get(arn);
    if (!queue) throw new AwsError('QueueDoesNotExist', `The queue ${arn} does not exist`);
    return queue;
  }

  /** Puts any text into every queue but the dead-letter queues, past its policy. */
  inject(body: string, groupId: string): void {
    for (const queue of this.all.values()) if (!queue.properties.RedriveAllowPolicy) queue.send(body, groupId);
  }
}
