import type { DescribeAlarmsOutput, MetricAlarm } from '@aws-sdk/client-cloudwatch';
import { definitionOf, type Alarm } from '../core/alarm/alarm';
import { readMark } from '../core/ownership/marks';

type Described = Pick<MetricAlarm, 'AlarmName' | 'AlarmArn' | 'StateValue' | 'AlarmConfigurationUpdatedTimestamp'>;

export function alarmsOf(page: DescribeAlarmsOutput): Alarm[] {
  const cloneable = [...(page.MetricAlarms ?? []), ...(page.CompositeAlarms ?? [])].map((described): Alarm => {
    const definition = definitionOf(described);
    return { ...identityOf(described), definition, owner: readMark(definition)?.owner };
  });
  return [...cloneable, ...(page.LogAlarms ?? []).map(identityOf)];
}

function identityOf(described: Described): Alarm {
  return {
    name: described.AlarmName ?? '',
    arn: described.AlarmArn ?? '',
    state: described.StateValue,
    updatedAt: described.AlarmConfigurationUpdatedTimestamp?.getTime(),
  };
}
