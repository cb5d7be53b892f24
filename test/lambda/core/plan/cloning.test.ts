import { CfnOutput, CfnParameter, Duration, Fn, Stack, Tags } from 'aws-cdk-lib';
import { Alarm, AlarmRule, CfnAlarm, CompositeAlarm, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Severity } from '../../../../infra';
import { alarmFrom, ANOMALY, ARN, logAlarm, metricAlarm, PROMQL, summary } from '../../../support/alarms';
import { clones, imported, ownAlarm } from '../../../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../../../support/simulation';

const sim = simulate();
const text = (name: string) => sim.fields(name).AlarmDescription.split('\n').slice(0, -1).join('\n');

test('clones are created, updated and deleted with the stack', async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('c'));
  expect(await sim.deploy((stack) => clones(stack, ['a', 'b']))).toEqual(CREATED);
  expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'b-Rollback': 80 });
  expect(await sim.deploy((stack) => clones(stack, ['b', 'c'], { scale: { thresholdMultiplier: 0.5 } }))).toEqual(
    UPDATED,
  );
  expect(sim.thresholds()).toEqual({ 'b-Rollback': 50, 'c-Rollback': 50 });
  expect(await sim.destroy()).toEqual(DELETED);
  expect(sim.aws.alarms.names()).toEqual(['a', 'b', 'c']);
  expect(new Set(sim.aws.customResources.exchanges.map(({ answer }) => answer.PhysicalResourceId)).size).toBe(1);
});

const crossAccount = alarmFrom('a + b > 5, 2 of 3 x 300');
crossAccount.Metrics[1] = { ...crossAccount.Metrics[1], AccountId: '999999999999', Label: 'Theirs' };
crossAccount.Metrics[0].ReturnData = true;

test.each([
  [
    'percentile',
    alarmFrom('p99 > 5, 2 of 3 x 300', {
      EvaluateLowSampleCountPercentile: 'ignore',
      Unit: 'Seconds',
      Dimensions: [{ Name: 'K', Value: 'v' }],
    }),
  ],
  ['trimmed', alarmFrom('TM(10%:90%) > 5, 2 of 3 x 300', { TreatMissingData: 'ignore' })],
  ['high-resolution', metricAlarm('source', { Period: 10, Threshold: 0.1234567890123456 })],
  ['cross-account math', crossAccount],
  ['anomaly', ANOMALY],
  ['PromQL', PROMQL],
  [
    'Metrics Insights',
    { ...crossAccount, Metrics: [{ Id: 'q', Expression: 'SELECT AVG(Load) FROM App', Period: 60, ReturnData: true }] },
  ],
  [
    'wall-clock',
    metricAlarm('source', {
      EvaluationWindow: { WallClockWindow: { Timezone: 'Europe/Paris' } },
      WarmUpConfiguration: { WarmUpPeriodDurationInMinutes: 5 },
    }),
  ],
  [
    'tag-propagating',
    metricAlarm('source', {
      ActionConfiguration: { AlarmTagsPropagation: { Enabled: true, IncludedTagKeys: ['team'] } },
    }),
  ],
])('without multipliers a %s alarm is copied field for field, less its actions', async (_, source) => {
  sim.seed({ ...source, ActionsEnabled: false, AlarmActions: ['arn:aws:sns:us-east-1:123456789012:pager'] });
  expect(await sim.deploy((stack) => clones(stack, [source.AlarmName], { scale: undefined }))).toEqual(CREATED);
  const AlarmName = `${source.AlarmName}-Rollback`;
  expect(sim.fields(AlarmName)).toEqual({
    ...source,
    AlarmName,
    ActionsEnabled: true,
    AlarmDescription: expect.stringMatching(/^Clone of /),
  });
  await sim.deploy((stack) => clones(stack, [source.AlarmName], { scale: undefined, refreshOnEveryDeploy: true }));
  expect([sim.aws.count(/DescribeAlarms/), sim.writes()]).toEqual([1, 0]);
});

