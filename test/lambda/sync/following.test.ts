import { Duration } from 'aws-cdk-lib';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { composite, metricAlarm } from '../../support/alarms';
import { imported } from '../../support/apps';
import { calibrated, cloneIn, publish, seedWatching } from '../../support/history';
import { CREATED } from '../../support/simulation';
import { simulateSync, synced } from './support';

const { sim, edit, remove, outside, schedule, metric } = simulateSync();
const anyRule = () => sim.fields(sim.cloneNames().find((name) => name.includes('-Any-'))).AlarmRule;
const TIER = [{ Key: 'tier', Value: '1' }];

beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('pay-a'), metricAlarm('pay-b')));

describe('with a name and a prefix', () => {
  beforeEach(async () => {
    const build = synced(['a'], { selectors: [{ namePrefix: 'pay-' }] });
    expect(await sim.deploy((stack) => build(stack).anyAlarm())).toEqual(CREATED);
  });

  test.each(['a', 'pay-a'])('an edit to %s reaches its clone in one Put, and the log says why', async (name) => {
    await outside(() => edit(name, { Threshold: 200 }));
    expect([sim.fields(`${name}-Rollback`).Threshold, sim.writes(), metric()]).toEqual([160, 1, []]);
    expect(sim.logged('update')).toMatchObject([
      { alarm: `${name}-Rollback`, why: `Its source "${name}" has changed.` },
    ]);
  });

  test('a new match gets a clone and a deleted one loses it, in anyAlarm() too', async () => {
    await outside(() => (sim.aws.alarms.put(metricAlarm('pay-c')), remove('pay-a')));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'pay-b-Rollback': 80, 'pay-c-Rollback': 80 });
    expect(anyRule()).toBe('ALARM("a-Rollback") OR ALARM("pay-b-Rollback") OR ALARM("pay-c-Rollback")');
  });

  test.each([{ Threshold: 1 }, { Threshold: 1, AlarmDescription: 'mine' }])(
    'a clone edited with %j is put back',
    async (change) => {
      const before = sim.fields('a-Rollback');
      await outside(() => edit('a-Rollback', change));
      expect(sim.fields('a-Rollback')).toEqual(before);
    },
  );

  test('anyAlarm() and a clone that were deleted by hand come back', async () => {
    const before = sim.cloneNames();
    await outside(() => remove(before.find((name) => name.includes('-Any-'))));
    expect(sim.cloneNames()).toEqual(before);
    await outside(() => [before.find((name) => name.includes('-Any-')), 'pay-a-Rollback'].forEach(remove));
    expect(sim.cloneNames()).toEqual(before);
  });

  test.each([
    ['is deleted', () => remove('holder')],
    ['is rewritten', () => edit('holder', { AlarmRule: 'FALSE' })],
  ])('a held clone goes when its holder %s', async (_, letGo) => {
    await outside(() => (sim.aws.alarms.put(composite('holder', 'ALARM(pay-a-Rollback)')), remove('pay-a')));
    expect(sim.cloneNames()).toContain('pay-a-Rollback');
    await outside(letGo);
    expect(sim.cloneNames()).not.toContain('pay-a-Rollback');
  });

  test('a named source that vanishes keeps its clone, and is counted', async () => {
    await outside(() => remove('a'));
    expect([sim.thresholds()['a-Rollback'], sim.writes(), metric()]).toEqual([80, 0, [1]]);
    expect(sim.logged('note')).toMatchObject([{ code: 'source-vanished', alarm: 'a-Rollback' }]);
  });

  test('a selector that runs dry is reported', async () => {
    await outside(() => ['pay-a', 'pay-b'].forEach(remove));
    expect([anyRule(), metric()[0]]).toEqual(['ALARM("a-Rollback")', 1]);
    expect(sim.logged('problem')[0].message).toContain('The selector {"namePrefix":"pay-"} matches no alarm');
  });

  test('a name that is taken stops that source alone', async () => {
    sim.seed(composite('pay-c-Rollback', 'FALSE'));
    await outside(() => (sim.aws.alarms.put(metricAlarm('pay-c')), edit('a', { Threshold: 200 })));
    expect([sim.fields('pay-c-Rollback').AlarmRule, sim.thresholds()['a-Rollback'], metric()[0]]).toEqual([
      'FALSE',
      160,
      1,
    ]);
  });

  test('the schedule repairs what lost events missed', async () => {
    sim.aws.events.delays = ({ source }) => (source === 'aws.events' ? [0] : []);
    await outside(() => (edit('a', { Threshold: 200 }), remove('pay-a'), edit('pay-b-Rollback', { Threshold: 1 })));
    expect(sim.writes()).toBe(0);
    await schedule();
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 160, 'pay-b-Rollback': 80 });
  });

  test('events that are repeated, late and out of order leave the last edit', async () => {
    const delays = [[600_000, 9000], [0]];
    sim.aws.events.delays = () => delays.shift() ?? [0];
    await outside(() => (edit('a', { Threshold: 200 }), edit('a', { Threshold: 300 })));
    expect([sim.thresholds()['a-Rollback'], sim.writes()]).toEqual([240, 1]);
  });
});

