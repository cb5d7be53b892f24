// The events that AWS's services send, in their documented shapes.
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { ACCOUNT, REGION, type Tags } from '../api';
import { alarmArn, type AlarmChange, type Fields, type StoredAlarm } from '../cloudwatch/alarms';
import { timestamp } from '../cloudwatch/evaluation';

export interface BusEvent {
  readonly version: string;
  readonly id: string;
  readonly 'detail-type': string;
  readonly source: string;
  readonly account: string;
  readonly time: string;
  readonly region: string;
  readonly resources: readonly string[];
  readonly detail: Readonly<Record<string, unknown>>;
}

export const STACK_SOURCE = 'aws.cloudformation';

export function scheduledEvent(ruleArn: string): BusEvent {
  return envelope('aws.events', 'Scheduled Event', ruleArn, {});
}

export function stackEvent(stackId: string, status: string): BusEvent {
  const detail = { 'stack-id': stackId, 'status-details': { status, 'status-reason': '' } };
  return envelope(STACK_SOURCE, 'CloudFormation Stack Status Change', stackId, detail);
}

/** None for a Put that changes nothing, or a change of tags alone. */
export function configurationEvents({ name, before, after }: AlarmChange): BusEvent[] {
  const last = after ?? before;
  if (!last || (before && after && isDeepStrictEqual(asJson(before.fields), asJson(after.fields)))) return [];
  const detail = {
    alarmName: name,
    operation: before ? (after ? 'update' : 'delete') : 'create',
    state: { value: last.state, timestamp: timestamp(last.stateSince) },
    configuration: configurationOf(last),
    previousConfiguration: before && after && configurationOf(before),
  };
  return [envelope('aws.cloudwatch', 'CloudWatch Alarm Configuration Change', alarmArn(name), detail)];
}

export function stateEvents({ name, before, after }: AlarmChange): BusEvent[] {
  if (!before || !after || before.state === after.state) return [];
  const [previousState, state] = [before, after].map((alarm) => ({
    value: alarm.state,
    reason: alarm.stateReason,
    reasonData: JSON.stringify(alarm.stateReasonData),
    timestamp: timestamp(alarm.stateSince),
  }));
  const { description, metrics, alarmRule } = configurationOf(after);
  const detail = { alarmName: name, state, previousState, configuration: { description, metrics, alarmRule } };
  return [envelope('aws.cloudwatch', 'CloudWatch Alarm State Change', alarmArn(name), detail)];
}

export function tagEvents({ name, before, after }: AlarmChange): BusEvent[] {
  if (!after) return [];
  const [old, tags]: [Tags, Tags] = [before?.tags ?? {}, after.tags];
  const changed = Object.keys({ ...old, ...tags }).filter((key) => old[key] !== tags[key]);
  const detail = { 'changed-tag-keys': changed, service: 'cloudwatch', 'resource-type': 'alarm', tags };
  return changed.length > 0 ? [envelope('aws.tag', 'Tag Change on Resource', alarmArn(name), detail)] : [];
}

function envelope(source: string, type: string, resource: string, detail: BusEvent['detail']): BusEvent {
  return asJson({
    version: '0',
    id: randomUUID(),
    'detail-type': type,
    source,
    account: ACCOUNT,
    time: new Date().toISOString().replace(/\.\d+/, ''),
    region: REGION,
    resources: [resource],
    detail,
  });
}

function configurationOf({ type, fields, updatedAt }: StoredAlarm): Record<string, unknown> {
  return {
    alarmName: fields.AlarmName,
    description: fields.AlarmDescription,
    actionsEnabled: fields.ActionsEnabled ?? true,
    timestamp: timestamp(updatedAt),
    okActions: fields.OKActions ?? [],
    alarmActions: fields.AlarmActions ?? [],
    insufficientDataActions: fields.InsufficientDataActions ?? [],
    evaluationPeriods: fields.EvaluationPeriods,
    threshold: fields.Threshold,
    comparisonOperator: fields.ComparisonOperator,
    treatMissingData: fields.TreatMissingData,
    metrics: type === 'MetricAlarm' ? metricsOf(fields) : undefined,
    alarmRule: fields.AlarmRule,
    actionsSuppressor: fields.ActionsSuppressor,
    actionsSuppressorWaitPeriod: fields.ActionsSuppressorWaitPeriod,
    actionsSuppressorExtensionPeriod: fields.ActionsSuppressorExtensionPeriod,
  };
}

/** A single metric appears as a query, under an id that is new each time. */
function metricsOf({ Metrics, Period, Statistic, ExtendedStatistic, ...Metric }: Fields): object[] {
  const queries = Metrics ?? [
    { Id: randomUUID(), MetricStat: { Metric, Period, Stat: Statistic ?? ExtendedStatistic } },
  ];
  return queries.map(({ Id, ReturnData = true, Expression, Label, MetricStat }) => ({
    id: Id,
    returnData: ReturnData,
    expression: Expression,
    label: Label,
    metricStat: MetricStat && {
      metric: {
        namespace: MetricStat.Metric?.Namespace,
        name: MetricStat.Metric?.MetricName,
        dimensions: Object.fromEntries(
          MetricStat.Metric?.Dimensions?.map(({ Name = '', Value }) => [Name, Value]) ?? [],
        ),
      },
      period: MetricStat.Period,
      stat: MetricStat.Stat,
    },
  }));
}

function asJson<T>(value: T): T {
  return JSON.parse(JSON.stringify(value)) as T;
}
