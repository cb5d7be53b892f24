import { CfnParameter, CfnResource, Duration, NestedStack, type Stack } from 'aws-cdk-lib';
import { composite, metricAlarm } from '../../support/alarms';
import { clones, failMeanwhile, numbered, type Build } from '../../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../../support/simulation';

const sim = simulate();
const TEN_MINUTES = { bakeTime: Duration.minutes(10) };

const service = (stack: Stack, Version: unknown) =>
  new CfnResource(stack, 'Service', { type: 'Local::Test::Thing', properties: { Version } });
const app =
  (version: number, props = {}, options = TEN_MINUTES, names = ['a', 'b']): Build =>
  (stack) => {
    clones(stack, names, props).attachToStack(options);
    service(stack, version);
  };
const versionOf = (name = 'Test') => sim.aws.stacks.get(name).resources.get('Service').properties.Version;

/** Deploys, and does each thing that many seconds into the deploy. */
async function deploy(build: Build, script: Record<number, () => unknown> = {}, options = {}) {
  for (const [seconds, action] of Object.entries(script)) setTimeout(action, Number(seconds) * 1000);
  const start = Date.now();
  const result = await sim.deploy(build, options);
  const { events } = sim.aws.stacks.get('Test');
  return { ...result, seconds: (events.all.at(-1).Timestamp.getTime() - start) / 1000 };
}
const fire =
  (name = 'a-Rollback') =>
  () =>
    sim.aws.alarms.setState(name, 'ALARM', 'Threshold Crossed: [95.0]');
const recover =
  (name = 'a-Rollback') =>
  () =>
    sim.aws.alarms.setState(name, 'OK');
const between = (least: number, most: number) => ({
  asymmetricMatch: (value: number) => value >= least && value <= most,
});
const baked = (seconds = 600) => ({ ...UPDATED, seconds: between(seconds, seconds + 15) });
const rolledBack = (least: number, most: number, reason = 'The clone "a-Rollback" entered ALARM') => ({
  status: 'UPDATE_ROLLBACK_COMPLETE',
  failures: [expect.stringContaining(reason)],
  seconds: between(least, most),
});
const warnings = () =>
  sim
    .logged('note')
    .filter(({ code }) => code === 'bake-incomplete')
    .map(({ message }) => message);

beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('b')));

