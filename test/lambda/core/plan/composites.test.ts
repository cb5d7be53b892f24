import { AlarmRule, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { ARN, composite, logAlarm, metricAlarm } from '../../../support/alarms';
import { clones, imported, numbered } from '../../../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../../../support/simulation';

const sim = simulate();
const seedMetrics = (...names: string[]) => sim.seed(...names.map((name) => metricAlarm(name)));
const anyAlarmName = () => sim.cloneNames().find((name) => name.endsWith('-Any-Rollback'));

test('triggers are cloned recursively and once; guards and the suppressor stay the originals', async () => {
  seedMetrics('a', 'b c', 'guard', 'quiet');
  const suppression = {
    ActionsSuppressor: `${ARN}quiet`,
    ActionsSuppressorWaitPeriod: 60,
    ActionsSuppressorExtensionPeriod: 0,
  };
  sim.seed(
    composite('inner', `AT_LEAST(2, NOT OK, (a, "${ARN}b c"))`),
    composite('outer', '(ALARM(inner) OR ALARM(a)) AND NOT ALARM(guard)', suppression),
  );
  const result = await sim.deploy((stack) => {
    const set = clones(stack, ['outer']);
    set.notify(new Topic(stack, 'Topic'));
    set.anyAlarm();
  });
  expect(result).toEqual(CREATED);
  expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'b c-Rollback': 80 });
  expect(sim.fields('inner-Rollback').AlarmRule).toBe('AT_LEAST(2, NOT OK, ("a-Rollback", "b c-Rollback"))');
  expect(sim.fields('outer-Rollback')).toMatchObject({
    AlarmRule: '(ALARM("inner-Rollback") OR ALARM("a-Rollback")) AND NOT ALARM(guard)',
    ...suppression,
  });
  expect(sim.cloneNames().filter((name) => sim.fields(name).AlarmActions)).toEqual(['outer-Rollback']);
  expect(sim.fields(anyAlarmName()).AlarmRule).toBe('ALARM("outer-Rollback")');
  expect(sim.logged('note').map(({ message }) => /"(\w+)"/.exec(message)[1])).toEqual(['guard', 'quiet']);
  expect(sim.aws.count(/^Put/)).toBe(5);
  expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
});

test('a child that the source drops is deleted after its parent is rewritten', async () => {
  seedMetrics('a', 'b');
  sim.seed(logAlarm('logs'), composite('c', 'ALARM(a) OR ALARM(b)'));
  await sim.deploy((stack) => clones(stack, ['c']));
  sim.seed(composite('c', 'ALARM(a) OR ALARM(logs)'));
  expect(await sim.deploy((stack) => clones(stack, ['c'], { refreshOnEveryDeploy: true }))).toEqual(UPDATED);
  expect([sim.cloneNames(), sim.fields('c-Rollback').AlarmRule]).toEqual([
    ['a-Rollback', 'c-Rollback'],
    'ALARM("a-Rollback") OR ALARM(logs)',
  ]);
});

test('a source that becomes a composite replaces its clone, even inside anyAlarm()', async () => {
  seedMetrics('a', 'b');
  const build = (stack) => clones(stack, ['a'], { refreshOnEveryDeploy: true }).anyAlarm();
  await sim.deploy(build);
  sim.seed(composite('a', 'ALARM(b)'));
  expect(await sim.deploy(build)).toEqual(UPDATED);
  expect([sim.fields('a-Rollback').AlarmRule, sim.fields(anyAlarmName()).AlarmRule]).toEqual([
    'ALARM("b-Rollback")',
    'ALARM("a-Rollback")',
  ]);
});

test.each([
  [
    'a cycle',
    [],
    [composite('c', 'ALARM(d)'), composite('d', 'ALARM(c)')],
    'Cannot clone "c": its rule forms a cycle, "c" -> "d" -> "c".',
  ],
  [
    'a rule that grows too long',
    numbered(95, 'x'.repeat(90)),
    [
      composite(
        'c',
        numbered(95, 'x'.repeat(90))
          .map((name) => `ALARM(${name})`)
          .join(' OR '),
      ),
    ],
    'Cannot clone "c": CloudWatch would refuse its clone, as the rule has 11016 characters, over the limit of 10240.',
  ],
  [
    'too many children',
    numbered(51),
    [composite('c', `AT_LEAST(1, ALARM, (${numbered(51)})) AND AT_LEAST(1, OK, (${numbered(51)}))`)],
    'the rule names 102 alarms, over the limit of 100',
  ],
])('%s fails before any write', async (_, metrics, composites, message) => {
  seedMetrics(...metrics);
  sim.seed(...composites);
  expect([(await sim.deploy((stack) => clones(stack, ['c']))).failures, sim.writes()]).toEqual([
    [expect.stringContaining(message)],
    0,
  ]);
});

test('a guard that would get more than 150 parents fails before any write', async () => {
  seedMetrics('guard');
  sim.seed(...numbered(76, 'c').map((name) => composite(name, 'OK(guard)')));
  const { failures } = await sim.deploy((stack) => clones(stack, [], { selectors: [{ namePrefix: 'c' }] }));
  expect([failures, sim.writes()]).toEqual([
    [expect.stringContaining('more than 150 composites would name "guard"')],
    0,
  ]);
});

