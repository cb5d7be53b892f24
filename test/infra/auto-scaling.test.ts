import { Tags } from 'aws-cdk-lib';
import { Cluster, ContainerImage } from 'aws-cdk-lib/aws-ecs';
import { QueueProcessingFargateService } from 'aws-cdk-lib/aws-ecs-patterns';
import { metricAlarm } from '../support/alarms';
import { clones, imported, ownAlarm } from '../support/apps';
import { CREATED, simulate } from '../support/simulation';

const sim = simulate();
const POLICY = 'arn:aws:autoscaling:us-east-1:123456789012:scalingPolicy:1:autoScalingGroupName/web:policyName/in';

test("a tag selector skips a service's scaling alarms, with a note", async () => {
  const result = await sim.deploy((stack, app) => {
    Tags.of(app).add('team', 'red');
    const image = ContainerImage.fromRegistry('worker');
    new QueueProcessingFargateService(stack, 'Worker', { cluster: new Cluster(stack, 'Cluster'), image });
    ownAlarm(stack, 'Page', { alarmName: 'page' });
    clones(stack, [], { selectors: [{ tags: { team: 'red' } }] }).anyAlarm();
  });
  const [any, ...others] = sim.cloneNames();
  expect([result, sim.fields(any).AlarmRule, others]).toEqual([CREATED, 'ALARM("page-Rollback")', ['page-Rollback']]);
  expect(sim.logged('note').filter(({ code }) => code === 'source-skipped')).toMatchObject([
    { message: expect.stringMatching(/(Lower|Upper)Alarm.*drives Auto Scaling/) },
    { message: expect.stringMatching(/(Lower|Upper)Alarm.*drives Auto Scaling/) },
  ]);
});

test('an action in any state counts, and naming the alarm or its clone overrides that', async () => {
  const states = { named: 'AlarmActions', handled: 'AlarmActions', ok: 'OKActions', gap: 'InsufficientDataActions' };
  for (const [name, field] of Object.entries(states)) sim.seed(metricAlarm(name, { [field]: [POLICY] }));
  await sim.deploy((stack) => clones(stack, ['named'], { selectors: [{}] }).cloneOf(imported(stack, 'handled')));
  expect([sim.cloneNames(), sim.logged('note').map(({ alarm }) => alarm)]).toEqual([
    ['handled-Rollback', 'named-Rollback'],
    ['gap', 'ok'],
  ]);
});
