// CloudFormation names an alarm that has no alarmName, which is CDK's default.
import { CfnResource, NestedStack, RemovalPolicy, Stack, Tags } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { clones, ownAlarm } from '../support/apps';
import { serve } from '../support/cli';
import { appOf } from './support';

const local = serve();

const withAlarms = (ids: string[], selector: object = { namePrefix: 'Test-' }, props = {}) =>
  appOf((stack) => {
    for (const id of ids) ownAlarm(stack, id);
    clones(stack, [], { selectors: [selector], ...props });
  });

async function plan(app: string) {
  const { code, stdout } = await local.cli(['plan', '--app', app, '--json', '--fail-on-change']);
  const { clones, deletions, problems, caveats } = JSON.parse(stdout);
  return { code, actions: clones.map(({ action }) => action), deletions, problems, caveats };
}

const cloneNames = () => local.aws.alarms.names().filter((name) => name.endsWith('-Rollback'));

test("the stack's name selects them, as they come and go", async () => {
  const [two, three] = [withAlarms(['A', 'B']), withAlarms(['A', 'B', 'C'])];
  expect(await plan(two)).toMatchObject({ code: 1, actions: ['create', 'create'], problems: [] });
  await local.aws.stacks.deployAssembly(two);
  expect(await plan(two)).toMatchObject({ code: 0, actions: ['none', 'none'], caveats: [] });
  expect(await plan(three)).toMatchObject({ code: 1, actions: ['none', 'none', 'create'] });
  await local.aws.stacks.deployAssembly(three);
  expect(await plan(two)).toMatchObject({ code: 1, actions: ['none', 'none'], deletions: [cloneNames().sort()[2]] });
});

test.each([
  ['a prefix that goes on into the id', { namePrefix: 'Test-Api' }, {}, 1],
  ['another prefix', { namePrefix: 'Other-', allowEmpty: true }, {}, 0],
  ['a sourceDisambiguator', { namePrefix: 'Test-', allowEmpty: true }, { sourceDisambiguator: 'Critical' }, 0],
])('%s takes as many as the deploy', async (_, selector, props, count) => {
  const app = withAlarms(['ApiErrors', 'QueueDepth'], selector, props);
  const { actions, problems, caveats } = await plan(app);
  await local.aws.stacks.deployAssembly(app);
  expect([actions.length, cloneNames().length, problems]).toEqual([count, count, []]);
  expect(caveats.join()).not.toContain('Only the deploy can tell');
});

test('one that will drive Auto Scaling is skipped, as in the deploy', async () => {
  const app = appOf((stack) => {
    const policy = new CfnResource(stack, 'Policy', { type: 'AWS::ApplicationAutoScaling::ScalingPolicy' });
    ownAlarm(stack, 'ScaleIn').addAlarmAction({ bind: () => ({ alarmActionArn: policy.ref }) });
    ownAlarm(stack, 'Errors');
    clones(stack, [], { selectors: [{ namePrefix: 'Test-' }] });
  });
  expect((await plan(app)).actions).toEqual(['create']);
});

test.each([
  ['is dropped', RemovalPolicy.DESTROY, undefined, ['none'], 1],
  ['is given a name', RemovalPolicy.DESTROY, { alarmName: 'Service-b' }, ['none', 'create'], 1],
  ['is dropped but retained', RemovalPolicy.RETAIN, undefined, ['none', 'none'], 0],
])('one that %s in an earlier stack is planned as it is deployed', async (_, policy, next, actions, deleted) => {
  const app = (props?: object) =>
    appOf((stack, root) => {
      const service = new Stack(root, 'Service');
      stack.node.addDependency(ownAlarm(service, 'A'));
      if (props) ownAlarm(service, 'B', props).applyRemovalPolicy(policy);
      clones(stack, [], { selectors: [{ namePrefix: 'Service-' }] });
    });
  await local.aws.stacks.deployAssembly(app({}));
  const planned = await plan(app(next));
  expect([planned.code, planned.actions, planned.deletions.length]).toEqual([deleted, actions, deleted]);
  await local.aws.stacks.deployAssembly(app(next));
  expect(cloneNames()).toHaveLength(actions.length);
});

test('those of an earlier stack are selected too', async () => {
  const app = appOf((stack, root) => {
    stack.node.addDependency(ownAlarm(new Stack(root, 'Service'), 'A'));
    clones(stack, [], { selectors: [{ namePrefix: 'Service-' }] });
  });
  expect(await plan(app)).toMatchObject({ actions: ['create'], problems: [] });
});

test.each([
  [
    'a name that starts with a generated one',
    (stack) => ownAlarm(stack, 'A', { alarmName: `${new Queue(stack, 'Queue').queueName}-depth` }),
    { namePrefix: 'Test-' },
  ],
  [
    'a tag that holds a generated name',
    (stack) => Tags.of(ownAlarm(stack, 'A')).add('queue', new Queue(stack, 'Queue').queueName),
    { tags: { queue: 'orders' } },
  ],
  ['a nested stack', (stack) => ownAlarm(new NestedStack(stack, 'Nested'), 'A'), { namePrefix: 'Test-' }],
])('%s is left open, and not called a failure', async (_, build, selector) => {
  const app = appOf((stack) => {
    build(stack);
    clones(stack, [], { selectors: [selector] });
  });
  expect(await plan(app)).toMatchObject({
    code: 1,
    problems: [],
    caveats: [expect.stringContaining('Only the deploy can tell whether the selector')],
  });
});
