// Which alarms of one CloneAlarms a consumer is to watch.
import type { CfnResource } from 'aws-cdk-lib';
import { quote } from '../../../lambda/core/common/text';
import { conditionOf, resolveEarly } from '../rendered';
import type { SourceAlarm } from '../request/source-alarm';
import { withHolders } from '../stacks';
import type { CloneSet } from './clone-set';
import type { ConsumerType, WatchedAlarm } from './consumer-type';
import type { Dependencies } from './dependencies';
import { isComposite, membersOf, type Member } from './members';

interface ListedClone extends WatchedAlarm {
  readonly member: Member;
}

export interface Choice {
  /** The clones that the consumer can be given one by one. */
  readonly listed: readonly ListedClone[];
  /** The reasons why the consumer also needs anyAlarm(), each with its remedy. Empty if `listed` covers every clone. */
  readonly gaps: readonly string[];
}

/** @param consumer Undefined for an imported consumer. */
export function chooseClones(
  set: CloneSet,
  type: ConsumerType,
  consumer: CfnResource | undefined,
  dependencies: Dependencies,
): Choice {
  if (type.takesComposite) return { listed: [], gaps: [] };
  const listed: ListedClone[] = [];
  const gaps = set.clones.selectors.length > 0 ? [SELECTED] : [];
  for (const member of membersOf(set, dependencies.templates)) {
    const { alarm, source } = member;
    const name = set.handles.plainNameOf(alarm);
    const conditions = conditionsOf([set.clones.resource, source.resource, alarm.resource], consumer);
    if (conditionsOf([source.resource, alarm.resource], consumer).areHidden) gaps.push(hiddenCondition(alarm));
    else if (!canName(name, alarm, consumer, dependencies)) gaps.push(unknownName(alarm, consumer));
    else listed.push({ name, conditions: conditions.readable, member });
  }
  return { listed, gaps: [...new Set(gaps)] };
}

/**
 * The conditions that may leave one of the resources out while the consumer exists. `readable` are those in the
 * consumer's template, and `areHidden` says whether other templates have some too.
 */
export function conditionsOf(
  resources: readonly (CfnResource | undefined)[],
  consumer: CfnResource | undefined,
): { readonly readable: string[]; readonly areHidden: boolean } {
  const shared = consumer ? withHolders(consumer) : [];
  const conditional = resources
    .flatMap((resource) => (resource ? withHolders(resource) : []))
    .filter((each) => conditionOf(each) && !shared.includes(each));
  const own = conditional.filter(({ stack }) => stack === consumer?.stack);
  return {
    readable: [...new Set(own.flatMap((each) => conditionOf(each) ?? []))],
    areHidden: own.length < conditional.length,
  };
}

export function compositesIn({ listed }: Choice): string[] {
  return listed.filter(({ member }) => isComposite(member)).map(({ member }) => quote(member.alarm.label));
}

/** Whether the consumer can be given the clone's name without a cycle. */
function canName(name: string, alarm: SourceAlarm, consumer: CfnResource | undefined, all: Dependencies): boolean {
  if (!consumer) return alarm.independentName !== undefined;
  return resolveEarly(name, consumer).targets.every((target) => all.canWaitFor(consumer, target));
}

const SELECTED = 'The clones that selectors find are not known at synthesis; name those sources in alarms instead.';

function hiddenCondition({ label }: SourceAlarm): string {
  return `${quote(label)} has a condition that the consumer cannot read; put the two in one stack.`;
}

function unknownName({ label }: SourceAlarm, consumer: CfnResource | undefined): string {
  const when = consumer ? 'only after the consumer is deployed' : 'only at deploy time';
  return `The name of ${quote(label)} is known ${when}; give it a literal alarmName.`;
}
