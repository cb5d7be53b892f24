import { CfnResource, Duration, NestedStack, type Stack } from 'aws-cdk-lib';
import { readDeploymentsOf } from '../../../lambda/aws/deployments';
import { metricAlarm } from '../../support/alarms';
import { clones, failMeanwhile, numbered, synthesize } from '../../support/apps';
import { simulate } from '../../support/simulation';

const SOURCE = 'the "slow" one';
const sim = simulate();
beforeEach(() => sim.seed(metricAlarm(SOURCE)));

const now = () => Date.now() / 1000;
const read = (since = 0, name = 'Test') => sim.run(readDeploymentsOf(sim.connect(), { kind: 'stack', name }, since));
const outcomes = async (since?: number, name?: string) => (await read(since, name)).map(({ outcome }) => outcome);
const thing = (stack: Stack, Version: number, id = 'Thing') =>
  new CfnResource(stack, id, { type: 'Local::Test::Thing', properties: { Version } });
const baking = (version: number) => (stack: Stack) => {
  clones(stack, [SOURCE]).attachToStack({ bakeTime: Duration.minutes(10) });
  thing(stack, version);
};

test('an update that a bake rolled back names the clone, and not its source', async () => {
  await sim.deploy(baking(1));
  const start = now();
  setTimeout(() => sim.aws.alarms.setState(`${SOURCE}-Rollback`, 'ALARM'), 100_000);
  await sim.deploy(baking(2));
  const [created, updated, ...others] = await read();
  expect([created.outcome, others]).toEqual(['succeeded', []]);
  expect(updated).toMatchObject({ start, outcome: 'stopped', stoppedBy: [`${SOURCE}-Rollback`] });
  expect([updated.stoppedAt > start + 100, updated.end >= updated.stoppedAt]).toEqual([true, true]);
});

test('an update is in progress while it bakes', async () => {
  await sim.deploy(baking(1));
  const start = now();
  const update = sim.aws.stacks.deploy(synthesize(baking(2))[0]);
  await sim.runFor(60_000);
  const during = readDeploymentsOf(sim.connect(), { kind: 'stack', name: 'Test' }, now());
  await sim.run(update);
  expect(await during).toEqual([expect.objectContaining({ start, end: undefined, outcome: 'in-progress' })]);
});

test("a nested stack's update counts as stopped if its parent rolls back", async () => {
  await sim.deploy((stack) => thing(new NestedStack(stack, 'Nested'), 1));
  await sim.deploy((stack) => [thing(new NestedStack(stack, 'Nested'), 2), failMeanwhile(stack, 60_000)]);
  const nested = [...sim.aws.stacks.get('Test').resources.values()].find(({ type }) => type.endsWith('::Stack'));
  expect(await outcomes(0, nested.physicalId)).toEqual(['succeeded', 'stopped']);
  expect(await outcomes()).toEqual(['succeeded', 'stopped']);
});

test('an operation whose status the stack reports twice is one operation', async () => {
  const events = [
    [400, 'UPDATE_COMPLETE'],
    [310, 'UPDATE_IN_PROGRESS', 'Transformation succeeded'],
    [300, 'UPDATE_IN_PROGRESS', 'User Initiated'],
    [200, 'CREATE_COMPLETE'],
    [190, 'CREATE_IN_PROGRESS', 'Eventual consistency check initiated'],
    [100, 'CREATE_IN_PROGRESS', 'User Initiated'],
    [90, 'REVIEW_IN_PROGRESS', 'User Initiated'],
  ] as const;
  const StackEvents = events.map(([time, ResourceStatus, ResourceStatusReason]) => ({
    ...{ StackId: 'id', PhysicalResourceId: 'id', Timestamp: new Date(time * 1000) },
    ...{ ResourceStatus, ResourceStatusReason },
  }));
  const aws = { ...sim.connect(), cloudFormation: { send: async () => ({ StackEvents }) } };
  expect(await sim.run(readDeploymentsOf(aws, { kind: 'stack', name: 'Test' }, 0))).toMatchObject([
    { start: 100, end: 200, outcome: 'succeeded' },
    { start: 300, end: 400, outcome: 'succeeded' },
  ]);
});

test('no page of events is read beyond the time asked for', async () => {
  const large = (version: number) => (stack: Stack) => numbered(60).map((id) => thing(stack, version, id));
  for (const version of [1, 2, 3]) {
    sim.pass(3_600_000);
    await sim.deploy(large(version));
  }
  expect([await outcomes(now() - 60), sim.aws.count(/DescribeStackEvents/)]).toEqual([['succeeded'], 2]);
  expect(await outcomes(0, 'Absent')).toEqual([]);
});
