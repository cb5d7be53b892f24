// Attachments and the bake in combination with the construct's other features.
import { readFileSync } from 'node:fs';
import { App, CfnCondition, Duration, Fn, NestedStack, Stack, type CfnResource } from 'aws-cdk-lib';
import { AlarmRule, CompositeAlarm, type IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../../support/alarms';
import { clones, imported, numbered, ownAlarm, synthesize, type Build } from '../../support/apps';
import { CREATED, simulate, UPDATED } from '../../support/simulation';
import { environment, group, KINDS, warningsOf, watchedBy } from './support';

const sim = simulate();
beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('b')));

const named = (stack: Stack, alarmName: string) => ownAlarm(stack, alarmName, { alarmName });
const BAKE = { bakeTime: Duration.seconds(20) };

function leftOut(alarm: IAlarm) {
  const never = new CfnCondition(alarm.stack, 'Never', { expression: Fn.conditionEquals('a', 'b') });
  (alarm.node.defaultChild as CfnResource).cfnOptions.condition = never;
  return alarm;
}

function skipping(stack: Stack, source: string) {
  const code = Code.fromInline(
    `exports.handler = async ({ alarms }) =>
      ({ clones: alarms.map(({ source, clone }) => (source.AlarmName === '${source}' ? null : clone)) });`,
  );
  return new Function(stack, 'Skip', { code, handler: 'index.handler', runtime: Runtime.NODEJS_22_X });
}

describe.each(Object.keys(KINDS))('an attached %s watches only alarms that exist', (kind) => {
  const { make, attach } = KINDS[kind];
  const app =
    (names: string[], props = {}, id?: string) =>
    (stack: Stack) => {
      const rollback = clones(stack, names, { scale: {}, skipNoGain: true, ...props }, id);
      attach(rollback, make(stack));
      rollback.attachToStack(BAKE);
    };

  test('with skipNoGain and a bake, as a source is removed and the construct and its clones are renamed', async () => {
    const steps = [
      app(['a', 'b']),
      app(['a']),
      app(['a'], {}, 'Renamed'),
      app(['a'], { disambiguator: 'Fast' }, 'Renamed'),
    ];
    for (const step of steps) {
      expect((await sim.deploy(step)).failures).toEqual([]);
      const watched = watchedBy(sim.aws.deployments.get(kind));
      expect(watched).not.toEqual([]);
      expect(sim.cloneNames()).toEqual(expect.arrayContaining(watched));
    }
  });
});

test.each<[string, Build]>([
  [
    'another consumer was attached first',
    (stack) => {
      const rollback = clones(stack, ['a']);
      rollback.attachToDeploymentGroup(group(stack));
      rollback.attachToEnvironment(environment(stack));
    },
  ],
  [
    'the stack has an earlier construct',
    (stack) => {
      clones(stack, ['b'], {}, 'Earlier');
      clones(stack, ['a']).attachToEnvironment(environment(stack));
    },
  ],
])('an attachment can ask for anyAlarm() where %s', async (_, app) => {
  expect(await sim.deploy(app)).toEqual(CREATED);
  const [watched] = watchedBy(sim.aws.deployments.get('environment'));
  expect(sim.aws.alarms.get(watched).children).toEqual(['a-Rollback']);
});

test("a deploy fails if the clone function skips a composite's child whose clone a consumer watches", async () => {
  const { failures } = await sim.deploy((stack) => {
    const alarmRule = AlarmRule.anyOf(named(stack, 'kept'), named(stack, 'skipped'));
    const alarms = [new CompositeAlarm(stack, 'Either', { compositeAlarmName: 'either', alarmRule })];
    clones(stack, [], { alarms, cloneFunction: skipping(stack, 'skipped') }).attachToDeploymentGroup(group(stack));
  });
  expect(failures).toEqual([expect.stringMatching(/Cannot clone "skipped".*the clone function skips it/)]);
});

test("a composite's child needs no clone where a condition leaves the composite out", async () => {
  const result = await sim.deploy((stack) => {
    const alarmRule = AlarmRule.anyOf(named(stack, 'child'), ownAlarm(stack, 'Generated'));
    const composite = leftOut(new CompositeAlarm(stack, 'Either', { alarmRule }));
    clones(stack, [], { alarms: [imported(stack, 'a'), composite] }).attachToDeploymentGroup(group(stack));
  });
  expect([result, watchedBy(sim.aws.deployments.get('deploymentGroup'))]).toEqual([CREATED, ['a-Rollback']]);
});

