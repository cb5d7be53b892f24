// Calibration between deploys, for a source of "> 100, 10 of 10" whose asked clone is "> 80, 3 of 5".
import { group } from '../../infra/attach/support';
import { composite } from '../../support/alarms';
import { failAfter, ownAlarm, synthesize } from '../../support/apps';
import { calibrated, cloneIn, DAY, publish, seedWatching, spikes } from '../../support/history';
import { CREATED, ROLLED_BACK } from '../../support/simulation';
import { simulateSync } from './support';

const { sim, outside, edit, remove, schedule, metric } = simulateSync();
const clone = (name = 'a') => cloneIn(sim.aws, name);
const ASKED = '> 80, 3 of 5 x 60';
const TOP = '> 100, 3 of 5 x 60';
const MINUTE = 60_000;

async function deploy(level = 20, { isAttached = true, ...props } = {}) {
  seedWatching(sim.aws, 'a', level);
  const result = await sim.deploy((stack) => {
    const set = calibrated(['a'], { keepInSync: true, ...props })(stack);
    if (isAttached) set.attachToDeploymentGroup(group(stack));
  });
  expect(result).toEqual(CREATED);
}

function spend(minutes: number, value: number) {
  sim.pass(minutes * MINUTE);
  publish(sim.aws, 'a', value, minutes);
}

/** A deployment of these minutes at this value, which `ending` describes. Without an ending it is still in progress. */
function deployment(minutes: number, value: number, ending?: 'succeeded' | 'stopped') {
  const start = Date.now();
  spend(minutes, value);
  const stopped = ending === 'stopped' ? { stoppedAt: Date.now(), stoppedBy: ['a-Rollback'] } : {};
  sim.aws.deployments.seed('deploymentGroup', { start, end: ending && Date.now(), ...stopped });
}

const fire = (name = 'a-Rollback') => outside(() => sim.aws.alarms.setState(name, 'ALARM'));

describe('stopped deployments', () => {
  async function everyOtherDay(badDeployment: () => void) {
    await deploy();
    for (let day = 0; day < 4; day += 2) {
      spend(2 * DAY - 120, 20);
      badDeployment();
      spend(120, 20);
      await schedule();
    }
    return clone();
  }

  test('leave the clone that caught them as asked', async () => {
    expect(await everyOtherDay(() => deployment(8, 150, 'stopped'))).toBe(ASKED);
  });

  test('excuse nothing if they succeeded after all', async () => {
    expect(await everyOtherDay(() => deployment(8, 150, 'succeeded'))).toBe('> 80, 9 of 9 x 60');
  });

  test('excuse nothing if an alarm stopped them in their first minute', async () => {
    const blocked = () => {
      deployment(0, 150, 'stopped');
      spend(8, 150);
    };
    expect(await everyOtherDay(blocked)).toBe('> 80, 9 of 9 x 60');
  });

  test.each([
    [10, ASKED],
    [25, '> 90, 3 of 5 x 60'],
  ])('give the metric 15 minutes to recover: after %d minutes near the clone, it is %s', async (minutes, expected) => {
    await deploy();
    deployment(8, 74, 'stopped');
    spend(minutes, 74);
    spend(60, 20);
    await schedule();
    expect(clone()).toBe(expected);
  });

  test("give their datapoints time to recover from a clone's window that is longer than that", async () => {
    await deploy();
    await outside(() => edit('a', { EvaluationPeriods: 60, DatapointsToAlarm: 10 }));
    deployment(8, 74, 'stopped');
    spend(60, 20);
    await schedule();
    expect(clone()).toBe('> 80, 3 of 30 x 60');
  });

  test.each([
    [300, ASKED],
    [480, TOP],
  ])('excuse a clone that stays in ALARM for up to 6 hours: after %d minutes it is %s', async (minutes, expected) => {
    await deploy();
    deployment(8, 90, 'stopped');
    spend(minutes, 90);
    await schedule();
    expect(clone()).toBe(expected);
  });
});

test.each([
  ['a stopped deployment', () => deployment(8, 90, 'stopped')],
  ["the source's firing", () => spend(20, 150)],
])('the recovery from %s is still excused once its cause is older than the history', async (_, cause) => {
  await deploy();
  cause();
  spend(200, 90);
  spend(4 * DAY - 170, 20);
  await schedule();
  expect(clone()).toBe(ASKED);
});

describe('while a deployment is in progress', () => {
  test('the schedule does not loosen a clone, however long the deployment has been bad', async () => {
    await deploy();
    deployment(360, 90);
    await schedule();
    expect([clone(), sim.writes(), metric()]).toEqual([ASKED, 0, [0]]);
  });

  test('the schedule does not tighten a clone either', async () => {
    await deploy(85);
    spend(5 * DAY, 20);
    deployment(10, 20);
    await schedule();
    expect([clone(), sim.writes()]).toEqual([TOP, 0]);
  });

  test('an edited source is followed with the multipliers that its clone has', async () => {
    await deploy(74);
    deployment(10, 74);
    await outside(() => edit('a', { Threshold: 200 }));
    expect(clone()).toBe('> 180, 3 of 5 x 60');
  });

  test.each([
    ['was deleted by hand', () => remove('a-Rollback')],
    ['lost its description', () => edit('a-Rollback', { AlarmDescription: 'Mine', Threshold: 5 })],
  ])('a clone that %s is calibrated on the time before the deployment', async (_, change) => {
    await deploy(74);
    deployment(360, 95);
    await outside(change);
    expect(clone()).toBe('> 90, 3 of 5 x 60');
  });
});