describe('a stack with a bake', () => {
  beforeEach(async () => expect(await deploy(app(1))).toEqual({ ...CREATED, seconds: between(0, 5) }));

  test('waits after a change, but not without one, nor to be deleted', async () => {
    expect(await deploy(app(2))).toEqual(baked());
    expect(await deploy(app(2))).toEqual({ ...UPDATED, seconds: 0 });
    expect(await sim.destroy()).toEqual(DELETED);
    expect(sim.aws.count(/History|Events/)).toBe(0);
  });

  test('rolls back at once when a clone fires, and says why', async () => {
    const at = new Date(Date.now() + 100_000).toISOString().replace(/\.\d+/, '');
    expect(await deploy(app(2), { 100: fire() })).toEqual(
      rolledBack(
        100,
        120,
        `CloneAlarmsBake: The clone "a-Rollback" entered ALARM at ${at}, during this update. Its source is "a". CloudWatch says: "Threshold Crossed: [95.0]" If this change must ship all the same, deploy with --context cdk-clone-alarms:bypass=true.`,
      ),
    );
    expect(versionOf()).toBe(1);
  });

  test("rolls back although the status still shows the last update's rollback", async () => {
    expect(await deploy(app(2), { 100: fire() })).toEqual(rolledBack(100, 120));
    recover()();
    const staleUntil = Date.now() + 30_000;
    sim.aws.stacks.staleness = ({ operation }) => (operation === 'DescribeStacks' && Date.now() < staleUntil ? 3 : 0);
    expect(await deploy(app(3), { 5: fire(), 6: recover() })).toEqual(rolledBack(30, 55));
    expect(versionOf()).toBe(1);
  });

  test('sees a firing between two polls', async () => {
    expect(await deploy(app(2), { 104: fire(), 105: recover() })).toEqual(rolledBack(105, 125));
  });

  test("sees a firing that was over before the bake's request", async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'hang' });
    const tightened = app(2, { scale: { thresholdMultiplier: 0.5 } });
    expect(await deploy(tightened, { 2: fire(), 3: recover() })).toEqual(rolledBack(10, 35));
  });

  test('waits for a history that is behind, so that a last short firing is not missed', async () => {
    sim.aws.alarmHistory.lag = 40_000;
    expect(await deploy(app(2), { 590: fire(), 591: recover() })).toEqual(rolledBack(630, 650));
  });

  test('lets a fix through while a clone is in ALARM from before, unless the clone fires anew', async () => {
    fire()();
    expect(await deploy(app(2))).toEqual(baked());
    expect(warnings()).toEqual([
      '"a-Rollback" has been in ALARM since before this update, so it is not watched until it has left ALARM.',
    ]);
    expect(await deploy(app(3), { 50: recover(), 100: fire() })).toEqual(rolledBack(100, 120));
  });

  test('ignores other alarms, and warns of a clone that is missing', async () => {
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['b-Rollback'] });
    expect(await deploy(app(2), { 100: fire('a') })).toEqual(baked());
    expect(warnings()).toEqual([expect.stringContaining('"b-Rollback" does not exist')]);
  });

  test('watches a clone that the same update makes', async () => {
    sim.seed(metricAlarm('c'));
    const result = await deploy(app(1, {}, TEN_MINUTES, ['a', 'c']), { 100: fire('c-Rollback') });
    expect(result).toEqual(rolledBack(100, 130, 'The clone "c-Rollback"'));
  });

  test('bakes for 50 minutes across invocations, also if one is lost', async () => {
    const long = (version: number) => app(version, {}, { bakeTime: Duration.minutes(50) });
    sim.aws.faults.inject({ operation: 'DescribeAlarmHistory', effect: 'kill', after: 70 });
    expect(await deploy(long(2))).toEqual(baked(3000));
    expect(await deploy(long(3), { 2990: fire(), 2991: recover() })).toEqual(rolledBack(2991, 3015));
  });

  test.each([true, false])(
    'ends the wait of a cancelled update (the rollback waits for answers: %s)',
    async (waitsForAnswers) => {
      const cancel = () => sim.aws.stacks.get('Test').cancelUpdate({ waitsForAnswers });
      const result = await deploy(app(2), { 100: cancel, 101: fire() });
      expect(result).toMatchObject({ status: 'UPDATE_ROLLBACK_COMPLETE', seconds: between(100, 125) });
      expect(Math.max(...sim.aws.calls.map(({ at }) => at)) - sim.aws.calls[0].at).toBeLessThan(130_000);
    },
  );

  test.each(['DescribeAlarms', 'DescribeAlarmHistory', 'DescribeStackEvents'])(
    'retries %s, and then fails',
    async (operation) => {
      sim.aws.faults.inject({ operation, effect: 'serverError', times: 8 });
      expect(await deploy(app(2))).toEqual(baked());
      sim.aws.faults.inject({ operation, effect: 'denied', times: Infinity });
      const reason = `cannot tell whether a clone has fired. ${operation} failed: The role is not authorized. Allow that call`;
      expect(await deploy(app(3))).toEqual(rolledBack(120, 145, reason));
    },
  );

  test("tells a rollback from the stack's events if its status cannot be read", async () => {
    sim.aws.faults.inject({ operation: 'DescribeStacks', effect: 'serverError', times: Infinity });
    expect(await deploy(app(2), { 100: fire() })).toEqual(rolledBack(100, 150));
  });

  test('does not fail what may be a rollback if nothing of the stack can be read', async () => {
    const blind = () => {
      fire()();
      for (const operation of ['DescribeStacks', 'DescribeStackEvents'])
        sim.aws.faults.inject({ operation, effect: 'denied', times: Infinity });
    };
    expect(await deploy(app(2), { 100: blind })).toEqual(rolledBack(100, 300));
    expect(warnings()).toEqual([expect.stringContaining('cannot tell whether a clone has fired')]);
  });

  test('lets a bypass through at once, and bakes again in the next deploy', async () => {
    const bypassed: Build = (stack, root) => {
      stack.node.setContext('cdk-clone-alarms:bypass', 'true');
      app(2)(stack, root);
    };
    expect(await deploy(bypassed)).toEqual({ ...UPDATED, seconds: between(0, 1) });
    expect(await deploy(app(2))).toEqual(baked());
  });
});

test('the update that adds the bake is baked, and its rollback deletes the bake', async () => {
  await deploy((stack) => [clones(stack, ['a', 'b']), service(stack, 1)]);
  expect(await deploy(app(2), { 100: fire() })).toEqual(rolledBack(100, 130));
  expect([versionOf(), sim.aws.stacks.get('Test').resources.has('CloneAlarmsBake'), sim.cloneNames()]).toEqual([
    1,
    false,
    ['a-Rollback', 'b-Rollback'],
  ]);
});

test("a change of a parameter's value alone is baked", async () => {
  const build: Build = (stack) => {
    clones(stack, ['a']).attachToStack(TEN_MINUTES);
    service(stack, new CfnParameter(stack, 'Version').valueAsString);
  };
  await deploy(build, {}, { parameters: { Version: '1' } });
  expect(await deploy(build, {}, { parameters: { Version: '2' } })).toEqual(baked());
});

