import { LambdaAction, OpsItemSeverity, SnsAction, SsmAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { metricAlarm } from '../../../support/alarms';
import { clones, ownAlarm } from '../../../support/apps';
import { CREATED, simulate } from '../../../support/simulation';

const sim = simulate();
const sns = (name: string) => `arn:aws:sns:us-east-1:123456789012:${name}`;
const topic = (stack, name: string) => Topic.fromTopicArn(stack, name, sns(name));
const actionsOf = (name: string) =>
  ['AlarmActions', 'OKActions', 'InsufficientDataActions'].map((list) => sim.fields(name)[list]);

test('each state gets its actions, and notify() wires ALARM and OK', async () => {
  sim.seed(metricAlarm('a'));
  const result = await sim.deploy((stack) => {
    const set = clones(stack, ['a']);
    set.notify(topic(stack, 'incidents'));
    set.addAlarmAction(new SsmAction(OpsItemSeverity.LOW));
    set.addOkAction(new SnsAction(topic(stack, 'fine')));
    set.addInsufficientDataAction(new SnsAction(topic(stack, 'blind')));
  });
  expect(result).toEqual(CREATED);
  expect(actionsOf('a-Rollback')).toEqual([
    [sns('incidents'), 'arn:aws:ssm:us-east-1:123456789012:opsitem:4'],
    [sns('incidents'), sns('fine')],
    [sns('blind')],
  ]);
});

test("a Lambda action is allowed for the clones before they exist, beside the source's own", async () => {
  await sim.deploy((stack) => {
    const action = new LambdaAction(
      new Function(stack, 'Hook', {
        runtime: Runtime.NODEJS_24_X,
        handler: 'index.handler',
        code: Code.fromInline('0'),
      }),
    );
    const source = ownAlarm(stack, 'Source', { alarmName: 'a' });
    source.addAlarmAction(action);
    const set = clones(stack, [], { alarms: [source] });
    set.addAlarmAction(action);
    set.addOkAction(action);
  });
  const resources = [...sim.aws.stacks.get('Test').resources.values()];
  const permission = resources.find(
    ({ properties }) => properties.SourceArn === 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:*-Rollback',
  );
  expect(permission.properties).toMatchObject({
    Principal: 'lambda.alarms.cloudwatch.amazonaws.com',
    SourceAccount: '123456789012',
  });
  expect(resources.find(({ type }) => type === 'Custom::CloneAlarms').declaration.DependsOn).toContain(
    permission.logicalId,
  );
  expect(sim.fields('a-Rollback').AlarmActions).toEqual([permission.properties.FunctionName]);
});

test('inheriting copies only the actions that tell someone, and none that are disabled', async () => {
  const AlarmActions = [
    sns('pager'),
    'arn:aws:automate:us-east-1:ec2:reboot',
    'arn:aws:swf:us-east-1:123456789012:action/actions/AWS_EC2.InstanceId.Stop/1.0',
    'arn:aws:autoscaling:us-east-1:123456789012:scalingPolicy:1',
    'arn:aws:ssm:us-east-1:123456789012:opsitem:3',
  ];
  sim.seed(
    metricAlarm('a', { AlarmActions, OKActions: [sns('pager')] }),
    metricAlarm('muted', { AlarmActions: [sns('pager')], ActionsEnabled: false }),
  );
  expect(await sim.deploy((stack) => clones(stack, ['a', 'muted'], { inheritActions: true }))).toEqual(CREATED);
  expect(actionsOf('a-Rollback')).toEqual([
    [sns('pager'), 'arn:aws:ssm:us-east-1:123456789012:opsitem:3'],
    [sns('pager')],
    undefined,
  ]);
  expect(actionsOf('muted-Rollback')).toEqual([undefined, undefined, undefined]);
  expect(sim.logged('note').map(({ code }) => code)).toEqual(Array(4).fill('action-not-inherited'));
});

test('inherited and added actions that pass five fail before any write', async () => {
  sim.seed(metricAlarm('a', { AlarmActions: ['1', '2', '3', '4', '5'].map(sns) }));
  const { failures } = await sim.deploy((stack) =>
    clones(stack, ['a'], { inheritActions: true }).notify(topic(stack, 'sixth')),
  );
  expect([failures, sim.writes()]).toEqual([
    [expect.stringContaining('AlarmActions is invalid (takes at most 5 actions)')],
    0,
  ]);
});
