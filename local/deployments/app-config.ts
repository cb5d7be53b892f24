import type { Deployment, DeploymentEvent } from '@aws-sdk/client-appconfig';
import { ACCOUNT, REGION } from '../api';
import type { Properties } from '../cloudformation/template';
import { alarmArn, type Alarms } from '../cloudwatch/alarms';
import { nameIn } from '../cloudwatch/rule-check';
import type { Iam, Permission } from '../iam';
import { dateOf, pageOf, reject, type Consumer, type Operation, type Rollout, type Watch } from './rollout';

export const ENVIRONMENT_TYPE = 'AWS::AppConfig::Environment';

const MAX_MONITORS = 5;
const MAX_PAGE_SIZE = 50;

interface EnvironmentProperties {
  readonly Monitors?: { readonly AlarmArn: string; readonly AlarmRoleArn?: string }[];
}

interface Input {
  readonly ApplicationId: string;
  readonly EnvironmentId: string;
  readonly DeploymentNumber?: number;
  readonly MaxResults?: number;
  readonly NextToken?: string;
}

export function checkEnvironment(properties: Properties): void {
  const { Monitors = [] } = properties as EnvironmentProperties;
  if (Monitors.length > MAX_MONITORS) reject('BadRequestException', `An environment takes ${MAX_MONITORS} monitors`);
}

/**
 * AppConfig also rolls back on INSUFFICIENT_DATA, and here on an alarm that is missing. It overlooks an alarm whose
 * actions are disabled, and here one that the monitor's role may not read.
 */
export function watchEnvironment({ properties }: Consumer, alarms: Alarms, iam: Iam): Watch {
  const { Monitors = [] } = properties as EnvironmentProperties;
  const mayRead = (roleArn = ''): boolean =>
    iam.allows(roleArn.split('/').at(-1) ?? '', { action: 'cloudwatch:DescribeAlarms', resource: '*' });
  const names = Monitors.filter(({ AlarmRoleArn }) => mayRead(AlarmRoleArn)).map(({ AlarmArn }) => nameIn(AlarmArn));
  const isFiring = (name: string): boolean =>
    alarms.get(name)?.state !== 'OK' && alarms.get(name)?.fields.ActionsEnabled !== false;
  return { firing: () => names.filter(isFiring).slice(0, 1), rollsBack: true };
}

export function appConfigOperations(environments: () => Consumer[]): Record<string, Operation> {
  const on = (action: string, { ApplicationId, EnvironmentId, DeploymentNumber }: Input): Permission[] => {
    const application = `arn:aws:appconfig:${REGION}:${ACCOUNT}:application/${ApplicationId}`;
    const environment = `${application}/environment/${EnvironmentId}`;
    const deployment = DeploymentNumber === undefined ? [] : [`${environment}/deployment/${DeploymentNumber}`];
    return [application, environment, ...deployment].map((resource) => ({ action: `appconfig:${action}`, resource }));
  };
  const deploymentsIn = ({ ApplicationId, EnvironmentId }: Input): Deployment[] => {
    const environment = environments().find(({ parent, name }) => parent === ApplicationId && name === EnvironmentId);
    return (environment ?? notFound('Environment')).rollouts.map(toDeployment);
  };
  return {
    ListDeployments: {
      permissions: (input: Input) => on('ListDeployments', input),
      perform(input: Input) {
        const { MaxResults = MAX_PAGE_SIZE } = input;
        if (MaxResults > MAX_PAGE_SIZE) reject('BadRequestException', `MaxResults can be at most ${MAX_PAGE_SIZE}`);
        const summaries = deploymentsIn(input).map((each) => ({ ...each, EventLog: undefined }));
        const [Items, NextToken] = pageOf(summaries.reverse(), MaxResults, input.NextToken);
        return { Items, NextToken };
      },
    },
    GetDeployment: {
      permissions: (input: Input) => on('GetDeployment', input),
      perform: (input: Input) => deploymentsIn(input)[(input.DeploymentNumber ?? 0) - 1] ?? notFound('Deployment'),
    },
  };
}

function toDeployment({ start, stoppedAt, end, stoppedBy: [alarm] = [] }: Rollout, index: number): Deployment {
  const isStopped = stoppedAt !== undefined;
  const [running, over] = isStopped ? (['ROLLING_BACK', 'ROLLED_BACK'] as const) : (['BAKING', 'COMPLETE'] as const);
  const cause: DeploymentEvent = alarm
    ? { TriggeredBy: 'CLOUDWATCH_ALARM', Description: `Rollback initiated by ${alarmArn(alarm)}` }
    : { TriggeredBy: 'USER', Description: `Rollback initiated by ${ACCOUNT}` };
  const events: DeploymentEvent[] = [
    { EventType: isStopped ? 'ROLLBACK_COMPLETED' : 'DEPLOYMENT_COMPLETED', OccurredAt: dateOf(end) },
    { EventType: 'ROLLBACK_STARTED', OccurredAt: dateOf(stoppedAt), ...cause },
    { EventType: 'DEPLOYMENT_STARTED', OccurredAt: dateOf(start), TriggeredBy: 'USER' },
  ];
  return {
    DeploymentNumber: index + 1,
    State: end === undefined ? running : over,
    StartedAt: dateOf(start),
    // AWS does not say that a deployment which was rolled back has this.
    CompletedAt: isStopped ? undefined : dateOf(end),
    EventLog: events.filter(({ OccurredAt }) => OccurredAt),
  };
}

function notFound(what: string): never {
  return reject('ResourceNotFoundException', `${what} not found`, 404);
}