test('a tag starts and stops a match', async () => {
  await sim.deploy(synced([], { selectors: [{ namePrefix: 'pay-', tags: { tier: '1' }, allowEmpty: true }] }));
  await outside(() => sim.aws.alarms.changeTags('pay-a', TIER, []));
  expect(sim.cloneNames()).toEqual(['pay-a-Rollback']);
  await outside(() => sim.aws.alarms.changeTags('pay-a', [], ['tier']));
  expect([sim.cloneNames(), new Set(metric())]).toEqual([[], new Set([0])]);
});

test('a tag stops a match among many alarms while the index lags', async () => {
  for (let index = 0; index < 40; index++) sim.aws.alarms.seed(metricAlarm(`many-${index}`), { tier: '1' });
  await sim.deploy(synced([], { selectors: [{ namePrefix: 'many-', tags: { tier: '1' } }] }));
  sim.aws.alarms['index'].lag = 300_000;
  await outside(() => sim.aws.alarms.changeTags('many-7', [], ['tier']));
  expect(sim.cloneNames()).toHaveLength(39);
  // A pass for another reason must not bring the clone back from the index.
  await outside(() => sim.aws.alarms.put(metricAlarm('many-new', { Tags: TIER })));
  expect([sim.cloneNames().length, sim.fields('many-7-Rollback')]).toEqual([40, undefined]);
});

test('inherited tags follow, and an edit leaves them', async () => {
  await sim.deploy(synced(['a'], { inheritTags: true }));
  await outside(() => sim.aws.alarms.changeTags('a', TIER, []));
  await outside(() => edit('a', { Threshold: 200 }));
  expect([sim.userTags('a-Rollback'), sim.thresholds()]).toEqual([{ tier: '1' }, { 'a-Rollback': 160 }]);
});

test('a clone whose name the template uses outlives its match', async () => {
  const build = synced([], { selectors: [{ namePrefix: 'pay-' }] });
  await sim.deploy((stack) => build(stack).cloneOf(imported(stack, 'pay-a')));
  await outside(() => remove('pay-a'));
  expect([sim.cloneNames(), metric()]).toEqual([['pay-a-Rollback', 'pay-b-Rollback'], [1]]);
});

test.each(['障害 é 🔥', '100%u00e9 \\u00e9'])('the text %s survives in the stored request', async (text) => {
  sim.seed(metricAlarm(text));
  await sim.deploy(synced([text], { alarmDescription: text }));
  await outside(() => edit(text, { Threshold: 200 }));
  const { Threshold, AlarmDescription } = sim.fields(`${text}-Rollback`);
  expect([Threshold, AlarmDescription.split('\n')[0]]).toEqual([160, text]);
});

test('a clone whose name was cut is put back', async () => {
  sim.seed(metricAlarm('x'.repeat(255)));
  await sim.deploy(synced([], { selectors: [{ namePrefix: 'x' }] }));
  await outside(() => remove(sim.cloneNames()[0]));
  expect(Object.values(sim.thresholds())).toEqual([80]);
});