test('missing sources, log alarms and taken names are all listed, and nothing is written', async () => {
  sim.seed(metricAlarm('fine'), metricAlarm('taken'), metricAlarm('taken-Rollback'), logAlarm('logs'));
  const { status, failures } = await sim.deploy((stack) => clones(stack, ['fine', 'gone', 'logs', 'taken']));
  expect([status, sim.writes()]).toEqual(['ROLLBACK_COMPLETE', 0]);
  expect(failures[0].replace(/^\w+: /, '').split('\n')).toEqual([
    'Cannot clone "gone": no alarm has that name. Correct the name, or deploy the alarm first.',
    'Cannot clone "logs": it is a log alarm, and those are not supported. Leave it out.',
    'Cannot clone "taken": an alarm named "taken-Rollback" exists and was not made by this resource. Delete it, or choose another disambiguator.',
  ]);
});

describe('a source', () => {
  const NAME = 'team:api/[5xx] "rate"-Critical';
  const CLONE = 'team:api/[5xx] "rate"-Rollback';
  const exporting = (Value: string) =>
    sim.deploy((stack) => new CfnOutput(stack, 'Out', { value: Value, exportName: 'Shared' }), { name: 'Exporter' });

  test.each([
    ['by name', NAME, (stack) => imported(stack, NAME)],
    ['by ARN', NAME, (stack) => Alarm.fromAlarmArn(stack, 'Source', ARN + NAME)],
    ['by an exported name', NAME, (stack) => imported(stack, Fn.importValue('Shared'))],
    ['by an exported ARN', ARN + NAME, (stack) => Alarm.fromAlarmArn(stack, 'Source', Fn.importValue('Shared'))],
  ])('is imported %s, and its handle names its clone', async (_, exported, source) => {
    sim.seed(metricAlarm(NAME));
    await exporting(exported);
    const result = await sim.deploy((stack) => {
      const clone = clones(stack, [], { alarms: [source(stack)], sourceDisambiguator: 'Critical' }).cloneOf(
        stack.node.children[0] as never,
      );
      new CfnOutput(stack, 'Arn', { value: clone.alarmArn });
    });
    expect(result).toEqual(CREATED);
    expect([sim.cloneNames(), sim.aws.stacks.get('Test').outputs.get('Arn').value]).toEqual([[CLONE], ARN + CLONE]);
  });

  test('whose exported ARN is of another Region is not taken for its namesake here', async () => {
    sim.seed(metricAlarm('a'));
    await exporting('arn:aws:cloudwatch:eu-west-1:123456789012:alarm:a');
    const { failures } = await sim.deploy((stack) =>
      clones(stack, [], { alarms: [Alarm.fromAlarmArn(stack, 'Source', Fn.importValue('Shared'))] }),
    );
    expect(failures).toEqual([
      expect.stringContaining('it is in 123456789012/eu-west-1, and this stack is in 123456789012/us-east-1'),
    ]);
  });

  test('whose name is a token and must be cut fails only if a handle would be wrong', async () => {
    sim.seed(metricAlarm('a'.repeat(250)));
    await exporting('a'.repeat(250));
    const build = (stack) => clones(stack, [Fn.importValue('Shared')]);
    expect(await sim.deploy(build)).toEqual(CREATED);
    const { failures } = await sim.deploy((stack) => build(stack).cloneOf(stack.node.children[0] as never));
    expect(failures).toEqual([expect.stringContaining('Give its name as a literal')]);
  });

  test.each([
    ['of this stack', (stack, threshold) => ownAlarm(stack, 'Source', { threshold })],
    ['of another stack', (stack, threshold) => ownAlarm(new Stack(stack.node.root, 'Other'), 'Source', { threshold })],
    [
      'with a name, of another stack',
      (stack, threshold) => ownAlarm(new Stack(stack.node.root, 'Other'), 'Source', { threshold, alarmName: 'a' }),
    ],
    [
      'imported by name from this stack',
      (stack, threshold) => (ownAlarm(stack, 'Source', { threshold, alarmName: 'a' }), imported(stack, 'a')),
    ],
    [
      'imported by ARN from this stack',
      (stack, threshold) => Alarm.fromAlarmArn(stack, 'Again', ownAlarm(stack, 'Source', { threshold }).alarmArn),
    ],
    ['as a CfnAlarm', (stack, threshold) => ownAlarm(stack, 'Source', { threshold }).node.defaultChild],
    [
      'edited through an escape hatch',
      (stack, threshold) => {
        const alarm = ownAlarm(stack, 'Source');
        (alarm.node.defaultChild as CfnAlarm).addPropertyOverride('Threshold', threshold);
        return alarm;
      },
    ],
    [
      'that is the child of a composite',
      (stack, threshold) =>
        new CompositeAlarm(stack, 'Parent', {
          alarmRule: AlarmRule.anyOf(ownAlarm(new Stack(stack.node.root, 'Other'), 'Source', { threshold })),
        }),
    ],
  ])('%s updates its clone in the deploy that edits it', async (_, source) => {
    for (const [threshold, expected] of [
      [100, 80],
      [200, 160],
    ]) {
      expect((await sim.deploy((stack) => clones(stack, [], { alarms: [source(stack, threshold)] }))).failures).toEqual(
        [],
      );
      expect(Object.values(sim.thresholds()).filter(Boolean)).toEqual([expected]);
    }
    expect(await sim.destroy()).toEqual(DELETED);
  });

  test('outside the app is read again only with refreshOnEveryDeploy', async () => {
    const thresholdsAfterEdit = async (refreshOnEveryDeploy: boolean) => {
      for (const Threshold of [100, 200]) {
        sim.seed(metricAlarm('a', { Threshold }));
        sim.pass(1000);
        await sim.deploy((stack) => clones(stack, ['a'], { refreshOnEveryDeploy }));
      }
      return sim.thresholds();
    };
    expect(await thresholdsAfterEdit(false)).toEqual({ 'a-Rollback': 80 });
    expect(await thresholdsAfterEdit(true)).toEqual({ 'a-Rollback': 160 });
  });
});