test('two constructs bake together, for the longer time, and a third that is not attached is not watched', async () => {
  const build =
    (version: number): Build =>
    (stack) => {
      clones(stack, ['a'], {}, 'Short').attachToStack({ bakeTime: Duration.seconds(1) });
      clones(stack, ['b'], {}, 'Long').attachToStack(TEN_MINUTES);
      clones(stack, ['a'], { disambiguator: 'Other' }, 'Other');
      service(stack, version);
    };
  await deploy(build(1));
  expect(await deploy(build(2), { 100: fire('a-Other') })).toEqual(baked());
  expect(await deploy(build(3), { 100: fire() })).toEqual(rolledBack(100, 120));
});

describe.each([
  ['named', ['both', 'b'], {}],
  ['selected by prefix', [], { selectors: [{ namePrefix: 'b' }], anyAlarmPrefix: 'All' }],
  ['selected by tag', [], { selectors: [{ tags: { tier: '1' } }] }],
])('with a composite that is %s', (_, names, props) => {
  const build = (version: number) => app(version, props, TEN_MINUTES, names);
  beforeEach(async () => {
    sim.aws.alarms.seed(metricAlarm('b'), { tier: '1' });
    sim.aws.alarms.seed(composite('both', 'ALARM(a) AND ALARM(b)'), { tier: '1' });
    await deploy(build(1));
  });

  test('a child that is cloned only for its parent does not fail the bake, but one that is a source does', async () => {
    expect(await deploy(build(2), { 100: fire('a-Rollback'), 200: recover('a-Rollback') })).toEqual(baked());
    const { failures } = await deploy(build(3), { 100: fire('b-Rollback') });
    expect(failures.join().match(/The clone "\S+"|source is "\w+"/g)).toEqual([
      'The clone "b-Rollback"',
      'source is "b"',
    ]);
  });

  test("the composite's firing is explained by its child's datapoints", async () => {
    fire('b-Rollback')();
    expect(await deploy(build(2), { 100: fire('a-Rollback') })).toEqual(
      rolledBack(
        100,
        120,
        'Its source is "both". CloudWatch says of its child "a-Rollback": "Threshold Crossed: [95.0]"',
      ),
    );
  });
});

test('250 clones take one CloudWatch call a poll, and all that fired fit the answer', async () => {
  const names = numbered(250, 'm');
  sim.seed(...names.map((name) => metricAlarm(name)));
  const build = (version: number) => app(version, { selectors: [{ namePrefix: 'm' }] }, TEN_MINUTES, []);
  await deploy(build(1));
  const start = Date.now();
  await deploy(build(2));
  const polls = sim.aws.calls.filter(
    ({ at, operation }) => at > start + 60_000 && at < start + 360_000 && /Alarm/.test(operation),
  );
  expect(polls.length).toEqual(between(20, 30));
  const fireAll = () => names.forEach((name) => fire(`${name}-Rollback`)());
  expect(await deploy(build(3), { 100: fireAll })).toEqual(rolledBack(100, 120, 'more problems: see the log group'));
});

describe('in a nested stack', () => {
  const nested =
    (version: number, inParent?: Build): Build =>
    (stack, root) => {
      app(version)(new NestedStack(stack, 'Nested'), root);
      inParent?.(stack, root);
    };

  test('the creation does not wait, and a firing rolls the parent back', async () => {
    expect(await deploy(nested(1))).toEqual({ ...CREATED, seconds: between(0, 5) });
    expect(await deploy(nested(2))).toEqual(baked());
    expect(await deploy(nested(3), { 100: fire() })).toEqual(rolledBack(100, 120));
  });

  test("a nested stack that the parent's update creates is baked", async () => {
    await deploy((stack) => service(stack, 1));
    expect(await deploy(nested(1), { 100: fire() })).toEqual(rolledBack(100, 130));
  });

  test("a firing counts from the start of the parent's update", async () => {
    const afterSlowResource = (version: number) =>
      nested(version, (stack) => {
        const slow = clones(stack, ['b'], { disambiguator: 'Slow', overrides: { threshold: version } }, 'Slow');
        stack.node.findChild('Nested').node.addDependency(slow);
      });
    await deploy(afterSlowResource(1));
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'hang' });
    expect(await deploy(afterSlowResource(2), { 3: fire() })).toEqual(rolledBack(10, 35));
  });

  test('a failure in the parent ends the wait', async () => {
    await deploy(nested(1));
    expect(await deploy(nested(2, (stack) => failMeanwhile(stack, 100_000)))).toMatchObject({
      status: 'UPDATE_ROLLBACK_COMPLETE',
      seconds: between(100, 125),
    });
  });

  test("the parent's bake runs when only the nested stack changes", async () => {
    const build =
      (version: number): Build =>
      (stack) => [clones(stack, ['a']).attachToStack(TEN_MINUTES), service(new NestedStack(stack, 'Nested'), version)];
    await deploy(build(1));
    expect(await deploy(build(2))).toEqual(baked());
  });
});
