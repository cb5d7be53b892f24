import { Aws, Lazy } from 'aws-cdk-lib';
import { CfnRule, type CfnRuleProps } from 'aws-cdk-lib/aws-events';
import { AnyPrincipal, Effect, PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { shortHash } from '../../../lambda/core/common/text';
import { RESOURCES_VARIABLE, STACK_VARIABLE } from '../../../lambda/core/request/sync';
import { addValidation } from '../call-site';
import type { CloneResource } from '../ordering/clone-resources';
import type { Provider } from '../provider/provider';
import { alarmChanges, cloneFirings, COMPOSITE_CHANGES, STACK_AT_REST, tagChanges } from './patterns';
import { createQueue, EVENT_BRIDGE, permissionsToConsume } from './queue';
import { checkStoredRequests, requestOf, storeRequest } from './stored-request';

const ID = 'Sync';
export const SCHEDULE_HOURS = 6;

/** All messages are in one group, so that two invocations never sync at the same time. */
const MESSAGE_GROUP = 'sync';

/**
 * Each warm Lambda process remembers which alarms concern a request, but only one process learns that a deploy has ended.
 * Lambda replaces every process when the environment changes. So this variable, which nothing reads, holds a hash of the
 * properties that decide which alarms matter.
 */
const SELECTION_VARIABLE = 'SYNC_SELECTION';
const SELECTING = ['selectors', 'disambiguator', 'sourceDisambiguator', 'anyAlarmStem', 'inheritTags', 'sources'];

const MAX_ENVIRONMENT_BYTES = 4096;
const MAX_STACK_ID_LENGTH = 256;

/** The rules and the queue that bring events to a stack's provider, for all its constructs with `keepInSync`. */
export class Sync extends Construct {
  static of(provider: Provider): Sync {
    return (provider.node.tryFindChild(ID) as Sync | undefined) ?? new Sync(provider);
  }

  private readonly synced: CloneResource[] = [];
  private readonly easedOnFiring: string[] = [];
  private readonly rules: CfnRule[] = [];
  private readonly queue = createQueue(this);

  private constructor(provider: Provider) {
    super(provider, ID);
    this.addPatternRule('AlarmChanges', 'Sources and clones', () => alarmChanges(this.synced));
    this.addPatternRule('CompositeChanges', 'Composites that may stop using a clone', () => COMPOSITE_CHANGES);
    this.addPatternRule('TagChanges', 'Tags that pause, select or are inherited', () => tagChanges(this.synced));
    this.addPatternRule('StackAtRest', "The end of this stack's operations", () => STACK_AT_REST);
    this.addRule('Schedule', 'A check of every clone', { scheduleExpression: `rate(${SCHEDULE_HOURS} hours)` });
    this.admitOnlyRules();
    this.deliverTo(provider);
    addValidation(this, () => [
      ...this.checkEnvironment(),
      ...checkStoredRequests(this.synced.map(({ resource }) => resource)),
    ]);
  }

  add(added: CloneResource): void {
    this.synced.push(added);
    storeRequest(added.resource);
  }

  /**
   * Tells the provider when a clone with this disambiguator fires, so that it can ease a clone that blocks deployments.
   */
  watchFirings(disambiguator: string): void {
    this.easedOnFiring.push(disambiguator);
    if (this.easedOnFiring.length > 1) return; // One rule serves all constructs.
    this.addPatternRule('CloneFirings', 'Calibrated clones that fire', () => cloneFirings(this.easedOnFiring));
  }

  private addPatternRule(id: string, purpose: string, pattern: () => object): void {
    // A pattern is made from rendered requests, which cannot be rendered while CDK is still preparing their references.
    const eventPattern = Lazy.uncachedAny({ produce: ({ preparing }) => (preparing ? undefined : pattern()) });
    this.addRule(id, purpose, { eventPattern });
  }

  private addRule(id: string, purpose: string, props: CfnRuleProps): void {
    const target = { id: 'Queue', arn: this.queue.queueArn, sqsParameters: { messageGroupId: MESSAGE_GROUP } };
    const description = `CloneAlarms with keepInSync: ${purpose}`;
    this.rules.push(new CfnRule(this, id, { ...props, description, targets: [target] }));
  }

  private admitOnlyRules(): void {
    const sending = { actions: ['sqs:SendMessage'], resources: [this.queue.queueArn] };
    const ours = {
      'aws:SourceArn': Lazy.uncachedList({ produce: () => this.rules.map((rule) => rule.attrArn) }),
    };
    const statements = [
      { principals: [new ServicePrincipal(EVENT_BRIDGE)], conditions: { ArnEquals: ours } },
      // Without this denial, any role of the account whose own policy allows it could send messages.
      { effect: Effect.DENY, principals: [new AnyPrincipal()], conditions: { ArnNotEquals: ours } },
    ];
    for (const statement of statements)
      this.queue.addToResourcePolicy(new PolicyStatement({ ...sending, ...statement }));
  }

  private deliverTo(provider: Provider): void {
    const { handler } = provider;
    handler.addEnvironment(STACK_VARIABLE, Aws.STACK_ID);
    handler.addEnvironment(RESOURCES_VARIABLE, Lazy.uncachedString({ produce: () => this.logicalIds() }));
    const selection = Lazy.uncachedString({ produce: ({ preparing }) => (preparing ? '' : this.selectionHash()) });
    handler.addEnvironment(SELECTION_VARIABLE, selection);
    const policy = provider.addPolicy(this, 'Policy').allow(...permissionsToConsume(this.queue));
    const mapping = new CfnEventSourceMapping(this, 'Mapping', {
      eventSourceArn: this.queue.queueArn,
      functionName: handler.functionName,
      batchSize: 10,
    });
    mapping.node.addDependency(policy, provider.policy);
  }

  private logicalIds(): string {
    return this.synced.map(({ resource }) => resource.stack.resolve(resource.logicalId) as string).join(',');
  }

  private selectionHash(): string {
    const requests = this.synced.map(({ resource }) => requestOf(resource));
    return shortHash(8, JSON.stringify(requests.map((request) => SELECTING.map((key) => request[key]))));
  }

  private checkEnvironment(): string[] {
    const variables = {
      [STACK_VARIABLE]: '',
      [RESOURCES_VARIABLE]: this.logicalIds(),
      [SELECTION_VARIABLE]: shortHash(8),
    };
    if (JSON.stringify(variables).length + MAX_STACK_ID_LENGTH <= MAX_ENVIRONMENT_BYTES) return [];
    return [
      `The logical ids of the ${this.synced.length} constructs with keepInSync do not fit the 4 KB of their ` +
        "provider's environment. Merge constructs, give them shorter ids, or split them over several stacks.",
    ];
  }
}
