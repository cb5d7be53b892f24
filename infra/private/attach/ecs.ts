import { Fn, Token } from 'aws-cdk-lib';
import type { IBaseService, IServiceRef } from 'aws-cdk-lib/aws-ecs';
import { when } from '../rendered';
import { anyExists, listAt, type AddAlarms, type ConsumerType } from './consumer-type';

interface Service {
  readonly DeploymentController?: { readonly Type?: unknown };
  readonly DeploymentConfiguration?: {
    readonly Alarms?: { readonly AlarmNames?: unknown[]; readonly Enable?: unknown; readonly Rollback?: unknown };
    readonly BakeTimeInMinutes?: number;
    readonly CanaryConfiguration?: { readonly CanaryBakeTimeInMinutes?: number };
    readonly LinearConfiguration?: { readonly StepPercent?: number; readonly StepBakeTimeInMinutes?: number };
  };
}

export const SERVICE: ConsumerType<IServiceRef> = {
  kind: 'service',
  service: 'ECS',
  resourceType: 'AWS::ECS::Service',
  // ECS documents no limit. It polls with DescribeAlarms, which takes this many names.
  maxAlarms: 100,
  takesComposite: false,
  nameProperty: 'ServiceName',
  parentProperty: 'Cluster',
  actions: ['ecs:ListServiceDeployments', 'ecs:DescribeServiceDeployments'],

  namesOf(service) {
    const { cluster, serviceName } = service as Partial<IBaseService>;
    if (cluster && serviceName) return { parent: cluster.clusterName, name: serviceName };
    const { serviceArn } = service.serviceRef;
    const parts = Token.isUnresolved(serviceArn) ? Fn.split('/', serviceArn, 3) : serviceArn.split('/');
    const [, parent, name] = parts;
    if (parent !== undefined && name !== undefined) return { parent, name };
    throw new Error(
      `Cannot attach to ${service.node.path}: its ARN does not name its cluster. ` +
        'Import it with fromFargateServiceAttributes() or fromEc2ServiceAttributes().',
    );
  },
  resourcesOf: ({ parent, name }) => [`service/${parent}/${name}`, `service-deployment/${parent}/${name}/*`],

  prepare: () => addAlarms,
  ownAlarms: (properties) => listAt(properties, 'DeploymentConfiguration', 'Alarms', 'AlarmNames'),

  check({ DeploymentController: { Type = 'ECS' } = {}, DeploymentConfiguration: { Alarms } = {} }: Service) {
    if (typeof Type === 'string' && Type !== 'ECS') {
      const remedy =
        Type === 'CODE_DEPLOY'
          ? 'Call attachToDeploymentGroup() with its EcsDeploymentGroup instead.'
          : 'Use the ECS controller, or give clones() to whatever deploys the service.';
      return [{ message: `has the deployment controller ${Type}, under which ECS watches no alarms. ${remedy}` }];
    }
    if (!Alarms?.AlarmNames?.length) return [];
    if (!Alarms.Enable) {
      const message = 'has its deployment alarms disabled, so the clones stop nothing. Set Enable to true.';
      return [{ id: 'alarmsIgnored', message }];
    }
    const message =
      'has automatic rollback switched off, so a clone fails a deployment but nothing is rolled back. ' +
      'Give its deployment alarms the behavior AlarmBehavior.ROLLBACK_ON_ALARM.';
    return Alarms.Rollback ? [] : [{ id: 'rollbackOff', message }];
  },

  /** Unknown if the service has no bake time, because ECS then derives one from the alarms. */
  secondsWatched({ DeploymentConfiguration: given = {} }: Service) {
    const { BakeTimeInMinutes, CanaryConfiguration: canary, LinearConfiguration: linear } = given;
    const steps = linear ? Math.ceil(100 / Number(linear.StepPercent)) - 1 : 0;
    const shift = canary
      ? Number(canary.CanaryBakeTimeInMinutes)
      : steps && steps * Number(linear?.StepBakeTimeInMinutes);
    const seconds = (Number(BakeTimeInMinutes) + shift) * 60;
    return Number.isNaN(seconds) ? undefined : seconds;
  },
};

const addAlarms: AddAlarms = (properties, alarms) => {
  const { DeploymentConfiguration: given } = properties as Service;
  const own = given?.Alarms?.AlarmNames ?? [];
  // CloudFormation leaves a service's alarms in place if the setting is absent, so it is there even when empty.
  const switches = own.length > 0 ? given?.Alarms : { Enable: anyExists(alarms), Rollback: anyExists(alarms) };
  const AlarmNames = [...own, ...alarms.map(({ name, conditions }) => when(conditions, name))];
  return { ...properties, DeploymentConfiguration: { ...given, Alarms: { ...switches, AlarmNames } } };
};
