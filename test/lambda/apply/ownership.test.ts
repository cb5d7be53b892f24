import { Tags } from 'aws-cdk-lib';
import { composite, metricAlarm } from '../../support/alarms';
import { clones, failAfter, numbered, synthesize } from '../../support/apps';
import { DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate({ tagLag: 300_000 });
const AGAIN = { refreshOnEveryDeploy: true };

beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('c')));

describe('in the console', () => {
  beforeEach(() => sim.deploy((stack) => clones(stack, ['a', 'b'])));
  const edit = (name: string, change: object) => sim.aws.alarms.put({ ...sim.fields(name), ...change });

  test('an edited clone is put right, and a deleted one comes back', async () => {
    const before = sim.fields('a-Rollback');
    edit('a-Rollback', { Threshold: 1, AlarmDescription: 'mine now' });
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['b-Rollback'] });
    expect(await sim.deploy((stack) => clones(stack, ['a', 'b'], AGAIN))).toEqual(UPDATED);
    expect([sim.fields('a-Rollback'), sim.cloneNames()]).toEqual([before, ['a-Rollback', 'b-Rollback']]);
  });

  test.each([0, 3_600_000])('a clone that lost its mark %i ms ago is deleted by its tags', async (age) => {
    edit('a-Rollback', { AlarmDescription: undefined });
    sim.pass(age);
    expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, ['a', 'b', 'c']]);
  });

  test('a clone that lost its tags is deleted by its mark', async () => {
    sim.aws.alarms.changeTags('a-Rollback', [], Object.keys(sim.aws.alarms.get('a-Rollback').tags));
    expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, ['a', 'b', 'c']]);
  });

  test('a copy of a clone, with its mark and tags, is not ours', async () => {
    sim.aws.alarms.seed(
      { ...sim.fields('a-Rollback'), AlarmName: 'c-Rollback' },
      sim.aws.alarms.get('a-Rollback').tags,
    );
    expect((await sim.deploy((stack) => clones(stack, ['a', 'c']))).failures).toEqual([
      expect.stringContaining('"c-Rollback" exists and was not made'),
    ]);
    expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, ['a', 'b', 'c', 'c-Rollback']]);
  });

  test('an alarm that replaced a clone is not ours, though the tag index says so', async () => {
    sim.pass(300_000);
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['a-Rollback'] });
    sim.aws.alarms.put(metricAlarm('a-Rollback'));
    expect([await sim.destroy(), sim.fields('a-Rollback')]).toEqual([DELETED, metricAlarm('a-Rollback')]);
  });
});

test('an alarm that takes a name while earlier clones are being written is not overwritten', async () => {
  sim.seed(...numbered(200, 'x').map((name) => metricAlarm(name)));
  sim.aws.faults.inject({
    operation: 'PutMetricAlarm',
    effect: () => sim.aws.alarms.put(metricAlarm('x0199-Rollback')),
  });
  sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'throttle', after: 20, times: 10 });
  const { failures } = await sim.deploy((stack) => clones(stack, numbered(200, 'x')));
  expect(failures).toEqual([expect.stringContaining('"x0199-Rollback" exists and was not made')]);
  expect([sim.fields('x0199-Rollback'), sim.cloneNames()]).toEqual([metricAlarm('x0199-Rollback'), []]);
});

