import type { CfnResource, Stack } from 'aws-cdk-lib';
import type { Naming, Selector } from '../../../lambda/core/request/request';
import type { SourceAlarm } from '../request/source-alarm';

/** The custom resource of one `CloneAlarms`, with what the others in its stack need to know of it. */
export interface CloneResource {
  readonly path: string;
  readonly resource: CfnResource;
  readonly naming: Naming;
  readonly sources: () => SourceAlarm[];
  readonly selectors: readonly Selector[];
  readonly cloneFunctionArn?: string;
}

const byStack = new WeakMap<Stack, CloneResource[]>();

export function register(added: CloneResource): CloneResource {
  const { stack } = added.resource;
  byStack.set(stack, [...cloneResourcesIn(stack), added]);
  return added;
}

/** In the order of their construction. */
export function cloneResourcesIn(stack: Stack): readonly CloneResource[] {
  return byStack.get(stack) ?? [];
}
