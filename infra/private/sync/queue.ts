// The queue between the rules and the provider. An app's property injectors may give it a key, a name and so on. So the
// Queue gets only the props that syncing cannot do without, and the defaults are filled in afterwards.
import { Annotations, Duration, Lazy, Stack, Token } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IAlias, IKey } from 'aws-cdk-lib/aws-kms';
import { Queue, QueueEncryption, RedrivePermission, type CfnQueue, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import type { Permission } from '../provider/policy';
import { PROVIDER_TIMEOUT } from '../provider/provider';
import { stackUuid } from '../stacks';

export const EVENT_BRIDGE = 'events.amazonaws.com';

/** Lambda refuses a visibility time-out that is shorter than the function's time-out. */
const VISIBILITY_SECONDS = PROVIDER_TIMEOUT.toSeconds() + 30;

/**
 * The provider counts and drops a message that keeps failing, so only a provider that cannot start leaves dead letters.
 * This many tries take over 6 hours. By then a scheduled message is waiting, which makes the provider check every clone.
 */
const MAX_RECEIVES = 30;

const MAX_NAME_LENGTH = 80;
const RANDOM_ENDING_LENGTH = 13;

export function createQueue(scope: Construct): Queue {
  const queue = fifoQueue(scope, 'Queue', { contentBasedDeduplication: true });
  const resource = resourceOf(queue);
  resource.visibilityTimeout = Math.max(resource.visibilityTimeout ?? 0, VISIBILITY_SECONDS);
  // Naming a deployed queue replaces it, so it is named only if CloudFormation's own name might be too long.
  setDefaultName(resource, () => (fitsGeneratedName(resource) ? undefined : nameEndingIn('.fifo')));
  resource.redrivePolicy ??= {
    deadLetterTargetArn: createDeadLetterQueue(scope).queueArn,
    maxReceiveCount: MAX_RECEIVES,
  };
  allowEventBridgeToEncrypt(queue);
  return queue;
}

/** What the provider's role needs to take messages from the queue. */
export function permissionsToConsume({ queueArn, encryptionMasterKey: key }: Queue): Permission[] {
  const actions = ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'];
  return [{ actions, resources: [queueArn] }, ...(key ? [permissionToDecrypt(key)] : [])];
}

function createDeadLetterQueue(scope: Construct): Queue {
  // Control Tower knows a dead-letter queue by this policy. To name the source queue in it would make a cycle.
  const queue = fifoQueue(scope, 'DeadLetters', {
    redriveAllowPolicy: { redrivePermission: RedrivePermission.ALLOW_ALL },
  });
  const resource = resourceOf(queue);
  setDefaultName(resource, () => nameEndingIn('-dead-letters.fifo'));
  resource.messageRetentionPeriod ??= Duration.days(14).toSeconds();
  return queue;
}

function fifoQueue(scope: Construct, id: string, props: QueueProps): Queue {
  const queue = new Queue(scope, id, { fifo: true, enforceSSL: true, ...props });
  const resource = resourceOf(queue);
  if (queue.encryptionType === undefined) resource.sqsManagedSseEnabled = true;
  // SQS refuses a standard queue as the dead-letter queue of a FIFO queue.
  if (queue.deadLetterQueue?.queue.fifo === false) resource.redrivePolicy = undefined;
  return queue;
}

function resourceOf(queue: Queue): CfnQueue {
  return queue.node.defaultChild as CfnQueue;
}

/** Names the queue unless an injector has. Only synthesis can tell, as an unnamed Queue has a token for its name too. */
function setDefaultName(resource: CfnQueue, name: () => string | undefined): void {
  const given = resource.queueName;
  resource.queueName = Lazy.uncachedString({
    produce: (context) => (context.resolve(given) === undefined ? name() : given),
  });
}

/** CloudFormation shortens the names that it generates, but has been reported not to do so for a FIFO queue. */
function fitsGeneratedName({ stack, logicalId }: CfnQueue): boolean {
  if (stack.nested || Token.isUnresolved(stack.stackName)) return false;
  const withoutEnding = `${stack.stackName}-${stack.resolve(logicalId) as string}-.fifo`;
  return withoutEnding.length + RANDOM_ENDING_LENGTH <= MAX_NAME_LENGTH;
}

function nameEndingIn(ending: string): string {
  return `clone-alarms-${stackUuid()}${ending}`;
}

/** EventBridge drops an event that it cannot encrypt, and neither the provider nor its metric would ever learn of it. */
function allowEventBridgeToEncrypt(queue: Queue): void {
  if (queue.encryptionType === QueueEncryption.KMS_MANAGED) {
    throw new Error(
      `${queue.node.path}: keepInSync would get no events, because EventBridge cannot send to a queue that is ` +
        'encrypted with alias/aws/sqs. Have your property injector give this queue a key of your own, or SQS_MANAGED.',
    );
  }
  const key = queue.encryptionMasterKey;
  // A condition on the rules' ARNs would make a cycle: the rules refer to the queue, and the queue to the key.
  const statement = new PolicyStatement({
    principals: [new ServicePrincipal(EVENT_BRIDGE)],
    actions: ['kms:Decrypt', 'kms:GenerateDataKey'],
    resources: ['*'],
    conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(queue).account } },
  });
  if (!key || key.addToResourcePolicy(statement).statementAdded) return;
  Annotations.of(queue).addWarningV2(
    'cdk-clone-alarms:queueKeyImported',
    `The queue of keepInSync is encrypted with the imported key ${key.node.path}, whose policy this app cannot change. ` +
      `That policy must allow ${EVENT_BRIDGE} kms:Decrypt and kms:GenerateDataKey, or no clone will be synced.`,
  );
}

function permissionToDecrypt(key: IKey): Permission {
  const actions = ['kms:Decrypt'];
  const { aliasName } = key as Partial<IAlias>;
  if (aliasName === undefined) return { actions, resources: [key.keyArn] };
  const conditions = { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': aliasName } };
  return {
    actions,
    resources: ['*'],
    conditions,
    wildcardReason: 'IAM can match a key by its alias only in a condition.',
  };
}
