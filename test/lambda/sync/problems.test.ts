import { CfnCondition, CfnResource, Fn, Stack } from 'aws-cdk-lib';
import { composite, metricAlarm } from '../../support/alarms';
import { failAfter, failMeanwhile, numbered, ownAlarm, synthesize } from '../../support/apps';
import { calibrated, cloneIn, publish, seedWatching } from '../../support/history';
import { CREATED } from '../../support/simulation';
import { adding, simulateSync, synced } from './support';

const { sim, edit, remove, outside, schedule, metric } = simulateSync();
const always = (operation: string, effect) => sim.aws.faults.inject({ operation, effect, times: Infinity });
const HALF = { scale: { thresholdMultiplier: 0.5 } };

beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('pay-a'), metricAlarm('pay-b')));

describe('after a write has failed', () => {
  beforeEach(async () => {
    await sim.deploy(synced(['a', 'b']));
    always('PutMetricAlarm', 'refused');
    await outside(() => edit('a', { Threshold: 200 }));
    expect(metric()).toEqual([1]);
    sim.aws.faults.clear();
  });

  test('the next event in that process repairs the clone', async () => {
    await outside(() => edit('b', { Threshold: 300 }));
    expect([sim.thresholds(), metric()]).toEqual([{ 'a-Rollback': 160, 'b-Rollback': 240 }, [0]]);
  });

  test('a new process reports no 0 until it has repaired the clone', async () => {
    sim.aws.functions.alwaysCold = true;
    await outside(() => edit('b', { Threshold: 300 }));
    expect([sim.thresholds(), metric()]).toEqual([{ 'a-Rollback': 80, 'b-Rollback': 240 }, []]);
    await schedule();
    expect([sim.thresholds()['a-Rollback'], metric()]).toEqual([160, [0]]);
  });
});

test("a vanished source still counts after another source's edit, and not once it is back", async () => {
  await sim.deploy(synced(['a', 'b']));
  await outside(() => remove('a'));
  await outside(() => edit('b', { Threshold: 300 }));
  expect(new Set(metric())).toEqual(new Set([1]));
  await outside(() => sim.aws.alarms.put(metricAlarm('a')));
  expect(metric()).toEqual([0]);
});

test('the recommended alarm stays in ALARM through a problem, and recovers 6 hours after it', async () => {
  const HOUR = 3_600_000;
  await sim.deploy(calibrated(['a', 'b'], { keepInSync: true }));
  sim.aws.functions.alwaysCold = true;
  const datapoints = [];
  const states = [];
  const changes = { 8: () => remove('a'), 21: () => sim.aws.alarms.put(metricAlarm('a')) };
  for (let hour = 0; hour < 36; hour++) {
    await outside(() => {
      changes[hour]?.();
      if (hour % 6 === 0) sim.aws.events.fireSchedules();
      else if (hour % 2 === 1) edit('b', { Threshold: 200 + hour });
    });
    datapoints.push(...metric().map((value) => ({ hour, value })));
    // The maximum over 6 hours, against a threshold of 1. Without data the state stays as it is.
    const values = datapoints.filter((each) => each.hour > hour - 6).map(({ value }) => value);
    states.push(values.length === 0 ? states.at(-1) : Math.max(...values) >= 1 ? 'A' : '.');
    sim.pass(HOUR);
  }
  expect(states.join('')).toBe('........AAAAAAAAAAAAAAAA............');
});

test('a clone that a composite keeps from being deleted counts', async () => {
  await sim.deploy(synced([], { selectors: [{ namePrefix: 'pay-' }] }));
  await outside(() => (sim.aws.alarms.put(composite('holder', 'ALARM(pay-a-Rollback)')), remove('pay-a')));
  expect(metric()).toEqual([1]);
  await outside(() => remove('holder'));
  expect(metric()[0]).toBe(0);
});

test('a stack that fails halfway counts at once, and so does each edit that has to wait', async () => {
  await sim.deploy(synced(['a']));
  const [artifact] = synthesize((stack) => failAfter(synced(['a'], HALF)(stack)));
  await sim.run(sim.aws.stacks.deploy({ ...artifact, disableRollback: true }));
  expect(metric().at(-1)).toBe(1);
  await outside(() => edit('a', { Threshold: 200 }));
  expect(metric()).toEqual([1]);
});

test('a message counts from the first time that it comes back', async () => {
  await sim.deploy(synced(['a']));
  sim.aws.faults.inject({ operation: 'DescribeAlarms', effect: 'kill' });
  await outside(() => edit('a', { Threshold: 200 }));
  expect([sim.thresholds()['a-Rollback'], metric()]).toEqual([160, [1, 0]]);
});

test('a pass that the stack interrupts again and again counts', async () => {
  await sim.deploy(synced(['a']));
  const { details } = sim.aws.stacks.get('Test');
  const history = details.get(sim.aws.customResources.exchanges[0].event.LogicalResourceId);
  always('DescribeAlarms', () => history.push({ ...history.read(), LastUpdatedTimestamp: new Date() }));
  await outside(() => edit('a', { Threshold: 200 }));
  expect([sim.thresholds()['a-Rollback'], metric()]).toEqual([80, [1]]);
});

