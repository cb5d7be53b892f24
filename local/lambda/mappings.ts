import { refuse, REGION } from '../api';
import type { Iam } from '../iam';
import type { Message, Queue, Queues } from '../sqs/queues';
import type { Functions } from './functions';

export interface Mapping {
  readonly queueArn: string;
  readonly functionArn: string;
  readonly batchSize: number;
}

const CONSUMER_ACTIONS = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'];
const POLL_DELAY = 20;

/** Lambda's event source mappings for FIFO queues: for each message group, one invocation at a time. */
export class Mappings {
  private readonly byQueue = new Map<string, Mapping>();
  private readonly polling = new Set<string>();

  constructor(
    private readonly queues: Queues,
    private readonly functions: Functions,
    private readonly iam: Iam,
  ) {}

  put(mapping: Mapping): void {
    const queue = this.queues.get(mapping.queueArn);
    const { timeoutSeconds } = this.functions.configOf(mapping.functionArn);
    if (!queue.properties.FifoQueue) refuse('The local AWS implements mappings of FIFO queues only');
    if (mapping.batchSize > 10) refuse('A batch from a FIFO queue has at most 10 messages');
    if (!this.mayConsume(mapping))
      refuse(`The function's role needs ${CONSUMER_ACTIONS.join(', ')} on the queue, and kms:Decrypt on its key`);
    if (queue.visibilitySeconds < timeoutSeconds)
      refuse(`The queue's visibility time-out of ${queue.visibilitySeconds} s is less than the function's time-out`);
    this.byQueue.set(queue.arn, mapping);
    queue.onMessage = (groupId) => this.functions.background.track(this.poll(queue, groupId));
    for (const { groupId } of queue.messages) queue.onMessage(groupId);
  }

  /** An invocation that is running goes on. */
  delete(queueArn: string): void {
    this.byQueue.delete(queueArn);
  }

  private mayConsume({ queueArn, functionArn }: Mapping): boolean {
    const role = this.functions.configs.get(functionArn)?.role ?? '';
    const context = { 'aws:SecureTransport': 'true' };
    const { policy, properties } = this.queues.all.get(queueArn) ?? {};
    const key = properties?.KmsMasterKeyId;
    if (key !== undefined && !this.iam.allows(role, { action: 'kms:Decrypt', resource: key })) return false;
    return CONSUMER_ACTIONS.every(
      (action) => policy && this.iam.allows(role, { action, resource: queueArn, context }, policy),
    );
  }

  private async poll(queue: Queue, groupId: string): Promise<void> {
    const key = `${queue.arn} ${groupId}`;
    if (this.polling.has(key)) return;
    this.polling.add(key);
    for (let pause = POLL_DELAY; await this.functions.background.sleep(pause);) {
      const mapping = this.byQueue.get(queue.arn);
      const batch = mapping && this.mayConsume(mapping) ? queue.receive(groupId, mapping.batchSize) : [];
      if (!mapping || batch.length === 0) break;
      const visibleAt = Date.now() + queue.visibilitySeconds * 1000;
      const Records = batch.map((message) => recordOf(message, queue));
      const { error } = await this.functions.invoke(mapping.functionArn, { Records });
      if (error === undefined) queue.delete(batch);
      pause = error === undefined ? POLL_DELAY : Math.max(POLL_DELAY, visibleAt - Date.now());
    }
    this.polling.delete(key);
  }
}

function recordOf({ id, body, groupId, sentAt, receives }: Message, { arn }: Queue): object {
  return {
    messageId: id,
    receiptHandle: `${id}-${receives}`,
    body,
    attributes: { SentTimestamp: String(sentAt), ApproximateReceiveCount: String(receives), MessageGroupId: groupId },
    messageAttributes: {},
    eventSource: 'aws:sqs',
    eventSourceARN: arn,
    awsRegion: REGION,
  };
}
