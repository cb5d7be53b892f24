import type { DeploymentInfo } from '@aws-sdk/client-codedeploy';
import { ACCOUNT, REGION } from '../api';
import type { Properties } from '../cloudformation/template';
import type { Permission } from '../iam';
import { dateOf, millisecondsOf, pageOf, reject, wasRolledBack } from './rollout';
import type { Consumer, Operation, Watch } from './rollout';

export const GROUP_TYPE = 'AWS::CodeDeploy::DeploymentGroup';

/** The API reference allows 10 alarms, and the quotas page 50. The stand-in takes the stricter. */
const MAX_ALARMS = 10;
const PAGE_SIZE = 100;
const MAX_BATCH = 25;
const STOPPED_BY_ALARMS =
  'One or more alarms have been activated according to the Amazon CloudWatch metrics you selected, and the affected ' +
  'deployments have been stopped. Activated alarms:';

interface GroupProperties {
  readonly AlarmConfiguration?: { readonly Enabled?: boolean; readonly Alarms?: { readonly Name: string }[] };
  readonly AutoRollbackConfiguration?: { readonly Enabled?: boolean; readonly Events?: string[] };
}

interface ListInput {
  readonly applicationName: string;
  readonly deploymentGroupName: string;
  readonly createTimeRange?: { readonly start?: number | string };
  readonly nextToken?: string;
}

export function checkGroup(properties: Properties): void {
  const { Enabled, Alarms = [] } = (properties as GroupProperties).AlarmConfiguration ?? {};
  if (Alarms.length > MAX_ALARMS) reject('AlarmsLimitExceededException', `A group takes ${MAX_ALARMS} alarms`);
  if (Enabled && Alarms.length === 0) reject('InvalidAlarmConfigException', 'Alarms are enabled, but none is listed');
  if (new Set(Alarms.map(({ Name }) => Name)).size < Alarms.length)
    reject('InvalidAlarmConfigException', 'Two alarms with the same name have been specified');
}

/** An alarm that is already in ALARM stops a deployment as soon as it starts. */
export function watchGroup({ properties }: Consumer, isFiring: (name: string) => boolean): Watch {
  const { AlarmConfiguration: alarms, AutoRollbackConfiguration: rollback } = properties as GroupProperties;
  const names = alarms?.Enabled ? (alarms.Alarms ?? []).map(({ Name }) => Name) : [];
  return {
    firing: () => names.filter(isFiring),
    rollsBack: Boolean(rollback?.Enabled && rollback.Events?.includes('DEPLOYMENT_STOP_ON_ALARM')),
  };
}

export function codeDeployOperations(groups: () => Consumer[]): Record<string, Operation> {
  const on = (action: string, application = '', group = ''): Permission => ({
    action: `codedeploy:${action}`,
    resource: `arn:aws:codedeploy:${REGION}:${ACCOUNT}:deploymentgroup:${application}/${group}`,
  });
  const withIds = (ids: string[]): DeploymentInfo[] =>
    groups()
      .flatMap(deploymentsOf)
      .filter(({ deploymentId = '' }) => ids.includes(deploymentId));
  return {
    ListDeployments: {
      permissions: (input: ListInput) => [on('ListDeployments', input.applicationName, input.deploymentGroupName)],
      perform({ applicationName, deploymentGroupName, createTimeRange, nextToken: token }: ListInput) {
        const group =
          groups().find(({ parent, name }) => parent === applicationName && name === deploymentGroupName) ??
          reject('DeploymentGroupDoesNotExistException', `No Deployment Group found for name: ${deploymentGroupName}`);
        const ids = deploymentsOf(group)
          .filter(({ createTime }) => Number(createTime) >= millisecondsOf(createTimeRange?.start))
          .map(({ deploymentId }) => deploymentId);
        const [deployments, nextToken] = pageOf(ids.reverse(), PAGE_SIZE, token);
        return { deployments, nextToken };
      },
    },
    BatchGetDeployments: {
      permissions: ({ deploymentIds }: { deploymentIds: string[] }) =>
        withIds(deploymentIds).map((each) => on('BatchGetDeployments', each.applicationName, each.deploymentGroupName)),
      perform({ deploymentIds }: { deploymentIds: string[] }) {
        if (deploymentIds.length === 0) reject('DeploymentIdRequiredException', 'At least one id must be specified');
        if (deploymentIds.length > MAX_BATCH) reject('BatchLimitExceededException', `At most ${MAX_BATCH} ids`);
        // CodeDeploy promises no order.
        return { deploymentsInfo: withIds(deploymentIds).reverse() };
      },
    },
  };
}

/** A rollback is a deployment of its own. */
function deploymentsOf({ parent, name, rollouts }: Consumer): DeploymentInfo[] {
  return rollouts.flatMap((rollout, index): DeploymentInfo[] => {
    const { start, stoppedAt, end, stoppedBy = [] } = rollout;
    const deploymentId = `d-${name}-${index + 1}`;
    const group = { applicationName: parent, deploymentGroupName: name };
    const progress = { status: end === undefined ? 'InProgress' : 'Succeeded', completeTime: dateOf(end) } as const;
    const own = { ...group, deploymentId, creator: 'user', createTime: dateOf(start) } as const;
    if (stoppedAt === undefined) return [{ ...own, ...progress }];

    const message = [STOPPED_BY_ALARMS, ...stoppedBy.map((alarm) => `<${alarm}>`)].join(' ');
    const errorInformation = stoppedBy.length > 0 ? ({ code: 'ALARM_ACTIVE', message } as const) : undefined;
    const stopped = { ...own, status: 'Stopped', completeTime: dateOf(stoppedAt), errorInformation } as const;
    if (!wasRolledBack(rollout)) return [stopped];
    const rollbackDeploymentId = `${deploymentId}-rollback`;
    return [
      { ...stopped, rollbackInfo: { rollbackDeploymentId } },
      {
        ...group,
        ...progress,
        deploymentId: rollbackDeploymentId,
        creator: 'codeDeployRollback',
        createTime: dateOf(stoppedAt),
        rollbackInfo: { rollbackTriggeringDeploymentId: deploymentId },
      },
    ];
  });
}
