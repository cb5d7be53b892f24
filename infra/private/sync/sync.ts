import { Aws, Duration, Lazy } from 'aws-cdk-lib';
import { CfnRule, type CfnRuleProps } from 'aws-cdk-lib/aws-events';
import { AnyPrincipal, Effect, PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import { RESOURCES_VARIABLE, STACK_VARIABLE } from '../../../lambda/core/request/sync';
import type { CloneResource } from '../ordering/clone-resources';
import { PROVIDER_TIMEOUT, type Provider } from '../provider/provider';
import { alarmChanges, COMPOSITE_CHANGES, STACK_AT_REST, tagChanges } from './patterns';
import { checkStoredRequests, storeRequest } from './stored-request';

const ID = 'Sync';
export const SCHEDULE_HOURS = 6;

/** With one group, Lambda runs one batch at a time. */
const MESSAGE_GROUP = 'sync';

const MAX_ENVIRONMENT_BYTES = 4096;
const MAX_STACK_ID_LENGTH = 256;

/** The rules and the queue that bring events to a stack's provider, for all its constructs with `keepInSync`. */
export class Sync extends Construct {
  static of(provider: Provider): Sync {
    return (provider.node.tryFindChild(ID) as Sync | undefined) ?? new Sync(provider);
  }

  private readonly synced: CloneResource[] = [];
  private readonly rules = new Map<string, CfnRule>();
  private readonly queue = new Queue(this, 'Queue', {
    fifo: true,
    contentBasedDeduplication: true,
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
    visibilityTimeout: PROVIDER_TIMEOUT.plus(Duration.seconds(30)),
  });

  private constructor(provider: Provider) {
    super(provider, ID);
    this.addPatternRule('AlarmChanges', 'Sources and clones', () => alarmChanges(this.synced));
    this.addPatternRule('CompositeChanges', 'Composites that may let go of a clone', () => COMPOSITE_CHANGES);
    this.addPatternRule('StackAtRest', "The end of this stack's operations", () => STACK_AT_REST);
    this.addRule('Schedule', 'A full pass', { scheduleExpression: `rate(${SCHEDULE_HOURS} hours)` });
    this.admitOnlyRules();
    this.deliverTo(provider);
    this.node.addValidation({
      validate: () => [...this.checkEnvironment(), ...checkStoredRequests(this.synced.map(({ resource }) => resource))],
    });
  }

  add(added: CloneResource, { inheritTags }: { readonly inheritTags?: boolean }): void {
    this.synced.push(added);
    storeRequest(added.resource);
    if (inheritTags || added.selectors.some(({ tags }) => tags))
      this.addPatternRule('TagChanges', 'Tags that select or are inherited', () => tagChanges(this.synced));
  }

  private addPatternRule(id: string, purpose: string, pattern: () => object): void {
    // A pattern is made from rendered requests, so it sits out the pass in which CDK looks for references.
    const eventPattern = Lazy.uncachedAny({ produce: ({ preparing }) => (preparing ? undefined : pattern()) });
    this.addRule(id, purpose, { eventPattern });
  }

  private addRule(id: string, purpose: string, props: CfnRuleProps): void {
    if (this.rules.has(id)) return;
    const target = { id: 'Queue', arn: this.queue.queueArn, sqsParameters: { messageGroupId: MESSAGE_GROUP } };
    const description = `CloneAlarms with keepInSync: ${purpose}`;
    this.rules.set(id, new CfnRule(this, id, { ...props, description, targets: [target] }));
  }

  private admitOnlyRules(): void {
    const sending = { actions: ['sqs:SendMessage'], resources: [this.queue.queueArn] };
    const ours = {
      'aws:SourceArn': Lazy.list({ produce: () => [...this.rules.values()].map((rule) => rule.attrArn) }),
    };
    const statements = [
      { principals: [new ServicePrincipal('events.amazonaws.com')], conditions: { ArnEquals: ours } },
      // Without this, a role of the same account would need only its own policy.
      { effect: Effect.DENY, principals: [new AnyPrincipal()], conditions: { ArnNotEquals: ours } },
    ];
    for (const statement of statements)
      this.queue.addToResourcePolicy(new PolicyStatement({ ...sending, ...statement }));
  }

  private deliverTo(provider: Provider): void {
    const { handler } = provider;
    handler.addEnvironment(STACK_VARIABLE, Aws.STACK_ID);
    handler.addEnvironment(RESOURCES_VARIABLE, Lazy.uncachedString({ produce: () => this.logicalIds() }));
    const policy = provider.addPolicy(this, 'Policy').allow({
      actions: ['sqs:ReceiveMessage', 'sqs:DeleteMessage', 'sqs:GetQueueAttributes'],
      resources: [this.queue.queueArn],
    });
    const mapping = new CfnEventSourceMapping(this, 'Mapping', {
      eventSourceArn: this.queue.queueArn,
      functionName: handler.functionName,
      batchSize: 10,
    });
    mapping.node.addDependency(policy, provider.policy);
    provider.acknowledge(
      this.queue,
      'SQS3',
      'The function drops a message that keeps coming back, and a scheduled full pass repairs what that missed.',
    );
  }

  private logicalIds(): string {
    return this.synced.map(({ resource }) => resource.stack.resolve(resource.logicalId) as string).join(',');
  }

  private checkEnvironment(): string[] {
    const variables = { [STACK_VARIABLE]: '', [RESOURCES_VARIABLE]: this.logicalIds() };
    if (JSON.stringify(variables).length + MAX_STACK_ID_LENGTH <= MAX_ENVIRONMENT_BYTES) return [];
    return [
      `The logical ids of the ${this.synced.length} constructs with keepInSync do not fit the 4 KB of their ` +
        "provider's environment. Merge constructs, give them shorter ids, or split them over several stacks.",
    ];
  }
}
