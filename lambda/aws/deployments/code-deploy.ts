import { BatchGetDeploymentsCommand, ListDeploymentsCommand, type DeploymentInfo } from '@aws-sdk/client-codedeploy';
import { chunk } from '../../core/common/collections';
import type { Consumer, Deployment } from '../../core/common/deployment';
import type { Aws } from '../clients';
import { LONGEST_DEPLOYMENT, secondsOf, withOutcome } from './common';

const BATCH_SIZE = 25;
const OVER = ['Succeeded', 'Failed', 'Stopped'];

/** CodeDeploy rolls back with a second deployment, which counts here as a part of the deployment that it undoes. */
export async function readGroupDeployments(aws: Aws, consumer: Consumer, since: number): Promise<Deployment[]> {
  const infos: DeploymentInfo[] = [];
  for (const deploymentIds of chunk(await listIds(aws, consumer, since), BATCH_SIZE)) {
    const command = new BatchGetDeploymentsCommand({ deploymentIds });
    const batch = await aws.caller.call('BatchGetDeployments', (options) => aws.codeDeploy.send(command, options));
    infos.push(...(batch.deploymentsInfo ?? []));
  }
  // A rollback may be created in the same instant as a deployment that an alarm blocked, and must still come after it.
  const rankOf = ({ createTime, creator }: DeploymentInfo): number =>
    Number(createTime) + (creator?.includes('Rollback') ? 0.5 : 0);
  infos.sort((left, right) => rankOf(left) - rankOf(right));

  const deployments = new Map<string, Deployment>();
  for (const info of infos) {
    const own = toDeployment(consumer, info);
    // The rollback that CloudFormation starts may not say what it undoes. That is the group's previous deployment.
    const previousId = info.creator === 'CloudFormationRollback' ? [...deployments.keys()].at(-1) : undefined;
    const undone = deployments.get(info.rollbackInfo?.rollbackTriggeringDeploymentId ?? previousId ?? '');
    if (!undone) deployments.set(own.id, own);
    else deployments.set(undone.id, withOutcome({ ...undone, stoppedAt: undone.stoppedAt ?? own.start, end: own.end }));
  }
  return [...deployments.values()];
}

function listIds({ caller, codeDeploy }: Aws, { parent, name }: Consumer, since: number): Promise<string[]> {
  const createTimeRange = { start: new Date((since - LONGEST_DEPLOYMENT) * 1000) };
  const input = { applicationName: parent, deploymentGroupName: name, createTimeRange };
  return caller.list(
    'ListDeployments',
    (nextToken, options) => codeDeploy.send(new ListDeploymentsCommand({ ...input, nextToken }), options),
    (page) => page.deployments,
  );
}

function toDeployment(consumer: Consumer, info: DeploymentInfo): Deployment {
  const { deploymentId = '', status = '', errorInformation: error } = info;
  const start = secondsOf(info.createTime) ?? 0;
  const end = OVER.includes(status) ? (secondsOf(info.completeTime) ?? start) : undefined;
  return withOutcome({
    consumer,
    id: deploymentId,
    start,
    stoppedAt: status === 'Succeeded' ? undefined : end,
    end,
    stoppedBy: error?.code === 'ALARM_ACTIVE' ? alarmsIn(error.message) : [],
  });
}

/** The message ends in "Activated alarms: <first> <second>". A name may itself hold angle brackets. */
function alarmsIn(message = ''): string[] {
  return /Activated alarms: <(.*)>/s.exec(message)?.[1]?.split(/>,? ?</) ?? [];
}