test.each([
  ['deploymentGroup', ['outside-Rollback']],
  ['service', ['outside-Rollback']],
  ['environment', []],
])('the deploy warns of a composite from outside the app where an attached %s may ignore it', async (kind, noted) => {
  sim.seed({ AlarmName: 'outside', AlarmRule: 'ALARM(a) OR ALARM(b)' });
  const { make, attach } = KINDS[kind];
  expect(await sim.deploy((stack) => attach(clones(stack, ['outside', 'a']), make(stack)))).toEqual(CREATED);
  const notes = sim.logged('note').filter(({ code }) => code === 'composite-unconfirmed');
  expect(notes).toMatchObject(noted.map((alarm) => ({ level: 'WARN', alarm })));
});

test.each<[string, (stack: Stack) => object]>([
  ['a condition leaves every source out', (stack) => ({ alarms: [leftOut(ownAlarm(stack, 'Maybe'))] })],
  [
    'the clone function skips a source',
    (stack) => ({ alarms: [imported(stack, 'a'), imported(stack, 'b')], cloneFunction: skipping(stack, 'b') }),
  ],
])('a bake succeeds where %s', async (_, propsOf) => {
  const app = (severity) => (stack: Stack) => clones(stack, [], { ...propsOf(stack), severity }).attachToStack(BAKE);
  expect([await sim.deploy(app('P1')), await sim.deploy(app('P2'))]).toEqual([CREATED, UPDATED]);
});

test('a short bakeTime gets no warning if another construct makes the stack bake for long enough', () => {
  const app = (stack: Stack) => {
    clones(stack, [], { alarms: [named(stack, 'slow')] }).attachToStack(BAKE);
    clones(stack, ['a'], {}, 'Patient').attachToStack({ bakeTime: Duration.minutes(30) });
  };
  expect(warningsOf(app)).toEqual([]);
});

test('a bake is refused if its constructs each fit an update, but not together', () => {
  const app = (stack: Stack) => {
    for (const id of ['A', 'B']) {
      const selectors = [{ namePrefix: id, excludeNames: numbered(1000, 'x'.repeat(235)) }];
      clones(stack, [], { selectors }, id).attachToStack(BAKE);
    }
  };
  expect(() => synthesize(app)).toThrow(/CloneAlarmsBake.*could not update more than 470,000.*several stacks/);
});

test("the report of customizeRoles has what AppConfig's role, a nested bake and a late anyAlarm() need", () => {
  const app = new App();
  const stack = new Stack(app, 'Test');
  Role.customizeRoles(stack, {
    preventSynthesis: true,
    usePrecreatedRoles: {
      'Test/Nested/CloneAlarmsProvider/Role': 'provider',
      'Test/Prod/Resource/CloneAlarmsMonitorRole': 'monitor',
    },
  });
  const rollback = clones(new NestedStack(stack, 'Nested'), ['a']);
  rollback.attachToEnvironment(environment(stack));
  rollback.attachToStack(BAKE);
  app.synth();
  const { roles } = JSON.parse(readFileSync(`${app.outdir}/iam-policy-report.json`, 'utf8'));
  const [provider, monitor] = ['provider', 'monitor'].map((name) =>
    JSON.stringify(roles.find(({ roleName }) => roleName === name).identityPolicyStatements),
  );
  expect(monitor).toContain('cloudwatch:DescribeAlarms');
  expect(provider).toMatch(/DescribeAlarmHistory/);
  expect(provider).toMatch(/-Any-\*/);
  expect(provider).not.toMatch(/Token\[|referenceto/);
});

test('the rule for firing clones is there only for constructs that are attached, calibrated and synced', () => {
  const both = { calibration: {}, keepInSync: true };
  const [{ template }] = synthesize((stack) => {
    clones(stack, ['a'], { ...both, disambiguator: 'Loose' }, 'Loose');
    clones(stack, ['a'], { keepInSync: true, disambiguator: 'Fixed' }, 'Fixed').attachToStack(BAKE);
    clones(stack, ['a'], { ...both, disambiguator: 'Baked' }, 'Baked').attachToStack(BAKE);
    const twice = clones(stack, ['a'], both);
    twice.attachToDeploymentGroup(group(stack));
    twice.attachToStack(BAKE);
  });
  const [[id, { Properties }], ...others] = Object.entries(template.Resources).filter(([id]) =>
    /CloneFirings/.test(id),
  );
  expect([Properties.EventPattern['detail'], others]).toEqual([
    { state: { value: ['ALARM'] }, alarmName: [{ suffix: '-Baked' }, { suffix: '-Rollback' }] },
    [],
  ]);
  const policies = Object.values(template.Resources).filter(({ Type }) => Type === 'AWS::SQS::QueuePolicy');
  expect(JSON.stringify(policies)).toContain(id);
});