test('where the deployments cannot be read, nothing changes and that counts as a problem', async () => {
  await deploy();
  spend(360, 90);
  sim.aws.faults.inject({ operation: 'ListDeployments', effect: 'denied', times: Infinity });
  await schedule();
  expect([clone(), sim.writes(), metric()]).toEqual([ASKED, 0, [1]]);
});

describe('a clone that fires', () => {
  test.each([
    [82, TOP],
    [150, TOP],
  ])('at %d with no deployment has its threshold eased at once, and never its datapoints', async (level, expected) => {
    await deploy();
    spend(60, 20);
    spend(4, level);
    await fire();
    expect([clone(), sim.writes()]).toEqual([expected, 1]);
  });

  test('keeps its datapoints until the schedule, although its history calls for more', async () => {
    await deploy();
    for (let spike = 0; spike < 3; spike++) {
      spend(120, 20);
      spend(5, 150);
    }
    await fire();
    expect(clone()).toBe(TOP);
    await schedule();
    expect(clone()).toBe('> 80, 6 of 6 x 60');
  });

  test('is eased only as far as its level needs, and the schedule keeps that', async () => {
    await deploy(20, { scale: { thresholdMultiplier: 0.5, datapointsToAlarmMultiplier: 0.3 } });
    spend(60, 20);
    spend(4, 55);
    await fire();
    expect(clone()).toBe('> 70, 3 of 3 x 60');
    spend(60, 20);
    await schedule();
    expect(sim.writes()).toBe(0);
  });

  test('is eased although it has blocked a deployment', async () => {
    await deploy();
    spend(60, 20);
    spend(4, 82);
    deployment(0, 82, 'stopped');
    await fire();
    expect(clone()).toBe(TOP);
  });

  test.each([
    ['during a deployment', () => deployment(4, 82)],
    ['just after a deployment', () => (deployment(30, 20, 'succeeded'), spend(4, 82))],
    ['with its source', () => (spend(4, 82), sim.aws.alarms.setState('a', 'ALARM'))],
    ['because someone set its state', () => spend(4, 20)],
  ])('%s stays as it is', async (_, before) => {
    await deploy();
    spend(60, 20);
    before();
    await fire();
    expect([clone(), sim.writes()]).toEqual([ASKED, 0]);
  });

  test('costs no invocation where the construct is not attached', async () => {
    await deploy(20, { isAttached: false });
    spend(60, 82);
    await fire();
    expect([clone(), sim.aws.calls]).toEqual([ASKED, []]);
  });
});

test.each([
  [true, '> 90, 3 of 5 x 60'],
  [false, ASKED],
])('the last 24 hours may be overlooked only without an attachment (attached: %s)', async (isAttached, expected) => {
  await deploy(20, { isAttached });
  spend(60, 20);
  spend(30, 74);
  spend(300, 20);
  await schedule();
  expect(clone()).toBe(expected);
});

test('a metric counts the clones that are eased all the way to their sources', async () => {
  const counts = () => sim.logged('calibration-metric').map(({ FullyEasedClones }) => FullyEasedClones);
  await deploy(85);
  expect(counts()).toEqual([0, 0]);
  for (let hour = 0; hour < 10; hour++) {
    spend(9, 150);
    spend(51, 90);
  }
  await schedule();
  expect([clone(), counts()]).toEqual(['> 100, 10 of 10 x 60', [1]]);
  expect(sim.logged('calibration-metric')[0]._aws.CloudWatchMetrics).toEqual([
    {
      Namespace: 'CloneAlarms',
      Dimensions: [['StackName', 'LogicalId']],
      Metrics: [{ Name: 'FullyEasedClones', Unit: 'Count' }],
    },
  ]);
});

test('without an attachment, the schedule does not loosen a clone during what may be a bad deployment', async () => {
  await deploy(20, { isAttached: false, calibration: { maxFalseRollbackRate: 0 } });
  spend(360, 20);
  spend(29, 90);
  await schedule();
  expect([clone(), sim.writes()]).toEqual([ASKED, 0]);
});

test("a guard excuses an edited child's whole history, though another child is eased on its last day alone", async () => {
  seedWatching(sim.aws, 'a', 20);
  seedWatching(sim.aws, 'b', spikes(84, 200, 3000));
  seedWatching(sim.aws, 'maintenance', spikes(500, 260, 3030));
  sim.seed(composite('parent', '(ALARM(a) OR ALARM(b)) AND NOT ALARM(maintenance)'));
  await sim.deploy((stack) =>
    calibrated(['parent'], { keepInSync: true })(stack).attachToDeploymentGroup(group(stack)),
  );
  spend(60, 20);
  spend(4, 82);
  await outside(() => {
    sim.aws.alarms.setState('a-Rollback', 'ALARM');
    edit('b', { Threshold: 101 });
  });
  expect([clone('a'), clone('b')]).toEqual([TOP, '> 80.8, 3 of 5 x 60']);
});

test('a rollback undoes the easing for the failed update, although a deployment has begun meanwhile', async () => {
  publish(sim.aws, 'Load', 74);
  const build = (threshold: number) => (stack) => {
    const set = calibrated([], { alarms: [ownAlarm(stack, 'A', { alarmName: 'a', threshold })] })(stack);
    set.attachToDeploymentGroup(group(stack));
    return set;
  };
  await sim.deploy(build(1000));
  const update = sim.aws.stacks.deploy(synthesize((stack) => failAfter(build(80)(stack)))[0]);
  await sim.runUntil(() => clone() === '> 80, 3 of 5 x 60');
  sim.aws.deployments.seed('deploymentGroup', { start: Date.now() });
  expect([await sim.run(update), clone()]).toEqual([ROLLED_BACK, '> 800, 3 of 5 x 60']);
});
