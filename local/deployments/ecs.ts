import type { ServiceDeployment, ServiceDeploymentStatus } from '@aws-sdk/client-ecs';
import { ACCOUNT, REGION } from '../api';
import type { Properties } from '../cloudformation/template';
import { dateOf, millisecondsOf, pageOf, reject, wasRolledBack } from './rollout';
import type { Consumer, Operation, Rollout, Watch } from './rollout';

export const SERVICE_TYPE = 'AWS::ECS::Service';

const ARN = `arn:aws:ecs:${REGION}:${ACCOUNT}`;
const MAX_BATCH = 20;
const RETENTION = 90 * 86_400_000;

interface ServiceProperties {
  readonly DeploymentController?: { readonly Type?: string };
  readonly DeploymentConfiguration?: {
    readonly Alarms?: { readonly Enable?: boolean; readonly Rollback?: boolean; readonly AlarmNames?: string[] };
  };
}

interface ListInput {
  readonly service: string;
  readonly cluster?: string;
  readonly createdAt?: { readonly after?: number | string };
  readonly maxResults?: number;
  readonly nextToken?: string;
}

export function serviceArn({ parent, name }: Pick<Consumer, 'parent' | 'name'>): string {
  return `${ARN}:service/${parent}/${name}`;
}

export function nameIn(nameOrArn: string): string {
  return nameOrArn.split('/').at(-1) ?? '';
}

export function checkService(properties: Properties): void {
  const { DeploymentController: { Type = 'ECS' } = {}, DeploymentConfiguration } = properties as ServiceProperties;
  const alarms = DeploymentConfiguration?.Alarms;
  if (alarms && [alarms.AlarmNames, alarms.Enable, alarms.Rollback].includes(undefined))
    reject('InvalidParameterException', 'Alarms needs AlarmNames, Enable and Rollback');
  if (alarms?.Enable && alarms.AlarmNames?.length === 0)
    reject('InvalidParameterException', 'Alarms are enabled, but none is listed');
  if (alarms?.Enable && Type !== 'ECS')
    reject('InvalidParameterException', 'Deployment alarms need the ECS deployment controller');
}

/** If any alarm is in ALARM when a deployment starts, ECS watches none of them during that deployment. */
export function watchService({ properties }: Consumer, isFiring: (name: string) => boolean): Watch {
  const alarms = (properties as ServiceProperties).DeploymentConfiguration?.Alarms;
  const listed = alarms?.Enable ? (alarms.AlarmNames ?? []) : [];
  const names = listed.some(isFiring) ? [] : listed;
  return { firing: () => names.filter(isFiring), rollsBack: alarms?.Rollback === true };
}

export function ecsOperations(services: () => Consumer[]): Record<string, Operation> {
  const arnFor = ({ cluster = 'default', service }: ListInput): string =>
    serviceArn({ parent: nameIn(cluster), name: nameIn(service) });
  const withArns = (arns: string[]): ServiceDeployment[] =>
    services()
      .flatMap(deploymentsOf)
      .filter(({ serviceDeploymentArn = '' }) => arns.includes(serviceDeploymentArn));
  return {
    ListServiceDeployments: {
      permissions: (input: ListInput) => [{ action: 'ecs:ListServiceDeployments', resource: arnFor(input) }],
      perform(input: ListInput) {
        const { createdAt, maxResults = 20 } = input;
        if (maxResults > 100) reject('InvalidParameterException', 'maxResults can be at most 100');
        const service =
          services().find((each) => serviceArn(each) === arnFor(input)) ??
          reject('ServiceNotFoundException', 'Service not found.');
        const briefs = deploymentsOf(service)
          .filter((each) => Number(each.createdAt) >= millisecondsOf(createdAt?.after))
          .map((each) => ({ ...each, stoppedAt: undefined, rollback: undefined, alarms: undefined }));
        const [serviceDeployments, nextToken] = pageOf(briefs.reverse(), maxResults, input.nextToken);
        return { serviceDeployments, nextToken };
      },
    },
    DescribeServiceDeployments: {
      permissions: ({ serviceDeploymentArns }: { serviceDeploymentArns: string[] }) =>
        withArns(serviceDeploymentArns)
          .flatMap((each) => [each.serviceArn, each.serviceDeploymentArn])
          .map((resource = '') => ({ action: 'ecs:DescribeServiceDeployments', resource })),
      perform({ serviceDeploymentArns: arns }: { serviceDeploymentArns: string[] }) {
        if (arns.length === 0 || arns.length > MAX_BATCH)
          reject('InvalidParameterException', `Give from 1 to ${MAX_BATCH} ARNs`);
        return { serviceDeployments: withArns(arns), failures: [] };
      },
    },
  };
}

function deploymentsOf(service: Consumer): ServiceDeployment[] {
  const deployments = service.rollouts.map((rollout, index) => ({
    serviceDeploymentArn: `${ARN}:service-deployment/${service.parent}/${service.name}/deployment${index + 1}`,
    serviceArn: serviceArn(service),
    status: statusOf(rollout),
    createdAt: dateOf(rollout.start),
    startedAt: dateOf(rollout.start),
    stoppedAt: dateOf(rollout.stoppedAt),
    finishedAt: dateOf(rollout.end),
    rollback: wasRolledBack(rollout) ? { startedAt: dateOf(rollout.stoppedAt) } : undefined,
    alarms: { triggeredAlarmNames: [...(rollout.stoppedBy ?? [])] },
  }));
  return deployments.filter(({ createdAt }) => Number(createdAt) > Date.now() - RETENTION);
}

function statusOf(rollout: Rollout): ServiceDeploymentStatus {
  const isOver = rollout.end !== undefined;
  if (wasRolledBack(rollout)) return isOver ? 'ROLLBACK_SUCCESSFUL' : 'ROLLBACK_IN_PROGRESS';
  if (rollout.stoppedAt !== undefined) return isOver ? 'STOPPED' : 'STOP_REQUESTED';
  return isOver ? 'SUCCESSFUL' : 'IN_PROGRESS';
}
