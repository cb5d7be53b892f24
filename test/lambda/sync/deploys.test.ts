import { metricAlarm } from '../../support/alarms';
import { clones, failAfter, numbered, synthesize } from '../../support/apps';
import { DELETED, ROLLED_BACK, UPDATED } from '../../support/simulation';
import { simulateSync, synced } from './support';

const { sim, edit, outside, schedule, metric } = simulateSync();
const NAMES = numbered(40);
const HALF = { scale: { thresholdMultiplier: 0.5 } };
const distinct = () => [...new Set(Object.values(sim.thresholds()))];
const plain = (stack) => clones(stack, NAMES);

beforeEach(() => sim.seed(...NAMES.map((name) => metricAlarm(name))));

describe('a pass that is writing', () => {
  beforeEach(async () => {
    await sim.deploy(synced(NAMES));
    await sim.runFor(5000);
    for (const name of NAMES) edit(name, { Threshold: 200 });
    await sim.runUntil(() => sim.logged('update').length >= 12);
  });

  test('has stopped before an update reads or writes', async () => {
    expect([await sim.deploy(synced(NAMES, HALF)), distinct()]).toEqual([UPDATED, [100]]);
    const puts = sim.aws.calls
      .filter(({ operation }) => operation === 'PutMetricAlarm')
      .map(({ input }) => input['Threshold']);
    expect([puts.lastIndexOf(160) < puts.indexOf(100), sim.logged('pass-stopped').length]).toEqual([true, 1]);
  });

  test('is finished after a rollback', async () => {
    expect([await sim.deploy((stack) => failAfter(synced(NAMES, HALF)(stack))), distinct()]).toEqual([
      ROLLED_BACK,
      [160],
    ]);
  });

  test('does not undo a rename that also turns the option off', async () => {
    expect(await sim.deploy((stack) => clones(stack, NAMES, HALF, 'Renamed'))).toEqual(UPDATED);
    expect([sim.cloneNames().length, distinct()]).toEqual([40, [100]]);
  });

  test('leaves no clone behind a deleted stack', async () => {
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test('leaves no clone behind a removed construct', async () => {
    await sim.deploy(synced(['a0000'], { disambiguator: 'Fast' }, 'Other'));
    await schedule();
    expect(sim.cloneNames()).toEqual(['a0000-Fast']);
  });
});

test('a change during a deploy is applied after it, and not before', async () => {
  await sim.deploy(synced(NAMES));
  const deploying = sim.aws.stacks.deploy(synthesize(synced(NAMES, HALF))[0]);
  await sim.runUntil(() => sim.logged('update').length >= 3);
  edit('a0000', { Threshold: 200 });
  await sim.runUntil(() => sim.aws.stacks.get('Test').status === 'UPDATE_COMPLETE');
  expect(sim.thresholds()['a0000-Rollback']).toBe(50);
  expect([await sim.run(deploying), sim.thresholds()['a0000-Rollback']]).toEqual([UPDATED, 100]);
});

test.each([
  ['turned on', plain, synced(NAMES), 160],
  ['turned off', synced(NAMES), plain, 80],
  ['turned on and rolled back', plain, (stack) => failAfter(synced(NAMES)(stack)), 80],
  ['turned off and rolled back', synced(NAMES), (stack) => failAfter(plain(stack)), 160],
])('%s, an edit is followed only if the option stands', async (_, first, second, threshold) => {
  await sim.deploy(first);
  await sim.deploy(second);
  expect(sim.writes()).toBe(0);
  await outside(() => edit('a0000', { Threshold: 200 }));
  expect(sim.thresholds()['a0000-Rollback']).toBe(threshold);
});

test('of three constructs in a stack, the two with the option follow', async () => {
  await sim.deploy((stack) => [
    synced(['a0000'])(stack),
    synced(['a0000'], { ...HALF, disambiguator: 'Fast' }, 'Fast')(stack),
    clones(stack, ['a0000'], { disambiguator: 'Plain' }, 'Plain'),
  ]);
  await outside(() => edit('a0000', { Threshold: 200 }));
  expect(sim.thresholds()).toEqual({ 'a0000-Rollback': 160, 'a0000-Fast': 100, 'a0000-Plain': 80 });
});

test.each([0, 1])('read %i of the resource, from before the last deploy, writes no old threshold', async (index) => {
  await sim.deploy(synced(['a0000']));
  await sim.deploy(synced(['a0000'], HALF));
  let reads = 0;
  sim.aws.stacks.staleness = ({ operation }) => (operation === 'DescribeStackResource' && reads++ === index ? 2 : 0);
  await outside(() => edit('a0000', { Threshold: 200 }));
  expect([sim.thresholds(), sim.writes()]).toEqual([{ 'a0000-Rollback': 100 }, 1]);
});

test('a pass writes though every third read of the resource is stale', async () => {
  await sim.deploy(synced(['a0000']));
  let reads = 0;
  sim.aws.stacks.staleness = ({ operation }) => (operation === 'DescribeStackResource' && reads++ % 3 === 0 ? 2 : 0);
  await outside(() => edit('a0000', { Threshold: 200 }));
  expect([sim.thresholds(), sim.aws.count(/DescribeStacks/) < 10]).toEqual([{ 'a0000-Rollback': 160 }, true]);
});

test('nothing is synced while a stack has failed halfway', async () => {
  await sim.deploy(synced(['a0000']));
  const [artifact] = synthesize((stack) => failAfter(synced(['a0000'], HALF)(stack)));
  await sim.run(sim.aws.stacks.deploy({ ...artifact, disableRollback: true }));
  await outside(() => edit('a0000', { Threshold: 200 }));
  expect([sim.aws.stacks.get('Test').status, sim.writes()]).toEqual(['UPDATE_FAILED', 0]);
  await schedule();
  expect([sim.writes(), metric(), sim.logged('pass-failed')[0].message]).toEqual([
    0,
    [1],
    expect.stringContaining('UPDATE_FAILED'),
  ]);
});
