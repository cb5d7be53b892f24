import { CfnParameter } from 'aws-cdk-lib';
import { composite, metricAlarm } from '../../support/alarms';
import { clones, failMeanwhile, synthesize } from '../../support/apps';
import { simulateSync, synced } from './support';

const { sim, edit, remove, outside } = simulateSync();
const callsOfTest = () => sim.aws.calls.map(({ operation }) => operation);

beforeEach(() => {
  sim.seed(...['a', 'b', 'pay-a', 'pay-untagged', 'other', 'plain-Rollback'].map((name) => metricAlarm(name)));
  sim.aws.alarms.seed(metricAlarm('pay-a'), { tier: '1' });
});

describe.each([
  ['a name', ['a'], {}],
  ['inherited tags', ['a'], { inheritTags: true }],
  ['a prefix and a tag', [], { selectors: [{ namePrefix: 'pay-', tags: { tier: '1' } }] }],
  ['a tag alone', [], { selectors: [{ tags: { tier: '1' } }] }],
])('with %s', (_, names, props) => {
  test('no unrelated event costs a call in a warm process', async () => {
    await sim.deploy((stack) => clones(stack, ['other', 'pay-untagged'], {}), { name: 'Neighbour' });
    sim.seed(composite('theirs', 'ALARM(other)'));
    await sim.deploy(synced(names, props));
    const { fields, tags } = sim.aws.alarms.get('pay-untagged-Rollback');
    const Tags = Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
    sim.aws.functions.results.length = 0;
    await outside(() => {
      for (const name of ['other', 'other-Rollback', 'plain-Rollback', 'pay-untagged']) edit(name, { Threshold: 1 });
      remove('pay-untagged-Rollback');
      sim.aws.alarms.put({ ...fields, Tags });
      edit('theirs', { AlarmRule: 'FALSE' });
      remove('theirs');
      sim.aws.alarms.changeTags('other', [{ Key: 'tier', Value: '2' }], []);
      sim.aws.alarms.changeTags('other-Rollback', [{ Key: 'clone-alarms:paused-until', Value: '2027-01-02' }], []);
    });
    expect([sim.aws.functions.results.length > 0, callsOfTest()]).toEqual([true, []]);
  });
});

test('a new process pays for the first unrelated event only', async () => {
  await sim.deploy(synced(['a']));
  sim.aws.functions.kill(sim.aws.calls.at(-1).accessKey);
  for (const config of sim.aws.functions.configs.values()) sim.aws.functions.configs.set(config.arn, { ...config });
  await outside(() => edit('plain-Rollback', { Threshold: 1 }));
  expect(callsOfTest()).toEqual(['DescribeStackResource', 'DescribeStacks']);
  await outside(() => edit('plain-Rollback', { Threshold: 2 }));
  expect(callsOfTest()).toEqual([]);
});

test("during the stack's own deploy, only the first of many unrelated events costs calls", async () => {
  await sim.deploy(synced(['a']));
  const update = synthesize((stack) => (synced(['a', 'b'])(stack), failMeanwhile(stack, 600_000)))[0];
  const deploying = sim.aws.stacks.deploy(update);
  await sim.runFor(200_000);
  edit('plain-Rollback', { Threshold: 1 });
  await sim.runFor(10_000);
  sim.aws.calls.length = 0;
  for (const Threshold of [2, 3, 4]) {
    edit('plain-Rollback', { Threshold });
    await sim.runFor(5000);
  }
  expect(callsOfTest()).toEqual([]);
  await sim.run(deploying);
});

test('a source that a deploy adds is followed, also by a process that saw nothing of that deploy', async () => {
  await sim.deploy(synced(['a']));
  const environment = () => [...sim.aws.functions.configs.values()][0].environment;
  const before = environment();
  await sim.deploy(synced(['a'], { scale: { thresholdMultiplier: 0.5 } }));
  expect(environment()).toEqual(before);
  await sim.deploy(synced(['a', 'b']));
  // Lambda ends every process of a function whose environment has changed.
  expect(environment()).not.toEqual(before);
  await outside(() => edit('b', { Threshold: 200 }));
  expect(sim.thresholds()['b-Rollback']).toBe(160);
});

test('a source that a parameter changes is followed', async () => {
  const build = (stack) => synced([new CfnParameter(stack, 'Source').valueAsString])(stack);
  await sim.deploy(build, { parameters: { Source: 'a' } });
  await sim.deploy(build, { parameters: { Source: 'b' } });
  await outside(() => edit('b', { Threshold: 200 }));
  expect(sim.thresholds()).toEqual({ 'b-Rollback': 160 });
});
