import { ACCOUNT, REGION, tagMap, type Call, type Tag } from './api';
import { alarmArn, type Alarms, type Fields } from './cloudwatch/alarms';
import { nameIn } from './cloudwatch/rule-check';
import type { Permission } from './iam';

type Input = Fields & {
  AlarmNames?: string[];
  AlarmTypes?: string[];
  ResourceARN?: string;
  StackName?: string;
  FunctionName?: string;
};

/** What IAM checks for a call. Where AWS's sources disagree, this asks for more. */
export function permissionsFor(
  { operation, input: given }: Call,
  alarms: Alarms,
  compositeTagKeys = false,
): Permission[] {
  const input = given as Input;
  const tagKeysOf = (name = ''): Pick<Permission, 'requestTags' | 'resourceTags'> => {
    const isComposite = operation === 'PutCompositeAlarm' || alarms.get(name)?.type === 'CompositeAlarm';
    if (isComposite && !compositeTagKeys) return {};
    return { requestTags: tagMap(input.Tags as Tag[] | undefined), resourceTags: alarms.get(name)?.tags };
  };
  const onAlarm = (action: string, name = ''): Permission => ({
    action: `cloudwatch:${action}`,
    resource: alarmArn(name),
    ...tagKeysOf(name),
  });
  const alongWithPut = [
    ...(input.Tags ? [onAlarm('TagResource', input.AlarmName)] : []),
    ...(input.ActionConfiguration ? [onAlarm('ListTagsForResource', input.AlarmName)] : []),
    ...(input.AlarmActions?.some((action) => action.startsWith('arn:aws:ssm')) ? [SSM_LINKED_ROLE] : []),
  ];
  switch (operation) {
    case 'PutMetricAlarm':
      return [onAlarm(operation, input.AlarmName), ...alongWithPut, ...(input.EvaluationCriteria ? [DATASET] : [])];
    case 'PutCompositeAlarm':
      return [
        { action: `cloudwatch:${operation}`, resource: '*', requestTags: tagKeysOf().requestTags },
        ...alongWithPut,
      ];
    case 'DeleteAlarms':
      return (input.AlarmNames ?? []).map((name) => onAlarm(operation, name));
    case 'DescribeAlarmHistory': {
      const isOneMetricAlarm = input.AlarmName !== undefined && !input.AlarmTypes?.includes('CompositeAlarm');
      return [
        isOneMetricAlarm ? onAlarm(operation, input.AlarmName) : { action: `cloudwatch:${operation}`, resource: '*' },
      ];
    }
    case 'TagResource':
    case 'UntagResource':
    case 'ListTagsForResource':
      return [onAlarm(operation, nameIn(input.ResourceARN ?? ''))];
    case 'GetResources':
      return [{ action: 'tag:GetResources', resource: '*' }];
    case 'DescribeStacks':
    case 'DescribeStackEvents':
    case 'DescribeStackResource':
    case 'ListStackResources':
    case 'GetTemplate':
    case 'ListExports':
      return [{ action: `cloudformation:${operation}`, resource: stackArnOf(input.StackName) }];
    case 'Invoke':
      return [{ action: 'lambda:InvokeFunction', resource: input.FunctionName ?? '' }];
    default:
      return [{ action: `cloudwatch:${operation}`, resource: '*' }];
  }
}

/** IAM sees a stack's ARN, also where the call gives only its name. */
function stackArnOf(nameOrId: string | undefined): string {
  if (nameOrId === undefined || nameOrId.startsWith('arn:')) return nameOrId ?? '*';
  return `arn:aws:cloudformation:${REGION}:${ACCOUNT}:stack/${nameOrId}/*`;
}

const DATASET: Permission = {
  action: 'cloudwatch:PutMetricAlarm',
  resource: `arn:aws:cloudwatch:${REGION}:${ACCOUNT}:dataset/default`,
};

const SSM_LINKED_ROLE: Permission = {
  action: 'iam:CreateServiceLinkedRole',
  resource: `arn:aws:iam::${ACCOUNT}:role/aws-service-role/ssm.alarms.cloudwatch.amazonaws.com/AWSServiceRoleForCloudWatchAlarms_ActionSSM`,
};
