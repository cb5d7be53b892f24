import { CfnParameter, Duration, NestedStack, PropertyInjectors, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Alias, Key } from 'aws-cdk-lib/aws-kms';
import { CfnQueue, Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { CloneAlarms } from '../../infra';
import { simulateSync, synced } from '../lambda/sync/support';
import { metricAlarm } from '../support/alarms';
import { failAfter, synthesize } from '../support/apps';
import { CREATED, DELETED, ROLLED_BACK, UPDATED } from '../support/simulation';

const { sim, edit, outside, metric } = simulateSync();
const queues = () => [...sim.aws.queues.all.values()];
const mainQueue = () => queues().find(({ properties }) => properties.RedrivePolicy);
const inject = (scope, given: object, isForced = false) =>
  PropertyInjectors.of(scope).add({
    constructUniqueId: Queue.PROPERTY_INJECTION_ID,
    inject: (props) => (isForced ? { ...props, ...given } : { ...given, ...props }),
  });

async function expectEditIsFollowed() {
  await outside(() => edit('a', { Threshold: 200 }));
  expect([sim.thresholds(), sim.aws.events.refusals]).toEqual([{ 'a-Rollback': 160 }, []]);
}

beforeEach(() => sim.seed(metricAlarm('a')));

describe('names', () => {
  test.each([
    ...[24, 25, 26, 128].map((length) => [length, 'a stack', (stack) => stack] as const),
    ...[4, 128].map((length) => [length, 'a nested stack', (stack) => new NestedStack(stack, 'Nested')] as const),
  ])('fit under a stack name of %i characters, in %s', async (length, _, scopeIn) => {
    const name = 'S'.repeat(length);
    expect(await sim.deploy((stack) => synced(['a'])(scopeIn(stack)), { name })).toEqual(CREATED);
    await expectEditIsFollowed();
    expect([await sim.destroy(name), queues()]).toEqual([DELETED, []]);
  });

  test('a queue whose generated name fits stays unnamed, so that an upgrade does not replace it', () => {
    const [{ template }] = synthesize(synced(['a']), 'S'.repeat(24));
    const [id] = Object.keys(template.Resources).filter((each) =>
      /^CloneAlarmsProviderSyncQueue[0-9A-F]{8}$/.test(each),
    );
    expect(template.Resources[id].Properties).not.toHaveProperty('QueueName');
  });

  test.each([
    [UPDATED, (set) => set],
    [ROLLED_BACK, failAfter],
  ])('an edit that waits in a queue that is being replaced is still followed after %j', async (result, end) => {
    await sim.deploy(synced(['a']));
    // The worst that can happen to a message in the old queue is that it is never delivered.
    sim.aws.events.delays = ({ detail }) => (detail['alarmName'] === 'a' ? [] : [200]);
    await outside(() => edit('a', { Threshold: 200 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 80 });
    const renamed = (stack) => {
      const set = synced(['a'])(stack);
      const queue = stack.node.findAll().find((each) => each.node.path.endsWith('Sync/Queue/Resource')) as CfnQueue;
      queue.queueName = 'named.fifo';
      end(set);
    };
    const delivering = sim.aws.stacks.deploy(synthesize(renamed)[0]);
    expect([await sim.run(delivering), sim.thresholds(), queues().length]).toEqual([result, { 'a-Rollback': 160 }, 2]);
  });
});

describe('the dead-letter queue', () => {
  test("lets both queues pass Control Tower's rule, and both are encrypted", async () => {
    sim.aws.queues.requiresRedrive = true;
    expect(await sim.deploy(synced(['a']))).toEqual(CREATED);
    expect(queues().map(({ properties }) => properties['SqsManagedSseEnabled'])).toEqual([true, true]);
  });

  test('gets no message that the provider could still count', async () => {
    await sim.deploy(synced(['a']));
    sim.aws.faults.inject({ operation: 'DescribeAlarms', effect: 'kill', times: Infinity });
    await outside(() => edit('a', { Threshold: 200 }));
    expect([metric(), queues().flatMap(({ messages }) => messages)]).toEqual([[1, 1, 1, 1], []]);
  });

  test('gets the messages of a provider that cannot start', async () => {
    await sim.deploy(synced(['a']));
    jest.spyOn(sim.aws.functions, 'invoke').mockResolvedValue({ error: 'Init failed' });
    await outside(() => edit('a', { Threshold: 200 }));
    const deadLetters = sim.aws.queues.get(mainQueue().properties.RedrivePolicy.deadLetterTargetArn);
    expect([mainQueue().messages, deadLetters.messages.length]).toEqual([[], 1]);
  });
});

describe('a property injector', () => {
  test.each([
    ['a default key', (stack) => inject(stack, { encryptionMasterKey: new Key(stack, 'Key') })],
    [
      'a forced key',
      (stack) => inject(stack, { encryption: QueueEncryption.KMS, encryptionMasterKey: new Key(stack, 'Key') }, true),
    ],
    ['a key for each queue', (stack) => inject(stack, { encryption: QueueEncryption.KMS })],
  ])('gives both queues %s, which EventBridge and the provider can use', async (_, setUp) => {
    expect(await sim.deploy((stack) => (setUp(stack), synced(['a'])(stack)))).toEqual(CREATED);
    const key = expect.stringContaining(':kms:');
    expect(queues().map(({ properties }) => properties.KmsMasterKeyId)).toEqual([key, key]);
    await expectEditIsFollowed();
  });

  test("gives the queue another stack's key", async () => {
    const build = (stack, app) => {
      const second = new Stack(app, 'Second');
      inject(second, { encryptionMasterKey: new Key(stack, 'Key') });
      synced(['a'])(second);
    };
    expect(await sim.deploy(build)).toEqual(CREATED);
    await expectEditIsFollowed();
  });

  test.each([
    [(stack) => Key.fromKeyArn(stack, 'Key', 'arn:aws:kms:us-east-1:123456789012:key/k'), { Resource: /key\/k$/ }],
    [
      (stack) => Alias.fromAliasName(stack, 'Key', 'alias/queues'),
      { Resource: /^\*$/, Condition: { 'ForAnyValue:StringEquals': { 'kms:ResourceAliases': 'alias/queues' } } },
    ],
  ])("with an imported key, grants the provider and warns of the key's policy (%#)", (keyIn, { Resource, ...rest }) => {
    const stack = new Stack();
    inject(stack, { encryptionMasterKey: keyIn(stack) });
    synced(['a'])(stack);
    const statement = { Action: 'kms:Decrypt', Resource: Match.stringLikeRegexp(Resource.source), ...rest };
    Template.fromStack(stack).hasResourceProperties('AWS::IAM::Policy', {
      PolicyDocument: { Statement: Match.arrayWith([Match.objectLike(statement)]) },
    });
    Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('allow events.amazonaws.com'));
  });

  test("cannot give AWS's own key, which EventBridge cannot use", () => {
    const build = (stack) => (inject(stack, { encryption: QueueEncryption.KMS_MANAGED }), synced(['a'])(stack));
    expect(() => synthesize(build)).toThrow('EventBridge cannot send to a queue that is encrypted with alias/aws/sqs');
  });

  test.each([
    [60, 930],
    [3600, 3600],
  ])("sets the retention, and a visibility time-out of %i s only if the function's fits", async (given, seconds) => {
    const props = { visibilityTimeout: Duration.seconds(given), retentionPeriod: Duration.days(2) };
    expect(await sim.deploy((stack) => (inject(stack, props, true), synced(['a'])(stack)))).toEqual(CREATED);
    expect(mainQueue().properties).toMatchObject({ VisibilityTimeout: seconds, MessageRetentionPeriod: 172_800 });
  });

  test.each([
    [true, 'central.fifo'],
    [false, '-dead-letters.fifo'],
  ])('gives the queue a dead-letter queue only if that is FIFO: %s', async (fifo, name) => {
    const build = (stack) => {
      const queue = new Queue(stack, 'Central', { queueName: fifo ? 'central.fifo' : 'central' });
      inject(stack, { deadLetterQueue: { queue, maxReceiveCount: 3 } });
      synced(['a'])(stack);
    };
    expect(await sim.deploy(build)).toEqual(CREATED);
    expect(mainQueue().properties.RedrivePolicy.deadLetterTargetArn.endsWith(name)).toBe(true);
  });

  test('leaves no finding of cdk-nag', () => {
    const stack = new Stack();
    inject(stack, {
      encryptionMasterKey: Alias.fromAliasName(stack, 'Key', new CfnParameter(stack, 'Alias').valueAsString),
    });
    CloneAlarms.configureProvider(stack, { acknowledgeNagFindings: true });
    synced(['a'])(stack);
    expect(new AwsSolutionsChecks().validateScope(stack.node.root).violations).toEqual([]);
  });
});
