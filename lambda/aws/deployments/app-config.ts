import {
  GetDeploymentCommand,
  ListDeploymentsCommand,
  type DeploymentEvent,
  type DeploymentSummary,
} from '@aws-sdk/client-appconfig';
import { unique } from '../../core/common/collections';
import type { Consumer, Deployment } from '../../core/common/deployment';
import type { Aws } from '../clients';
import { LONGEST_DEPLOYMENT, secondsOf, withOutcome } from './common';

const STOPPED = ['ROLLING_BACK', 'ROLLED_BACK', 'REVERTED'];
const OVER = ['COMPLETE', 'ROLLED_BACK', 'REVERTED'];

export async function readEnvironmentDeployments(aws: Aws, consumer: Consumer, since: number): Promise<Deployment[]> {
  const { caller, appConfig } = aws;
  const environment = { ApplicationId: consumer.parent, EnvironmentId: consumer.name };
  const pages = caller.pages('ListDeployments', (NextToken, options) =>
    appConfig.send(new ListDeploymentsCommand({ ...environment, MaxResults: 50, NextToken }), options),
  );
  const eventsOf = async ({ DeploymentNumber }: DeploymentSummary): Promise<DeploymentEvent[]> => {
    const command = new GetDeploymentCommand({ ...environment, DeploymentNumber });
    return (await caller.call('GetDeployment', (options) => appConfig.send(command, options))).EventLog ?? [];
  };

  const deployments: Deployment[] = [];
  for await (const page of pages) {
    for (const summary of page.Items ?? []) {
      // The newest deployment is listed first.
      if ((secondsOf(summary.StartedAt) ?? since) < since - LONGEST_DEPLOYMENT) return deployments;
      // Only the event log tells when a deployment was stopped, and by what.
      const events = STOPPED.includes(summary.State ?? '') ? await eventsOf(summary) : [];
      deployments.push(toDeployment(consumer, summary, events));
    }
  }
  return deployments;
}

function toDeployment(consumer: Consumer, summary: DeploymentSummary, events: DeploymentEvent[]): Deployment {
  const { State: state = '' } = summary;
  const start = secondsOf(summary.StartedAt) ?? 0;
  const times = [summary.CompletedAt, ...events.map(({ OccurredAt }) => OccurredAt)];
  const lastChange = Math.max(...times.map((time) => secondsOf(time) ?? start));
  const rollback = events.find(({ EventType }) => EventType === 'ROLLBACK_STARTED');
  return withOutcome({
    consumer,
    id: String(summary.DeploymentNumber),
    start,
    stoppedAt: STOPPED.includes(state) ? (secondsOf(rollback?.OccurredAt) ?? lastChange) : undefined,
    end: OVER.includes(state) ? lastChange : undefined,
    stoppedBy: unique(events.flatMap(alarmIn)),
  });
}

/** AppConfig documents only that the description holds the alarm's ARN. The ARN is taken to end the sentence. */
function alarmIn({ TriggeredBy, Description = '' }: DeploymentEvent): string[] {
  if (TriggeredBy !== 'CLOUDWATCH_ALARM') return [];
  return /:alarm:(.+?)\.?$/.exec(Description)?.slice(1) ?? [];
}
