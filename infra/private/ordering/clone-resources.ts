import type { CfnResource, Stack } from 'aws-cdk-lib';
import type { Naming, Selector } from '../../../lambda/core/request';
import type { SourceAlarm } from '../request/source-alarm';

/** One `CloneAlarms`, as the others in its stack see it. */
export interface Member {
  readonly path: string;
  readonly resource: CfnResource;
  readonly naming: Naming;
  readonly sources: () => SourceAlarm[];
  readonly selectors: readonly Selector[];
  readonly cloneFunctionArn?: string;
}

const membersByStack = new WeakMap<Stack, Member[]>();

export function joinStack(member: Member): Member {
  membersByStack.set(member.resource.stack, [...membersBeside(member), member]);
  return member;
}

/** All members of the same stack, in the order of their construction. */
export function membersBeside({ resource }: Member): readonly Member[] {
  return membersByStack.get(resource.stack) ?? [];
}