test('parameters reach the multipliers and the sources, and a bad value fails the deploy', async () => {
  const build = (stack) => {
    const [threshold, thresholdMultiplier] = ['Threshold', 'Multiplier'].map(
      (id) => new CfnParameter(stack, id, { type: 'Number' }).valueAsNumber,
    );
    clones(stack, [], {
      alarms: [ownAlarm(stack, 'Source', { alarmName: 'a', threshold })],
      scale: { thresholdMultiplier },
    });
  };
  await sim.deploy(build, { parameters: { Threshold: '100', Multiplier: '0.5' } });
  await sim.deploy(build, { parameters: { Threshold: '60', Multiplier: '0.5' } });
  expect(sim.thresholds()).toEqual({ 'a-Rollback': 30 });
  expect(await sim.deploy(build, { parameters: { Threshold: '60', Multiplier: '-1' } })).toEqual({
    status: 'UPDATE_ROLLBACK_COMPLETE',
    failures: [expect.stringContaining('thresholdMultiplier must be a positive finite number, but is -1.')],
  });
});

test("a source's own options replace those of the set one by one", async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('c'));
  await sim.deploy((stack) => {
    const set = clones(stack, ['a', 'b'], {
      scale: { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.5 },
      overrides: { treatMissingData: TreatMissingData.IGNORE },
    });
    set.add(imported(stack, 'b'), { scale: { thresholdMultiplier: 0.5 } });
    set.add(imported(stack, 'c'), {
      overrides: {
        threshold: 7,
        datapointsToAlarm: 2,
        evaluationPeriods: 3,
        period: Duration.minutes(2),
        actionsEnabled: false,
      },
    });
  });
  expect(
    sim
      .cloneNames()
      .map(sim.fields)
      .map((clone) => [summary(clone), clone.TreatMissingData, clone.ActionsEnabled]),
  ).toEqual([
    ['> 80, 5 of 5 x 60', 'ignore', true],
    ['> 50, 5 of 5 x 60', 'ignore', true],
    ['> 7, 2 of 3 x 120', 'ignore', false],
  ]);
});

test.each([
  [
    { overrides: { evaluationPeriods: 2000 } },
    'CloudWatch would refuse its clone, as 2000 periods of 60 seconds pass the limit',
  ],
  [{ scale: { neverMiss: true }, overrides: { threshold: 101 } }, 'neverMiss is set, but the overrides'],
])('%j fails before any write', async (props, message) => {
  sim.seed(metricAlarm('a'));
  expect((await sim.deploy((stack) => clones(stack, ['a'], props))).failures).toEqual([
    expect.stringContaining(message),
  ]);
  expect(sim.writes()).toBe(0);
});