describe('a composite', () => {
  beforeEach(async () => {
    sim.seed(composite('outage', 'ALARM(pay-a) OR ALARM(pay-b)'));
    await sim.deploy(synced(['outage']));
  });

  test.each([false, true])(
    'follows a child that no name or selector covers, with every start cold: %s',
    async (isCold) => {
      sim.aws.functions.alwaysCold = isCold;
      await outside(() => edit('pay-b', { Threshold: 200 }));
      expect(sim.thresholds()).toEqual({ 'pay-a-Rollback': 80, 'pay-b-Rollback': 160 });
    },
  );

  test('follows its rule', async () => {
    await outside(() => edit('outage', { AlarmRule: 'ALARM(a) AND OK(pay-b)' }));
    expect([sim.cloneNames(), sim.fields('outage-Rollback').AlarmRule]).toEqual([
      ['a-Rollback', 'outage-Rollback'],
      'ALARM("a-Rollback") AND OK(pay-b)',
    ]);
  });
});

describe('with a clone function that never answers the same twice', () => {
  const code = Code.fromInline(`exports.handler = async ({ alarms }) =>
    ({ clones: alarms.map(({ clone }) => ({ ...clone, Threshold: clone.Threshold && clone.Threshold + 1, AlarmDescription: 'At ' + Date.now() })) });`);

  const functionIn = (stack) =>
    new Function(stack, 'Change', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code });

  beforeEach(() =>
    sim.deploy((stack) => synced(['a', 'pay-a'], { cloneFunction: functionIn(stack) })(stack).anyAlarm()),
  );

  test.each([
    ['a', 161],
    ['a-Rollback', 81],
  ])('an edit to %s takes one Put, through the function', async (name, threshold) => {
    sim.aws.functions.alwaysCold = true;
    await outside(() => edit(name, { Threshold: 200 }));
    expect([sim.thresholds()['a-Rollback'], sim.writes()]).toEqual([threshold, 1]);
  });

  test('a composite is whole after its child changes its kind, with no further event', async () => {
    const parent = composite('parent', 'ALARM(a)');
    sim.seed(parent);
    await sim.deploy((stack) => synced(['parent'], { cloneFunction: functionIn(stack) })(stack));
    sim.aws.events.delays = ({ detail }) => (detail['alarmName'] === 'a' ? [200] : []);
    await outside(
      () => (['parent', 'a'].forEach(remove), sim.aws.alarms.put(composite('a', 'TRUE')), sim.seed(parent)),
    );
    expect([sim.fields('parent-Rollback').AlarmRule, sim.fields('a-Rollback').AlarmRule]).toEqual([
      'ALARM("a-Rollback")',
      'TRUE',
    ]);
  });

  test('the schedule asks it again, once', async () => {
    await schedule();
    expect(sim.writes()).toBe(2);
  });
});

describe('with calibration', () => {
  const fetches = () =>
    sim.aws.calls.filter(({ operation }) => operation === 'GetMetricData').map(({ input }) => JSON.stringify(input));
  const shiftTo = (name: string, value: number, minutes: number) => {
    sim.pass(minutes * 60_000);
    publish(sim.aws, name, value, minutes);
  };

  beforeEach(async () => {
    seedWatching(sim.aws, 'near', 74);
    seedWatching(sim.aws, 'far', 10);
    await sim.deploy(
      calibrated(['near', 'far'], { keepInSync: true, calibration: { deploymentDuration: Duration.minutes(30) } }),
    );
    expect([cloneIn(sim.aws, 'near'), cloneIn(sim.aws, 'far')]).toEqual(['> 90, 3 of 5 x 60', '> 80, 3 of 5 x 60']);
  });

  test("a source's edit calibrates that source alone", async () => {
    await outside(() => edit('near', { Threshold: 200 }));
    expect([cloneIn(sim.aws, 'near'), sim.writes()]).toEqual(['> 160, 3 of 5 x 60', 1]);
    expect([fetches().length > 0, fetches().some((input) => input.includes('"far"'))]).toEqual([true, false]);
  });

  test.each([{ Threshold: 1 }, { Threshold: 100, DatapointsToAlarm: 5 }])(
    'a clone edited with %j is eased as before',
    async (change) => {
      await outside(() => edit('near-Rollback', change));
      expect(cloneIn(sim.aws, 'near')).toBe('> 90, 3 of 5 x 60');
    },
  );

  test('the schedule follows a lasting shift, and steady data causes no write', async () => {
    await schedule();
    expect(sim.writes()).toBe(0);
    shiftTo('far', 84, 360);
    await schedule();
    expect([cloneIn(sim.aws, 'far'), sim.writes()]).toEqual(['> 100, 3 of 5 x 60', 1]);
  });
});
