import { Stage, type CfnResource } from 'aws-cdk-lib';
import type { CfnDeployment, IEnvironmentRef } from 'aws-cdk-lib/aws-appconfig';
import { PolicyDocument, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { hasType, propertiesOf, resourceBehind, when, type Properties } from '../rendered';
import { alarmArnIn } from '../stacks';
import { listAt, type ConsumerType } from './consumer-type';

/** For each of AWS's strategies, the minutes of deployment and of bake time together. */
const PREDEFINED_STRATEGIES: Readonly<Record<string, number>> = {
  'AppConfig.AllAtOnce': 10,
  'AppConfig.Linear50PercentEvery30Seconds': 2,
  'AppConfig.Canary10Percent20Minutes': 30,
  'AppConfig.Linear20PercentEvery6Minutes': 60,
};

export const ENVIRONMENT: ConsumerType<IEnvironmentRef> = {
  kind: 'environment',
  service: 'AppConfig',
  resourceType: 'AWS::AppConfig::Environment',
  maxAlarms: 5,
  takesComposite: true,
  parentProperty: 'ApplicationId',
  actions: ['appconfig:ListDeployments', 'appconfig:GetDeployment'],

  namesOf: ({ environmentRef: ref }) => ({ parent: ref.applicationId, name: ref.environmentId }),
  resourcesOf({ parent, name }) {
    const environment = `application/${parent}/environment/${name}`;
    return [`application/${parent}`, environment, `${environment}/deployment/*`];
  },

  /** AppConfig reads a monitor's alarm with the monitor's role. */
  prepare(_, resource, provider) {
    const statement = new PolicyStatement({ actions: ['cloudwatch:DescribeAlarms'], resources: ['*'] });
    const role = new Role(resource, 'CloneAlarmsMonitorRole', {
      assumedBy: new ServicePrincipal('appconfig.amazonaws.com'),
      inlinePolicies: { ReadAlarms: new PolicyDocument({ statements: [statement] }) },
    });
    provider.acknowledge(role, 'IAM5', 'DescribeAlarms returns a composite alarm only if it is allowed on *.');
    return (properties, alarms) => {
      const monitors = alarms.map(({ name, conditions }) =>
        when(conditions, { AlarmArn: alarmArnIn(resource.stack, name), AlarmRoleArn: role.roleArn }),
      );
      return { ...properties, Monitors: [...(listAt(properties, 'Monitors') ?? []), ...monitors] };
    };
  },

  ownAlarms: (properties) => listAt(properties, 'Monitors')?.map((each) => (each as Properties).AlarmArn ?? each),
  // The composite of anyAlarm() always has its actions enabled, as AppConfig requires.
  check: () => [],

  secondsWatched(_, resource) {
    const known = deploymentsOf(resource)
      .map(minutesOf)
      .filter((minutes) => !Number.isNaN(minutes));
    return known.length > 0 ? Math.min(...known) * 60 : undefined;
  },
  deploymentsOf,
};

function deploymentsOf(environment: CfnResource): CfnDeployment[] {
  return (Stage.of(environment) ?? environment.stack).node
    .findAll()
    .filter((each): each is CfnDeployment => hasType(each, 'AWS::AppConfig::Deployment'))
    .filter((deployment) => resourceBehind(deployment.environmentId, deployment) === environment);
}

/** How long the deployment watches its alarms. NaN for a strategy that is neither the app's nor AWS's. */
function minutesOf(deployment: CfnDeployment): number {
  const strategy = resourceBehind(deployment.deploymentStrategyId, deployment);
  if (!strategy) return PREDEFINED_STRATEGIES[deployment.deploymentStrategyId] ?? NaN;
  const { DeploymentDurationInMinutes, FinalBakeTimeInMinutes = 0 } = propertiesOf(strategy);
  return Number(DeploymentDurationInMinutes) + Number(FinalBakeTimeInMinutes);
}