describe('the description', () => {
  test.each([
    [{}, 'Slow [P2]', 'Slow [P2]'],
    [{ severity: Severity.P4 }, 'Slow [P2]', 'Slow [P4]'],
    [{ severity: Severity.P4 }, 'Slow', '[P4] Slow'],
    [{ severity: Severity.P4 }, undefined, '[P4]'],
    [
      { alarmDescription: '{sourceName}: {sourceDescription} {other}' },
      '$& {sourceName}',
      'a: $& {sourceName} {other}',
    ],
  ])('with %j turns %j into %j', async (props, AlarmDescription, expected) => {
    sim.seed(metricAlarm('a', { AlarmDescription }));
    await sim.deploy((stack) => clones(stack, ['a'], props));
    expect(text('a-Rollback')).toBe(expected);
  });

  test('is cut to hold the mark, and keeps its severity', async () => {
    const name = `[P1] ${'"'.repeat(230)}`;
    sim.seed(metricAlarm(name, { AlarmDescription: `${'é'.repeat(500)} [P1]` }));
    expect(await sim.deploy((stack) => clones(stack, [name], { severity: Severity.P3 }))).toEqual(CREATED);
    expect(sim.fields(`${name}-Rollback`).AlarmDescription.match(/\[P\d]/g)).toEqual(['[P3]']);
    expect(sim.logged('note')).toMatchObject([{ code: 'description-cut' }]);
  });
});

describe('tags', () => {
  const tagged =
    (tags: object, props = {}) =>
    (stack) => {
      clones(stack, ['a'], props);
      for (const [key, value] of Object.entries(tags)) Tags.of(stack).add(key, value);
    };

  test("follow Tags.of() on update without a Put, and others' tags stay", async () => {
    sim.aws.alarms.seed(metricAlarm('a'), { ofSource: 'x' });
    await sim.deploy(tagged({ team: 'red', Ref: 'old' }));
    expect(sim.userTags('a-Rollback')).toEqual({ team: 'red', Ref: 'old' });
    sim.aws.alarms.changeTags('a-Rollback', [{ Key: 'billing', Value: '7' }], []);
    expect(await sim.deploy(tagged({ team: 'blue' }))).toEqual(UPDATED);
    expect([sim.userTags('a-Rollback'), sim.aws.count(/^Put/)]).toEqual([{ team: 'blue', billing: '7' }, 0]);
  });

  test('are inherited on request, less the aws: ones', async () => {
    sim.aws.alarms.seed(metricAlarm('a'), { team: 'source', tier: '1', 'aws:cloudformation:stack-name': 'S' });
    await sim.deploy(tagged({ team: 'red' }, { inheritTags: true }));
    expect(sim.userTags('a-Rollback')).toEqual({ team: 'red', tier: '1' });
    await sim.deploy(tagged({ team: 'red' }));
    expect(sim.userTags('a-Rollback')).toEqual({ team: 'red' });
  });

  test('that do not fit fail before any write', async () => {
    sim.aws.alarms.seed(
      metricAlarm('a'),
      Object.fromEntries(Array.from({ length: 48 }, (_, index) => [`k${index}`, ''])),
    );
    expect((await sim.deploy(tagged({}, { inheritTags: true }))).failures).toEqual([
      expect.stringContaining('Cannot clone "a": A clone takes 47 tags, not 48.'),
    ]);
  });
});

test('another stack uses the handle of a source whose name is generated', async () => {
  const result = await sim.deploy((stack, app) => {
    const source = ownAlarm(new Stack(app, 'Sources'), 'Source');
    const clone = clones(stack, [], { alarms: [source] }).cloneOf(source);
    new CompositeAlarm(new Stack(app, 'Users'), 'User', { compositeAlarmName: 'user', alarmRule: clone });
  });
  expect([result, sim.aws.alarms.get('user').children]).toEqual([
    CREATED,
    [expect.stringMatching(/^Sources-Source\w+-\w+-Rollback$/)],
  ]);
});
