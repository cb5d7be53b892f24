import { CfnCondition, CfnParameter, Fn, RemovalPolicy, Tags } from 'aws-cdk-lib';
import { CfnAlarm, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { logAlarm, metricAlarm } from '../../support/alarms';
import { clones, failAfter, imported, numbered, ownAlarm } from '../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate({ tagLag: 300_000 });
const selecting =
  (selectors, props = {}) =>
  (stack) =>
    clones(stack, [], { selectors, ...props });

test("a selector's conditions all hold, and selectors add up", async () => {
  const tiers = {
    'pay-a-Critical': '1',
    'pay-b-Critical': '2',
    'pay-c-Warning': '1',
    'pay-d-Critical': '1',
    'cart-e-Critical': '1',
    'auth-f-Critical': '3',
  };
  for (const [name, tier] of Object.entries(tiers)) sim.aws.alarms.seed(metricAlarm(name), { tier });
  const selectors = [
    { namePrefix: 'pay-', tags: { tier: '1' }, excludeNames: ['pay-d-Critical'] },
    { tags: { tier: '3' } },
  ];
  expect(await sim.deploy(selecting(selectors, { sourceDisambiguator: 'Critical' }))).toEqual(CREATED);
  expect(sim.cloneNames()).toEqual(['auth-f-Rollback', 'pay-a-Rollback']);
});

test('many alarms are matched by the tag index, and new ones that it lacks are asked', async () => {
  for (const [index, name] of numbered(450).entries())
    sim.aws.alarms.seed(metricAlarm(name), { half: String(index % 2) });
  sim.aws.alarms.put({ ...metricAlarm('a-new'), Tags: [{ Key: 'half', Value: '1' }] });
  await sim.deploy(selecting([{ tags: { half: '1' } }]));
  expect([sim.cloneNames().length, sim.cloneNames()[0], sim.aws.count(/ListTags/)]).toEqual([226, 'a-new-Rollback', 1]);
});

test("a selector matches no clone: its own, another's, or one whose description was edited", async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'));
  await sim.deploy((stack) => clones(stack, ['a', 'b'], { disambiguator: 'Fast' }).anyAlarm(), { name: 'Other' });
  sim.aws.alarms.put({ ...sim.fields('b-Fast'), AlarmDescription: 'edited' });
  await sim.deploy(selecting([{}]));
  sim.pass(3_600_000);
  await sim.deploy(selecting([{}], { refreshOnEveryDeploy: true }));
  expect(sim.cloneNames().filter((name) => name.endsWith('Rollback'))).toEqual(['a-Rollback', 'b-Rollback']);
});

test('a log alarm is skipped with a note', async () => {
  sim.seed(metricAlarm('a1'), logAlarm('a2'));
  expect(await sim.deploy(selecting([{ namePrefix: 'a' }]))).toEqual(CREATED);
  expect([sim.cloneNames(), sim.logged('note')]).toMatchObject([
    ['a1-Rollback'],
    [{ code: 'source-skipped', alarm: 'a2' }],
  ]);
});

test('two selected sources with one clone name are refused', async () => {
  sim.seed(metricAlarm('a'), metricAlarm('a-Critical'));
  const { failures } = await sim.deploy((stack) =>
    clones(stack, ['a'], { selectors: [{}], sourceDisambiguator: 'Critical' }),
  );
  expect(failures).toEqual([
    expect.stringContaining('Cannot clone "a-Critical": its clone would be named "a-Rollback", as would that of "a".'),
  ]);
});