describe('one name', () => {
  test('is refused to a second stack, and the first keeps it', async () => {
    await sim.deploy((stack) => clones(stack, ['a']));
    const second = await sim.deploy((stack) => clones(stack, ['a'], { scale: {} }), { name: 'Second' });
    expect([second.status, sim.thresholds()]).toEqual(['ROLLBACK_COMPLETE', { 'a-Rollback': 80 }]);
  });

  test('goes to one of two stacks that deploy at once', async () => {
    const stacks = [0.8, 0.5].map(
      (thresholdMultiplier, index) =>
        synthesize((stack) => clones(stack, ['a'], { scale: { thresholdMultiplier } }), `S${index}`)[0],
    );
    const results = await sim.run(Promise.all(stacks.map((artifact) => sim.aws.stacks.deploy(artifact))));
    expect([results.map(({ status }) => status), sim.thresholds()]).toEqual([
      ['CREATE_COMPLETE', 'ROLLBACK_COMPLETE'],
      { 'a-Rollback': 80 },
    ]);
  });

  test('is refused to a second construct of the same stack, new or deployed together', async () => {
    const first = (stack) => clones(stack, ['a'], {}, 'First');
    const both = (stack) => [
      first(stack),
      clones(stack, [], { selectors: [{ namePrefix: 'a' }], scale: {} }, 'Second'),
    ];
    expect((await sim.deploy(both)).failures).toEqual([expect.stringMatching(/^Second.*"a-Rollback" exists/)]);
    await sim.deploy(first);
    expect([(await sim.deploy(both)).status, sim.thresholds()]).toEqual([
      'UPDATE_ROLLBACK_COMPLETE',
      { 'a-Rollback': 80 },
    ]);
  });
});

test('a clone that moved to a later construct of the stack comes back in a rollback', async () => {
  const two = (first: string[], second: string[]) => (stack) => [
    clones(stack, first, {}, 'First'),
    clones(stack, second, { scale: { thresholdMultiplier: 0.5 } }, 'Second'),
  ];
  await sim.deploy(two(['a', 'b'], ['c']));
  expect(await sim.deploy((stack) => two(['a'], ['b', 'c'])(stack).slice(1).forEach(failAfter))).toEqual(ROLLED_BACK);
  expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'b-Rollback': 80, 'c-Rollback': 50 });
});

describe('a renamed construct', () => {
  const named = (id: string, names: string[], thresholdMultiplier: number) => (stack) => {
    const set = clones(stack, names, { scale: { thresholdMultiplier } }, id);
    Tags.of(set).add(id, 'yes');
    set.anyAlarm();
    return set;
  };
  const everything = () => sim.aws.alarms.names().map((name) => [sim.fields(name), sim.aws.alarms.get(name).tags]);

  beforeEach(async () => {
    sim.seed(composite('d', 'ALARM(a)'));
    await sim.deploy(named('Old', ['a', 'b', 'd'], 0.8));
  });

  test('takes its clones over without deleting them', async () => {
    expect(await sim.deploy(named('New', ['a', 'c', 'd'], 0.5))).toEqual(UPDATED);
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 50, 'c-Rollback': 50 });
    expect(
      sim.aws.calls.flatMap(({ operation, input }) => (operation === 'DeleteAlarms' ? input['AlarmNames'] : [])),
    ).toEqual([expect.stringMatching(/Old.*Any/), 'b-Rollback']);
    expect(sim.userTags('a-Rollback')).toEqual({ New: 'yes' });
    const tagKeys = sim.cloneNames().flatMap((name) => Object.keys(sim.aws.alarms.get(name).tags));
    expect(tagKeys.filter((key) => key.includes('undo'))).toEqual([]);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test.each([1, 2])(
    'gives them back as they were in a rollback, with each request delivered %i times',
    async (deliveries) => {
      sim.aws.customResources.deliveries = deliveries;
      sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'throttle', after: 2, times: 4 });
      const before = everything();
      expect(await sim.deploy((stack) => failAfter(named('New', ['a', 'c', 'd'], 0.5)(stack)))).toEqual(ROLLED_BACK);
      expect(everything()).toEqual(before);
      expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
    },
  );

  test('that is merged into another is given its clones back too', async () => {
    await sim.deploy((stack) => [named('Old', ['a', 'b', 'd'], 0.8)(stack), named('Other', ['c'], 0.5)(stack)]);
    const before = everything();
    expect(await sim.deploy((stack) => failAfter(named('Other', ['b', 'c'], 0.5)(stack)))).toEqual(ROLLED_BACK);
    expect(everything()).toEqual(before);
  });
});
