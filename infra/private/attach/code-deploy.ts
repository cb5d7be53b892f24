import type { CfnResource } from 'aws-cdk-lib';
import type { CfnDeploymentGroup, IDeploymentGroupRef } from 'aws-cdk-lib/aws-codedeploy';
import { propertiesOf, resourceBehind, when, type Properties } from '../rendered';
import { anyExists, listAt, type AddAlarms, type ConsumerType, type Finding } from './consumer-type';

const STOP_ON_ALARM = 'DEPLOYMENT_STOP_ON_ALARM';

/**
 * CDK renders a group's `autoRollback` and `ignoreAlarmConfiguration` only if the group has an alarm. The clones cannot
 * be added with `addAlarm()`, which takes no condition. So the group gets this alarm, and the clones replace it in the
 * template.
 */
const PLACEHOLDER = 'cdk-clone-alarms:placeholder';

interface Group {
  readonly AlarmConfiguration?: { readonly Enabled?: unknown; readonly Alarms?: { readonly Name?: unknown }[] };
  readonly AutoRollbackConfiguration?: { readonly Enabled?: unknown; readonly Events?: unknown };
  readonly DeploymentConfigName?: unknown;
  readonly BlueGreenDeploymentConfiguration?: {
    readonly TerminateBlueInstancesOnDeploymentSuccess?: { readonly TerminationWaitTimeInMinutes?: number };
  };
}

interface TrafficRouting {
  readonly Type?: string;
  readonly TimeBasedCanary?: { readonly CanaryInterval: number };
  readonly TimeBasedLinear?: { readonly LinearInterval: number; readonly LinearPercentage: number };
}

export const DEPLOYMENT_GROUP: ConsumerType<IDeploymentGroupRef> = {
  kind: 'deploymentGroup',
  service: 'CodeDeploy',
  resourceType: 'AWS::CodeDeploy::DeploymentGroup',
  // CodeDeploy's API reference says 10, and its quotas page says 50.
  maxAlarms: 10,
  takesComposite: false,
  nameProperty: 'DeploymentGroupName',
  parentProperty: 'ApplicationName',
  actions: ['codedeploy:ListDeployments', 'codedeploy:BatchGetDeployments'],

  namesOf: ({ deploymentGroupRef: ref }) => ({ parent: ref.applicationName, name: ref.deploymentGroupName }),
  resourcesOf: ({ parent, name }) => [`deploymentgroup:${parent}/${name}`],

  prepare(_, resource) {
    const group = resource.node.scope as { addAlarm?: (alarm: object) => void };
    const placeholder = { alarmName: PLACEHOLDER, alarmRef: { alarmName: PLACEHOLDER } };
    // The scope of a CfnDeploymentGroup can be any construct, with an addAlarm() that means something else.
    if ('deploymentGroupRef' in group) group.addAlarm?.(placeholder);
    return addAlarms;
  },

  ownAlarms: (properties) =>
    listAt(properties, 'AlarmConfiguration', 'Alarms')
      ?.map((alarm) => (alarm as Properties).Name ?? alarm)
      .filter((name) => name !== PLACEHOLDER),

  check({ AlarmConfiguration: alarms, AutoRollbackConfiguration: rollback }: Group) {
    const findings: Finding[] = [];
    if (alarms?.Alarms?.length && !alarms.Enabled) {
      const message = 'ignores its alarms, so the clones stop nothing. Remove ignoreAlarmConfiguration.';
      findings.push({ id: 'alarmsIgnored', message });
    }
    // Without alarms CDK leaves the setting out, and addAlarms() then turns it on.
    const lacksEvent = Array.isArray(rollback?.Events) && !rollback.Events.includes(STOP_ON_ALARM);
    if (rollback ? !rollback.Enabled || !rollback.Events || lacksEvent : alarms?.Alarms?.length) {
      const message =
        'has automatic rollback on alarms switched off, so a clone stops a deployment but nothing is rolled back. ' +
        `Set autoRollback.deploymentInAlarm to true, or on a CfnDeploymentGroup enable the event ${STOP_ON_ALARM}.`;
      findings.push({ id: 'rollbackOff', message });
    }
    return findings;
  },

  secondsWatched(group: Group, resource) {
    const { TerminationWaitTimeInMinutes: afterwards = 0 } =
      group.BlueGreenDeploymentConfiguration?.TerminateBlueInstancesOnDeploymentSuccess ?? {};
    const seconds = (minutesOfShift(routingOf(group.DeploymentConfigName, resource)) + Number(afterwards)) * 60;
    return Number.isNaN(seconds) ? undefined : seconds;
  },
};

const addAlarms: AddAlarms = (properties, alarms) => {
  const { AlarmConfiguration: given, AutoRollbackConfiguration } = properties as Group;
  const listed = given?.Alarms ?? [];
  const own = listed.filter(({ Name }) => Name !== PLACEHOLDER);
  const Alarms = [...own, ...alarms.map(({ name, conditions }) => when(conditions, { Name: name }))];
  const isIgnored = listed.length > 0 && !given?.Enabled;
  return {
    ...properties,
    // CloudFormation leaves a group's alarms in place if the configuration is absent, so it is there even when empty.
    AlarmConfiguration: {
      ...given,
      Alarms: Alarms.length > 0 ? Alarms : undefined,
      Enabled: own.length > 0 ? given?.Enabled : !isIgnored && anyExists(alarms),
    },
    AutoRollbackConfiguration:
      AutoRollbackConfiguration ?? (listed.length === 0 ? { Enabled: true, Events: [STOP_ON_ALARM] } : undefined),
  };
};

/** A predefined configuration says in its name how it shifts traffic. */
function routingOf(configName: unknown, resource: CfnResource): TrafficRouting | undefined {
  const custom = resourceBehind((resource as CfnDeploymentGroup).deploymentConfigName, resource);
  if (custom) return propertiesOf(custom).TrafficRoutingConfig as TrafficRouting | undefined;
  const name = typeof configName === 'string' ? configName : '';
  if (/\.(Lambda|ECS)AllAtOnce$/.test(name)) return { Type: 'AllAtOnce' };
  const [, type, percent, minutes] = /(Canary|Linear)(\d+)Percent(?:Every)?(\d+)Minute/.exec(name) ?? [];
  if (type === 'Canary') return { TimeBasedCanary: { CanaryInterval: Number(minutes) } };
  return { TimeBasedLinear: { LinearInterval: Number(minutes), LinearPercentage: Number(percent) } };
}

/** How long the traffic takes to shift. NaN if the template does not say, as for a server deployment. */
function minutesOfShift({ Type, TimeBasedCanary: canary, TimeBasedLinear: linear }: TrafficRouting = {}): number {
  if (linear) return (Math.ceil(100 / linear.LinearPercentage) - 1) * linear.LinearInterval;
  return Type === 'AllAtOnce' ? 0 : Number(canary?.CanaryInterval);
}
