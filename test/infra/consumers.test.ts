import { App, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Application, Monitor } from 'aws-cdk-lib/aws-appconfig';
import {
  Alarm,
  AlarmRule,
  AlarmState,
  AlarmStatusWidget,
  AlarmWidget,
  CompositeAlarm,
  Dashboard,
  type IAlarm,
} from 'aws-cdk-lib/aws-cloudwatch';
import { ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Cluster, ContainerImage, FargateService, FargateTaskDefinition } from 'aws-cdk-lib/aws-ecs';
import { resolve } from '../../local/cloudformation/intrinsics';
import { ARN } from '../support/alarms';
import { clones, imported } from '../support/apps';

function service(stack: Stack, alarmNames?: string[]) {
  const taskDefinition = new FargateTaskDefinition(stack, 'Task');
  taskDefinition.addContainer('App', { image: ContainerImage.fromRegistry('app') });
  return new FargateService(stack, 'Service', {
    cluster: new Cluster(stack, 'Cluster'),
    taskDefinition,
    deploymentAlarms: alarmNames && { alarmNames },
  });
}

const CONSUMERS: [
  string,
  (stack: Stack, alarm: IAlarm) => unknown,
  (properties) => unknown,
  (name: string) => unknown,
][] = [
  [
    'AWS::CodeDeploy::DeploymentGroup',
    (stack, alarm) => new ServerDeploymentGroup(stack, 'Group', { alarms: [alarm] }),
    (p) => p.AlarmConfiguration.Alarms,
    (Name) => [{ Name }],
  ],
  [
    'AWS::ECS::Service',
    (stack, alarm) => service(stack, [alarm.alarmName]),
    (p) => p.DeploymentConfiguration.Alarms.AlarmNames,
    (name) => [name],
  ],
  [
    'AWS::AppConfig::Environment',
    (stack, alarm) =>
      new Application(stack, 'Config').addEnvironment('Prod', { monitors: [Monitor.fromCloudWatchAlarm(alarm)] }),
    (p) => p.Monitors[0].AlarmArn,
    (name) => ARN + name,
  ],
  [
    'AWS::CloudWatch::CompositeAlarm',
    (stack, alarm) =>
      new CompositeAlarm(stack, 'User', {
        alarmRule: AlarmRule.anyOf(alarm, AlarmRule.fromAlarm(alarm, AlarmState.OK)),
      }),
    (p) => p.AlarmRule,
    (name) => `(ALARM("${ARN}${name}") OR OK("${ARN}${name}"))`,
  ],
  [
    'AWS::CloudWatch::Dashboard',
    (stack, alarm) =>
      new Dashboard(stack, 'Board', {
        widgets: [[new AlarmWidget({ alarm }), new AlarmStatusWidget({ alarms: [alarm] })]],
      }),
    (p) =>
      JSON.parse(p.DashboardBody).widgets.map(({ properties }) => properties.annotations?.alarms ?? properties.alarms),
    (name) => [[ARN + name], [ARN + name]],
  ],
];

describe.each([
  ['cloneOf()', (set, stack) => set.cloneOf(imported(stack, 'a')), 'a-Rollback'],
  ['clones()', (set) => set.clones()[0], 'a-Rollback'],
  ['anyAlarm()', (set) => set.anyAlarm(), 'Test-Clones-FCCD5ADB-Any-Rollback'],
])('%s', (_, handleOf, name) => {
  test.each(CONSUMERS)('works in an %s, which comes after the clones', (type, consume, pick, expected) => {
    const stack = new Stack(new App(), 'Test', { env: { account: '123456789012', region: 'us-east-1' } });
    consume(stack, handleOf(clones(stack, ['a']), stack));
    const [{ Properties }] = Object.values(Template.fromStack(stack).findResources(type));
    const read = new Set<string>();
    const attribute = (logicalId: string, attributeName: string) => (
      read.add(`${logicalId}.${attributeName}`),
      'Rollback'
    );
    const ref = (parameter: string) => (parameter === 'AWS::Partition' ? 'aws' : 'us-east-1');
    expect(pick(resolve(Properties, { attribute, ref } as never))).toEqual(expected(name));
    expect(read).toContain('Clones8678BB95.Disambiguator');
  });
});

test('an ECS service watches the clones of an alarm on itself without a cycle', () => {
  const stack = new Stack(new App(), 'Test');
  const own = service(stack);
  const cpu = new Alarm(stack, 'Cpu', {
    alarmName: 'cpu',
    metric: own.metricCpuUtilization(),
    threshold: 80,
    evaluationPeriods: 3,
  });
  const set = clones(stack, [], { alarms: [cpu] });
  own.enableDeploymentAlarms([set.cloneNameOf(cpu), set.anyAlarmName()]);
  // Template.fromStack throws on a cycle.
  const template = Template.fromStack(stack);
  const [{ Properties }] = Object.values(template.findResources('AWS::ECS::Service'));
  expect(Properties.DeploymentConfiguration.Alarms.AlarmNames).toEqual([
    'cpu-Rollback',
    'Test-Clones-FCCD5ADB-Any-Rollback',
  ]);
  template.hasResourceProperties('Custom::CloneAlarms', { anyAlarmStem: 'Test-Clones-FCCD5ADB' });
});

describe('clones()', () => {
  const warningsIn = (stack: Stack) =>
    Annotations.fromStack(stack)
      .findWarning('*', Match.stringLikeRegexp('clonesIncomplete'))
      .map(({ entry }) => entry.data);

  test('is cloneOf() of each named source, once and in order', () => {
    const stack = new Stack(new App(), 'Test');
    const set = clones(stack, ['b', 'a', 'b'], { selectors: [{ namePrefix: 'pay-' }] });
    set.add(imported(stack, 'c'));
    const ids = (alarms: IAlarm[]) => alarms.map(({ node }) => node.id);
    expect(ids(set.clones())).toEqual(ids(['b', 'a', 'c'].map((name) => set.cloneOf(imported(stack, name)))));
    set.add(imported(stack, 'a'), { scale: { thresholdMultiplier: 0.5 } });
    expect(warningsIn(stack)).toEqual([]);
  });

  test('warns where it is empty, and of a source that comes too late for it', () => {
    const stack = new Stack(new App(), 'Test');
    const set = clones(stack, [], { selectors: [{ namePrefix: 'pay-' }] });
    expect(set.clones()).toEqual([]);
    set.add(imported(stack, 'late'));
    expect(warningsIn(stack)).toEqual([
      expect.stringContaining('clones() is empty'),
      expect.stringContaining('lacks the clone of "late"'),
    ]);
  });
});
