import {
  DescribeServiceDeploymentsCommand,
  ListServiceDeploymentsCommand,
  type ServiceDeployment,
} from '@aws-sdk/client-ecs';
import { chunk } from '../../core/common/collections';
import type { Consumer, Deployment } from '../../core/common/deployment';
import type { Aws } from '../clients';
import { LONGEST_DEPLOYMENT, secondsOf, withOutcome } from './common';

const BATCH_SIZE = 20;
const NOT_STOPPED = ['PENDING', 'IN_PROGRESS', 'SUCCESSFUL'];
const OVER = ['SUCCESSFUL', 'STOPPED', 'ROLLBACK_SUCCESSFUL', 'ROLLBACK_FAILED'];

export async function readServiceDeployments(aws: Aws, consumer: Consumer, since: number): Promise<Deployment[]> {
  const listed = await list(aws, consumer, since);
  // The listing tells everything about a deployment but what stopped it.
  const stoppedArns = listed
    .filter((each) => wasStopped(each) && (secondsOf(each.finishedAt) ?? Infinity) >= since)
    .map(({ serviceDeploymentArn = '' }) => serviceDeploymentArn);
  const details = new Map<string | undefined, ServiceDeployment>();
  for (const serviceDeploymentArns of chunk(stoppedArns, BATCH_SIZE)) {
    const command = new DescribeServiceDeploymentsCommand({ serviceDeploymentArns });
    const batch = await aws.caller.call('DescribeServiceDeployments', (options) => aws.ecs.send(command, options));
    for (const each of batch.serviceDeployments ?? []) details.set(each.serviceDeploymentArn, each);
  }
  const named = {
    ...consumer,
    name: lastPartOf(consumer.name),
    parent: consumer.parent && lastPartOf(consumer.parent),
  };
  return listed.map((each) => toDeployment(named, details.get(each.serviceDeploymentArn) ?? each));
}

function list({ caller, ecs }: Aws, { parent, name }: Consumer, since: number): Promise<ServiceDeployment[]> {
  const createdAt = { after: new Date((since - LONGEST_DEPLOYMENT) * 1000) };
  const input = { cluster: parent, service: name, createdAt, maxResults: 100 };
  return caller.list(
    'ListServiceDeployments',
    (nextToken, options) => ecs.send(new ListServiceDeploymentsCommand({ ...input, nextToken }), options),
    (page) => page.serviceDeployments,
  );
}

function toDeployment(consumer: Consumer, found: ServiceDeployment): Deployment {
  const { finishedAt, stoppedAt, updatedAt, rollback } = found;
  const start = secondsOf(found.startedAt ?? found.createdAt) ?? 0;
  const lastChange = secondsOf(finishedAt ?? stoppedAt ?? updatedAt) ?? start;
  return withOutcome({
    consumer,
    id: lastPartOf(found.serviceDeploymentArn ?? ''),
    start,
    stoppedAt: wasStopped(found) ? (secondsOf(rollback?.startedAt ?? stoppedAt) ?? lastChange) : undefined,
    end: OVER.includes(found.status ?? '') ? lastChange : undefined,
    stoppedBy: found.alarms?.triggeredAlarmNames ?? [],
  });
}

function wasStopped({ status }: ServiceDeployment): boolean {
  return !NOT_STOPPED.includes(status ?? 'PENDING');
}

function lastPartOf(nameOrArn: string): string {
  return nameOrArn.slice(nameOrArn.lastIndexOf('/') + 1);
}
