import { toTags } from '../../lambda/aws/alarm-reader';
import { toAlarm, type Described } from '../input/described';
import { normalize } from '../input/normalize';
import type { TaggedAlarm } from '../input/readers';
import { resourcesOf } from './assembly';
import { ALARM_TYPE } from './deployed';
import { placeholdersIn, type Resolver } from './resolver';

/** The alarms of a template, as they will be once it is deployed. */
export function templateAlarms(
  resolver: Resolver,
  isWanted: (logicalId: string) => boolean = () => true,
): TaggedAlarm[] {
  const { stack } = resolver;
  const declared = resourcesOf(stack.template, ALARM_TYPE).filter(([id]) => isWanted(id) && resolver.isCreated(id));
  return declared.map(([logicalId, { Properties }]) => {
    const resolved = resolver.resolve({ ...Properties, AlarmName: { Ref: logicalId } });
    const described = normalize(resolved as Described);
    const ofCloudFormation = {
      'aws:cloudformation:stack-name': stack.name,
      'aws:cloudformation:stack-id': String(resolver.resolve({ Ref: 'AWS::StackId' })),
      'aws:cloudformation:logical-id': logicalId,
    };
    return {
      ...toAlarm(described),
      tags: {
        ...ofCloudFormation,
        ...toTags([...(resolver.deployed?.tags ?? [])]),
        ...stack.tags,
        ...toTags(described.Tags as []),
      },
    };
  });
}

/** The names of the deployed alarms that a stack's next deploy deletes, as it drops or replaces them. */
export function deletedAlarms(resolver: Resolver): string[] {
  const { stack, deployed } = resolver;
  return (deployed ? resourcesOf(deployed.template, ALARM_TYPE) : []).flatMap(([logicalId, before]) => {
    const name = deployed?.physicalIds.get(logicalId);
    const now = resolver.isCreated(logicalId) ? stack.template.Resources[logicalId] : undefined;
    const next = now && resolver.resolve({ Ref: logicalId });
    // An explicit name that cannot be resolved is probably unchanged, so the alarm is taken to stay.
    const stays = next === name || (now?.Properties.AlarmName !== undefined && placeholdersIn(next).length > 0);
    const policy = now ? now.UpdateReplacePolicy : before.DeletionPolicy;
    return name === undefined || stays || (policy ?? 'Delete') !== 'Delete' ? [] : name;
  });
}
