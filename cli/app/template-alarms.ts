import { toTags } from '../../lambda/aws/alarm-reader';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import type { Tags } from '../../lambda/core/ownership/marks';
import { toAlarm } from '../input/described';
import { resourcesOf } from './assembly';
import { ALARM_TYPE } from './deployed';
import type { Resolver } from './resolver';

const NUMBER_FIELD = /(^Threshold|Period|Periods|^DatapointsToAlarm|InMinutes|Interval)$/;
const FLAG_FIELD = /^(ActionsEnabled|ReturnData|Enabled|OnlyStart\w+)$/;

/** The alarms of a template, as they will be once it is deployed. */
export function templateAlarms(
  resolver: Resolver,
  isWanted: (logicalId: string) => boolean = () => true,
): (Alarm & { tags: Tags })[] {
  const { stack } = resolver;
  const declared = resourcesOf(stack.template, ALARM_TYPE).filter(([id]) => isWanted(id) && resolver.isCreated(id));
  return declared.map(([logicalId, { Properties }]) => {
    const resolved = resolver.resolve({ ...Properties, AlarmName: { Ref: logicalId } });
    const described = JSON.parse(JSON.stringify(resolved), typed) as Record<string, unknown>;
    const ofCloudFormation = {
      'aws:cloudformation:stack-name': stack.name,
      'aws:cloudformation:logical-id': logicalId,
    };
    return { ...toAlarm(described), tags: { ...ofCloudFormation, ...stack.tags, ...toTags(described.Tags as []) } };
  });
}

/** A parameter's value is a string wherever it is used. */
function typed(field: string, value: unknown): unknown {
  if (typeof value !== 'string') return value;
  if (NUMBER_FIELD.test(field) && !Number.isNaN(Number(value))) return Number(value);
  return FLAG_FIELD.test(field) ? value === 'true' : value;
}