describe('with calibration', () => {
  const build = calibrated(['near', 'far'], { keepInSync: true, selectors: [{ namePrefix: 'new', allowEmpty: true }] });
  beforeEach(() => (seedWatching(sim.aws, 'near', 84), seedWatching(sim.aws, 'far', 10)));

  test.each([false, true])('denied history counts until it can be read, with every start cold: %s', async (isCold) => {
    sim.aws.functions.alwaysCold = isCold;
    always('GetMetricData', 'denied');
    expect([await sim.deploy(build), metric().at(-1)]).toEqual([CREATED, 2]);
    await schedule();
    expect([metric(), sim.logged('note').filter(({ code }) => code === 'calibration-unreadable').length]).toEqual([
      [2],
      2,
    ]);
    // This full pass calibrates nothing, so it cannot tell that all is well.
    await outside(() => sim.aws.alarms.put(composite('new', 'FALSE')));
    expect([sim.cloneNames().length, metric().includes(0)]).toEqual([3, false]);
    sim.aws.faults.clear();
    await schedule();
    expect(metric()).toEqual([0]);
  });

  test('a scheduled pass that meets a deploy is made up for, also by a new process', async () => {
    await sim.deploy(build);
    sim.aws.functions.alwaysCold = true;
    const before = cloneIn(sim.aws, 'far');
    sim.pass(3 * 86_400_000);
    publish(sim.aws, 'far', 84, 3 * 1440);
    const deploying = sim.aws.stacks.deploy(synthesize((stack) => (build(stack), failMeanwhile(stack, 60_000)))[0]);
    await sim.runFor(1000);
    sim.aws.events.fireSchedules();
    await sim.runFor(50_000);
    expect(cloneIn(sim.aws, 'far')).toBe(before);
    await sim.run(deploying);
    expect(sim.thresholds()['far-Rollback']).toBeGreaterThan(84);
  });
});

describe('with 16 constructs', () => {
  const NAMES = numbered(16);
  const build = (stack) => NAMES.map((name) => calibrated([name], { keepInSync: true }, name)(stack));
  const lastMetrics = () => Object.fromEntries(sim.logged('metric').map((each) => [each.LogicalId, each.SyncProblems]));
  beforeEach(async () => {
    sim.seed(...NAMES.map((name) => metricAlarm(name)));
    await sim.deploy(build);
    sim.seed(...NAMES.map((name) => metricAlarm(name, { Threshold: 200 })));
  });

  test('history that never comes keeps none of them from following its source in the first invocation', async () => {
    always('GetMetricData', 'hang');
    sim.aws.functions.timeoutSeconds = 300;
    sim.aws.functions.results.length = 0;
    await schedule();
    expect(Object.values(sim.thresholds())).toEqual(NAMES.map(() => 160));
    expect(sim.aws.functions.results.filter(({ error }) => error)).toEqual([]);
    expect(Object.values(lastMetrics())).toEqual(NAMES.map(() => 1));
  });

  test('one whose history takes more than its share gets the time that the others leave', async () => {
    const slowUntil = Date.now() + 50_000;
    const slow = () => new Promise((resolve) => setTimeout(resolve, Date.now() < slowUntil ? 30_000 : 0));
    always('GetMetricData', slow);
    await schedule();
    expect(metric()).toEqual(NAMES.map(() => 0));
  });
});

describe('the clone of a source under a condition of another stack', () => {
  const deploy = (isUsed: boolean) =>
    sim.deploy((stack, app) => {
      const alarm = ownAlarm(stack, 'Own', { alarmName: 'own' });
      const condition = new CfnCondition(stack, 'Always', { expression: Fn.conditionEquals('a', 'a') });
      (alarm.node.defaultChild as CfnResource).cfnOptions.condition = condition;
      const set = synced(['a'])(new Stack(app, 'Second'));
      set.add(alarm);
      if (isUsed) set.cloneNameOf(alarm);
    });

  test.each([
    ['stays and counts if the template uses its name', true, ['a-Rollback', 'own-Rollback'], 1],
    ['goes with its source otherwise', false, ['a-Rollback'], 0],
  ])('%s', async (_, isUsed, names, problems) => {
    await deploy(isUsed);
    await outside(() => remove('own'));
    expect([sim.cloneNames().sort(), metric()[0]]).toEqual([names, problems]);
  });
});

describe('after a rollback that could not write the clone of a clone function', () => {
  const build = (amount: number, props?: object) => (stack) =>
    synced(['a'], { cloneFunction: adding(stack, amount), ...props })(stack);
  const rollBack = async (faultEndsAt: string) => {
    await sim.deploy(build(1));
    const deploying = sim.aws.stacks.deploy(synthesize((stack) => failAfter(build(2, HALF)(stack)))[0]);
    await sim.runUntil(() => sim.thresholds()['a-Rollback'] === 52);
    always('PutMetricAlarm', 'refused');
    await sim.runUntil(() => sim.aws.stacks.get('Test').status === 'UPDATE_ROLLBACK_COMPLETE');
    if (faultEndsAt === 'later') await sim.run();
    sim.aws.faults.clear();
    await sim.run(deploying);
  };

  test('the pass at the end of the rollback repairs it', async () => {
    await rollBack('once');
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 81 });
  });

  test('if that pass fails too, the next one repairs it, also in a new process', async () => {
    await rollBack('later');
    expect(metric().at(-1)).toBe(1);
    sim.aws.functions.alwaysCold = true;
    const event = { 'detail-type': 'CloudWatch Alarm Configuration Change', detail: { alarmName: 'a' } };
    await outside(() => sim.aws.queues.inject(JSON.stringify(event), 'sync'));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 81 });
  });
});
