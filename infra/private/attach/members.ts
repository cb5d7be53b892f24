import type { CfnResource } from 'aws-cdk-lib';
import type { IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import { tryParseRule, type Rule } from '../../../lambda/core/syntax/rule/parse';
import { AppAlarms } from '../ordering/app-alarms';
import type { Templates } from '../ordering/templates';
import { isAlarmResource, resourceBehind } from '../rendered';
import { SourceAlarm } from '../request/source-alarm';
import { alarmArnIn } from '../stacks';
import type { CloneSet } from './clone-set';

/** An alarm whose clone must stop a deployment. */
export interface Member {
  readonly alarm: SourceAlarm;
  /** The source that the user named: `alarm` itself, or a composite above it. */
  readonly source: SourceAlarm;
  /** The alarm's resource, also where the app refers to the alarm only by its name. */
  readonly resource?: CfnResource;
}

export function isComposite({ resource }: Member): boolean {
  return resource?.cfnResourceType === 'AWS::CloudWatch::CompositeAlarm';
}

/**
 * The named sources, with a composite replaced by the children that each fire it on their own. The composite stays
 * too if it can also fire in another way.
 */
export function membersOf({ clones }: CloneSet, templates: Templates): Member[] {
  const { stack } = clones.resource;
  const appAlarms = new AppAlarms(stack, templates);
  const memberFor = (alarm: SourceAlarm, source: SourceAlarm): Member => {
    const names = alarm.literalName === undefined ? [] : [alarm.literalName];
    return { alarm, source, resource: alarm.resource ?? appAlarms.withNames(names)[0] };
  };
  const expand = (member: Member, above: readonly unknown[]): Member[] => {
    const { resource, source } = member;
    const text = resource && isComposite(member) && (Reflect.get(resource, 'alarmRule') as unknown);
    const rule = typeof text === 'string' && !above.includes(resource) ? tryParseRule(text) : undefined;
    if (!resource || !rule) return [member];
    return alternativesOf(rule).flatMap((alternative) => {
      if (alternative.kind !== 'state' || alternative.state !== 'ALARM') return [member];
      const child = childOf(resource, alternative.alarm.name);
      const below = child && memberFor(new SourceAlarm(child, stack), source);
      // A log alarm has no clone of its own.
      const hasClone = below && below.resource?.cfnResourceType !== 'AWS::CloudWatch::LogAlarm';
      return hasClone ? expand(below, [...above, resource]) : [member];
    });
  };
  return [...new Set(clones.sources().flatMap((source) => expand(memberFor(source, source), [])))];
}

/** The parts of a rule that each make it true on their own. */
function alternativesOf(rule: Rule): Rule[] {
  if (rule.kind === 'or') return rule.operands.flatMap(alternativesOf);
  if (rule.kind === 'constant' && !rule.value) return [];
  if (rule.kind !== 'atLeast' || rule.count !== 1 || rule.percent || rule.negated) return [rule];
  return rule.alarms.map((alarm) => ({ kind: 'state', state: rule.state, alarm }));
}

/**
 * The alarm that a rule names. Undefined for a token that is not an alarm of the app, as that could be a name or an
 * ARN.
 */
function childOf(composite: CfnResource, name: string): IAlarmRef | undefined {
  const target = resourceBehind(name, composite);
  const isAlarm = isAlarmResource(target);
  if (!isAlarm && /^\$\{Token\[[^\]]+]}$/.test(name)) return undefined;
  const [{ node, stack, env }, alarmName] = isAlarm ? [target, target.ref] : [composite, name];
  return { node, env, alarmRef: { alarmName, alarmArn: alarmArnIn(stack, alarmName) } } as IAlarmRef;
}
