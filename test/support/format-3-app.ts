import { Duration, Stack } from 'aws-cdk-lib';
import { Application, Environment } from 'aws-cdk-lib/aws-appconfig';
import { ServerApplication, ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Cluster, ContainerImage, FargateService, FargateTaskDefinition } from 'aws-cdk-lib/aws-ecs';
import { Role } from 'aws-cdk-lib/aws-iam';
import { CloneAlarms } from '../../infra';
import { imported } from './apps';

/** The app that fixtures/format-3.json was deployed from. It uses all that format-2.json lacks, and must not change. */
export function format3App(stack: Stack, thresholdMultiplier = 0.8) {
  CloneAlarms.configureProvider(stack, { role: Role.fromRoleName(stack, 'Role', 'given') });
  const set = new CloneAlarms(stack, 'Rollback', {
    alarms: ['noisy', 'spiky', 'test'].map((name) => imported(stack, name)),
    disambiguator: 'Rollback',
    scale: { thresholdMultiplier, datapointsToAlarmMultiplier: 0.3 },
    calibration: { history: Duration.days(4) },
    keepInSync: true,
  });

  const taskDefinition = new FargateTaskDefinition(stack, 'Task');
  taskDefinition.addContainer('App', { image: ContainerImage.fromRegistry('app') });
  const vpc = Vpc.fromVpcAttributes(stack, 'Vpc', {
    vpcId: 'vpc-1',
    availabilityZones: ['a'],
    privateSubnetIds: ['subnet-1'],
  });
  const application = ServerApplication.fromServerApplicationName(stack, 'Shop', 'shop');
  set.attachToDeploymentGroup(new ServerDeploymentGroup(stack, 'Group'));
  set.attachToDeploymentGroup(
    ServerDeploymentGroup.fromServerDeploymentGroupAttributes(stack, 'Theirs', {
      application,
      deploymentGroupName: 'prod',
    }),
  );
  set.attachToService(
    new FargateService(stack, 'Service', { cluster: new Cluster(stack, 'Cluster', { vpc }), taskDefinition }),
  );
  set.attachToEnvironment(new Environment(stack, 'Prod', { application: new Application(stack, 'Config') }));
  set.attachToStack({ bakeTime: Duration.minutes(10) });

  new CloneAlarms(stack, 'Lean', {
    selectors: [{ namePrefix: 'lean-' }],
    disambiguator: 'Lean',
    scale: { thresholdMultiplier },
    skipNoGain: true,
  });
  return set;
}
