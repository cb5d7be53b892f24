import { Aws, CfnOutput, CfnParameter, Fn, NestedStack, Stack, type CustomResource } from 'aws-cdk-lib';
import { Alarm, AlarmWidget, Dashboard } from 'aws-cdk-lib/aws-cloudwatch';
import { ARN, metricAlarm } from '../support/alarms';
import { clones, imported, ownAlarm, synthesize } from '../support/apps';
import { CREATED, simulate, UPDATED } from '../support/simulation';

const sim = simulate();
beforeEach(() => sim.seed(metricAlarm('a')));

describe('anyAlarmPrefix', () => {
  test('keeps the composite in place when the construct is renamed', async () => {
    const app = (id: string) => (stack) => clones(stack, ['a'], { anyAlarmPrefix: 'shop' }, id);
    await sim.deploy(app('Old'));
    expect([await sim.deploy(app('New')), sim.aws.count(/DeleteAlarms/)]).toEqual([UPDATED, 0]);
    expect(sim.cloneNames()).toEqual(['a-Rollback', 'shop-Any-Rollback']);
  });

  test('lets one template be deployed under two stack names', async () => {
    const [artifact] = synthesize((stack) => {
      const set = clones(stack, [], { alarms: [ownAlarm(stack, 'A')], anyAlarmPrefix: Aws.STACK_NAME });
      new CfnOutput(stack, 'Any', { value: set.anyAlarm().alarmName });
    });
    for (const name of ['Blue', 'Green']) {
      expect(await sim.run(sim.aws.stacks.deploy({ ...artifact, name }))).toEqual(CREATED);
      expect(sim.aws.stacks.get(name).outputs.get('Any').value).toBe(`${name}-Any-Rollback`);
      expect(sim.aws.alarms.get(`${name}-Any-Rollback`).children).toEqual([expect.stringMatching(`^${name}-A`)]);
    }
  });

  test.each([
    ['Aws.STACK_NAME', Aws.STACK_NAME],
    ['Fn.sub', Fn.sub('${AWS::StackName}')],
  ])("with %s means our stack's name when the composite is used in another", async (_, anyAlarmPrefix) => {
    await sim.deploy((stack, app) => {
      const set = clones(stack, ['a'], { anyAlarmPrefix });
      new CfnOutput(new Stack(app, 'User'), 'Any', { value: `${set.anyAlarm().alarmName} ${set.anyAlarmName()}` });
    });
    expect(sim.aws.stacks.get('User').outputs.get('Any').value).toBe('Test-Any-Rollback Test-Any-Rollback');
  });

  test.each(['', 'a\nb', 'x'.repeat(171)])('%j fails at synthesis', (anyAlarmPrefix) => {
    expect(() => synthesize((stack) => clones(stack, ['a'], { anyAlarmPrefix }))).toThrow(
      'anyAlarmPrefix must be 1 to 170',
    );
  });
});

test("a nested stack's handle for an ARN that its parent gives it can be read in the parent", async () => {
  await sim.deploy((stack) => {
    const nested = new NestedStack(stack, 'Nested');
    const source = Alarm.fromAlarmArn(
      nested,
      'A',
      new CfnParameter(stack, 'Arn', { default: `${ARN}a` }).valueAsString,
    );
    new CfnOutput(stack, 'Clone', { value: clones(nested, [], { alarms: [source] }).cloneOf(source).alarmName });
  });
  expect(sim.aws.stacks.get('Test').outputs.get('Clone').value).toBe('a-Rollback');
});

describe.each<[string, (stack: Stack) => Stack]>([
  ['top-level stacks', (stack) => stack],
  ['nested stacks', (stack) => new NestedStack(stack, 'Nested')],
])('a handle used across %s', (_, within) => {
  const app =
    ({ id = 'Clones', disambiguator = 'Rollback', asReleased = false }) =>
    (stack, root) => {
      // Made first, so that only a dependency puts it last.
      const user = within(stack);
      const here = within(new Stack(root, 'Producer'));
      const set = clones(here, ['a'], { disambiguator }, id);
      const released = `a-${(set.node.defaultChild as CustomResource).getAttString('Disambiguator')}`;
      const alarmDescription = asReleased ? released : set.cloneOf(imported(here, 'a')).alarmName;
      ownAlarm(user, 'User', { alarmName: 'user', alarmDescription });
    };

  test('is deployed after the clones, also from within a dashboard', () => {
    const onDashboard = (stack, root) => {
      const alarm = clones(within(new Stack(root, 'Producer')), ['a']).anyAlarm();
      new Dashboard(within(stack), 'Board', { widgets: [[new AlarmWidget({ alarm })]] });
    };
    expect(synthesize(onDashboard).map(({ name }) => name)).toEqual(['Producer', 'Test']);
    expect(synthesize(app({})).map(({ name }) => name)).toEqual(['Producer', 'Test']);
  });

  test('upgrades from an import, and then blocks neither a rename nor a new disambiguator', async () => {
    await sim.deploy(app({ asReleased: true }));
    const { failures } = await sim.deploy(app({ asReleased: true, id: 'Renamed' }));
    expect(failures).toEqual([expect.stringMatching(/The export .* cannot change, as Test.* imports it/)]);
    for (const change of [{}, { id: 'Renamed' }, { id: 'Renamed', disambiguator: 'Fast' }])
      expect(await sim.deploy(app(change))).toEqual(UPDATED);
    expect([sim.cloneNames(), sim.fields('user').AlarmDescription]).toEqual([['a-Fast'], 'a-Fast']);
  });
});