test('a child that composites with different scales share needs options of its own', async () => {
  seedMetrics('a');
  sim.seed(composite('c', 'ALARM(a)'), composite('d', 'ALARM(a)'));
  const build = (names: string[]) => (stack) =>
    clones(stack, names).add(imported(stack, 'd'), { scale: { thresholdMultiplier: 0.5 } });
  expect((await sim.deploy(build(['c']))).failures).toEqual([
    expect.stringContaining('Cannot clone "a": composites with different options share it'),
  ]);
  expect(await sim.deploy(build(['c', 'a']))).toEqual(CREATED);
  expect(sim.fields('a-Rollback').Threshold).toBe(80);
});

test.each([
  [250, 'a', 3],
  [100, 'a', 0],
  [100, 'x'.repeat(200), 3],
])('anyAlarm() over %i clones reaches them all (case %#)', async (count, prefix, parts) => {
  const names = numbered(count, prefix);
  seedMetrics(...names);
  await sim.deploy((stack) => clones(stack, [], { selectors: [{}] }).anyAlarm());
  const leavesOf = (name: string) =>
    sim.fields(name).AlarmRule ? sim.aws.alarms.get(name).children.flatMap(leavesOf) : name;
  expect(leavesOf(anyAlarmName())).toEqual(names.map((name) => `${name}-Rollback`));
  expect(sim.cloneNames()).toHaveLength(count + parts + 1);
  expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
});

test('300 handles deploy, with an answer far under 4,096 bytes', async () => {
  const names = numbered(300, 'some-rather-long-name-');
  seedMetrics(...names);
  const result = await sim.deploy((stack) => {
    const set = clones(stack, names);
    const handles = names.map((name) => set.cloneOf(imported(stack, name)));
    for (let part = 0; part < 6; part++)
      new CompositeAlarm(stack, `User${part}`, {
        alarmRule: AlarmRule.anyOf(...handles.slice(part * 50, part * 50 + 50)),
      });
  });
  expect(result).toEqual(CREATED);
  expect(JSON.stringify(sim.aws.customResources.exchanges[0].answer).length).toBeLessThan(500);
});

test('a quote in a name stays text in the rule that a handle renders', async () => {
  seedMetrics('a") OR TRUE OR ALARM("b');
  await sim.deploy((stack) => {
    const source = imported(stack, 'a") OR TRUE OR ALARM("b');
    new CompositeAlarm(stack, 'User', {
      compositeAlarmName: 'user',
      alarmRule: AlarmRule.anyOf(clones(stack, [], { alarms: [source] }).cloneOf(source)),
    });
  });
  expect(sim.aws.alarms.get('user').children).toEqual(['a") OR TRUE OR ALARM("b-Rollback']);
});

describe("someone else's composite holds a clone", () => {
  beforeEach(async () => {
    seedMetrics('a', 'b', 'free');
    sim.seed(composite('c', 'ALARM(a)'));
    await sim.deploy((stack) => clones(stack, ['c', 'b', 'free']));
    sim.aws.alarms.put(composite('theirs', 'ALARM(c-Rollback)'));
  });

  test('Update leaves it with a note, and a later run removes it', async () => {
    expect(await sim.deploy((stack) => clones(stack, ['b']))).toEqual(UPDATED);
    expect(sim.cloneNames()).toEqual(['a-Rollback', 'b-Rollback', 'c-Rollback']);
    expect(sim.logged('note')).toMatchObject([
      { code: 'clone-held', alarm: 'c-Rollback' },
      { code: 'clone-held', alarm: 'a-Rollback' },
    ]);
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['theirs'] });
    await sim.deploy((stack) => clones(stack, ['b'], { refreshOnEveryDeploy: true }));
    expect(sim.cloneNames()).toEqual(['b-Rollback']);
  });

  test('and its construct is removed; adding it again removes what was abandoned', async () => {
    const other = (stack) => clones(stack, ['b'], { disambiguator: 'Fast' }, 'Other');
    expect(await sim.deploy(other)).toMatchObject({
      status: 'UPDATE_COMPLETE',
      failures: [expect.stringContaining('"theirs"')],
    });
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['theirs'] });
    await sim.deploy((stack) => [other(stack), clones(stack, ['b'])]);
    expect(sim.cloneNames()).toEqual(['b-Fast', 'b-Rollback']);
  });

  test('Delete removes the rest, then fails and names it', async () => {
    expect(await sim.destroy()).toEqual({
      status: 'DELETE_FAILED',
      failures: [expect.stringContaining('"c-Rollback" cannot be deleted while the composite "theirs" depends on it')],
    });
    expect(sim.cloneNames()).toEqual(['a-Rollback', 'c-Rollback']);
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['theirs'] });
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test('and is being deleted at the same time', async () => {
    setTimeout(() => sim.aws.alarms.deleteAlarms({ AlarmNames: ['theirs'] }), 2000);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test('and appears only after the clones were listed', async () => {
    sim.aws.alarms.put(composite('theirs', 'FALSE'));
    sim.aws.faults.inject({
      operation: 'DeleteAlarms',
      effect: () => sim.aws.alarms.put(composite('theirs', 'ALARM(b-Rollback)')),
    });
    expect([(await sim.destroy()).status, sim.cloneNames()]).toEqual(['DELETE_FAILED', ['b-Rollback']]);
  });
});
