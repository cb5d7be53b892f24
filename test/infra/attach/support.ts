import { App, Duration, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Application, Environment, Monitor } from 'aws-cdk-lib/aws-appconfig';
import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Cluster, ContainerImage, FargateService, FargateTaskDefinition } from 'aws-cdk-lib/aws-ecs';
import { imported, ownAlarm, type Build } from '../../support/apps';

export function group(stack: Stack, props = {}, id = 'Group') {
  return new ServerDeploymentGroup(stack, id, props);
}

export function service(stack: Stack, props = {}, id = 'Service') {
  const taskDefinition = new FargateTaskDefinition(stack, `${id}Task`);
  taskDefinition.addContainer('App', { image: ContainerImage.fromRegistry('app') });
  const network = { vpcId: 'vpc-1', availabilityZones: ['a'], privateSubnetIds: ['subnet-1'] };
  const vpc = Vpc.fromVpcAttributes(stack, `${id}Vpc`, network);
  return new FargateService(stack, id, {
    cluster: new Cluster(stack, `${id}Cluster`, { vpc }),
    taskDefinition,
    ...props,
  });
}

export function environment(stack: Stack, props = {}, id = 'Prod') {
  return new Environment(stack, id, { application: new Application(stack, `${id}Config`), ...props });
}

/** For each kind: how to make a consumer with alarms of its own, how to attach it, and a value that refers to it. */
export const KINDS = {
  deploymentGroup: {
    make: (stack: Stack, own: string[] = [], id?: string) =>
      group(stack, { alarms: own.map((name) => imported(stack, name)) }, id),
    attach: (set, consumer) => set.attachToDeploymentGroup(consumer),
    nameOf: (consumer) => consumer.deploymentGroupName,
  },
  service: {
    make: (stack: Stack, own: string[] = [], id?: string) =>
      service(stack, { deploymentAlarms: own.length > 0 ? { alarmNames: own } : undefined }, id),
    attach: (set, consumer) => set.attachToService(consumer),
    nameOf: (consumer) => consumer.serviceName,
  },
  environment: {
    make: (stack: Stack, own: string[] = [], id?: string) =>
      environment(stack, { monitors: own.map((name) => Monitor.fromCloudWatchAlarm(imported(stack, name))) }, id),
    attach: (set, consumer) => set.attachToEnvironment(consumer),
    nameOf: (consumer) => consumer.environmentId,
  },
};

/** An alarm that depends on whatever `dimension` refers to. */
export function alarmOn(stack: Stack, dimension: string, props = {}) {
  const period = Duration.minutes(1);
  const metric = new Metric({ namespace: 'App', metricName: 'Load', dimensionsMap: { Of: dimension }, period });
  return ownAlarm(stack, 'OnConsumer', { metric, ...props });
}

/** The names of the alarms that a consumer on the stand-in is set to watch. */
export function watchedBy({ properties }): string[] {
  const { AlarmConfiguration: group, DeploymentConfiguration: { Alarms: service = undefined } = {} } = properties;
  if (group) return group.Enabled ? group.Alarms.map(({ Name }) => Name) : [];
  if (service) return service.Enable ? service.AlarmNames : [];
  return (properties.Monitors ?? []).map(({ AlarmArn }) => AlarmArn.split(':alarm:')[1]);
}

/** The package's warnings in the app's stack "Test". Throws if the template has a cycle. */
export function warningsOf(build: Build, context = {}): string[] {
  const app = new App({ context });
  const stack = new Stack(app, 'Test');
  build(stack, app);
  Template.fromStack(stack);
  const warnings = Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('ack: cdk-clone-alarms'));
  return warnings.map(({ entry }) => entry.data as string);
}