describe('matching nothing', () => {
  test('fails a Create, unless it is allowed', async () => {
    expect((await sim.deploy(selecting([{ namePrefix: 'typo' }]))).failures).toEqual([
      expect.stringContaining('The selector {"namePrefix":"typo"} matches no alarm.'),
    ]);
    expect(
      await sim.deploy((stack) => selecting([{ namePrefix: 'typo', allowEmpty: true }])(stack).anyAlarm()),
    ).toEqual(CREATED);
    expect(sim.cloneNames().map((name) => sim.fields(name).AlarmRule)).toEqual(['FALSE']);
  });

  test('fails an Update that edits the selector, but not one whose alarms have gone', async () => {
    sim.seed(metricAlarm('a'));
    await sim.deploy(selecting([{ namePrefix: 'a' }]));
    expect((await sim.deploy(selecting([{ namePrefix: 'typo' }]))).status).toBe('UPDATE_ROLLBACK_COMPLETE');
    expect(sim.cloneNames()).toEqual(['a-Rollback']);
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['a'] });
    expect(await sim.deploy(selecting([{ namePrefix: 'a' }], { refreshOnEveryDeploy: true }))).toEqual(UPDATED);
    expect([sim.cloneNames(), sim.logged('note')]).toMatchObject([[], [{ code: 'selector-empty' }]]);
  });
});

describe('alarms of the same stack', () => {
  const withOwn = (thresholds: object) => (stack) => {
    const set = selecting([{ tags: { tier: '1' } }])(stack);
    for (const [alarmName, threshold] of Object.entries(thresholds))
      Tags.of(ownAlarm(stack, alarmName, { alarmName, threshold })).add('tier', '1');
    return set;
  };

  test('are cloned, edited and removed in one deploy each, though the tag index lags', async () => {
    sim.seed(...numbered(50, 'other').map((name) => metricAlarm(name)));
    await sim.deploy(withOwn({ a: 100, b: 100 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'b-Rollback': 80 });
    await sim.deploy(withOwn({ a: 200, b: 100 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 160, 'b-Rollback': 80 });
    await sim.deploy(withOwn({ a: 200 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 160 });
  });

  test('that a failed update added or removed are as before after the rollback', async () => {
    await sim.deploy(withOwn({ a: 100, b: 100 }));
    expect(await sim.deploy((stack) => failAfter(withOwn({ a: 200, c: 100 })(stack)))).toEqual(ROLLED_BACK);
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'b-Rollback': 80 });
  });

  test('keep their clones when they leave the template but are retained', async () => {
    await sim.deploy(
      (stack) => (
        withOwn({ a: 100 })(stack),
        (stack.node.findChild('a').node.defaultChild as CfnAlarm).applyRemovalPolicy(RemovalPolicy.RETAIN)
      ),
    );
    await sim.deploy(withOwn({}));
    expect(sim.cloneNames()).toEqual(['a-Rollback']);
  });

  test('may be conditional', async () => {
    const build = (stack) => {
      withOwn({ a: 100, b: 100 })(stack);
      const expression = Fn.conditionEquals(new CfnParameter(stack, 'WithB'), 'yes');
      (stack.node.findChild('b').node.defaultChild as CfnAlarm).cfnOptions.condition = new CfnCondition(stack, 'HasB', {
        expression,
      });
    };
    await sim.deploy(build, { parameters: { WithB: 'no' } });
    expect(sim.cloneNames()).toEqual(['a-Rollback']);
    await sim.deploy(build, { parameters: { WithB: 'yes' } });
    expect(sim.cloneNames()).toEqual(['a-Rollback', 'b-Rollback']);
  });

  test('that watch the clones close no cycle, and are never cloned', async () => {
    const build = (stack) => {
      const set = selecting([{ namePrefix: 'pay-' }], { refreshOnEveryDeploy: true })(stack);
      ownAlarm(stack, 'Source', { alarmName: 'pay-a' });
      new CompositeAlarm(stack, 'Watcher', { compositeAlarmName: 'pay-watcher', alarmRule: set.anyAlarm() });
    };
    expect([await sim.deploy(build), await sim.deploy(build)]).toEqual([CREATED, UPDATED]);
    expect(sim.cloneNames().filter((name) => name.startsWith('pay-'))).toEqual(['pay-a-Rollback']);
    expect(await sim.destroy()).toEqual(DELETED);
  });
});

test('a handle on an alarm that no selector matches fails the deploy', async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'));
  const { failures } = await sim.deploy((stack) =>
    selecting([{ namePrefix: 'a' }])(stack).cloneOf(imported(stack, 'b')),
  );
  expect(failures).toEqual([
    expect.stringContaining('Cannot clone "b": the template refers to its clone, but no selector matches it'),
  ]);
});
