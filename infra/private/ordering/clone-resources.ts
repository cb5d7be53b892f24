import type { CfnResource, Stack } from 'aws-cdk-lib';
import type { Naming, Selector } from '../../../lambda/core/request/request';
import type { SourceAlarm } from '../request/source-alarm';
import { sharedState } from '../shared-state';
import { topLevelOf } from '../stacks';

/** The custom resource of one `CloneAlarms`, with what the other constructs need to know about it. */
export interface CloneResource {
  readonly path: string;
  readonly resource: CfnResource;
  readonly naming: Naming;
  readonly sources: () => SourceAlarm[];
  readonly selectors: readonly Selector[];
  readonly cloneFunctionArn?: string;
}

export function register(added: CloneResource): CloneResource {
  registryOf(added.resource.stack).push(added);
  return added;
}

/** The clone resources of a stack's top-level stack and all its nested stacks, in the order of their construction. */
export function cloneResourcesWith(stack: Stack): readonly CloneResource[] {
  return registryOf(stack);
}

function registryOf(stack: Stack): CloneResource[] {
  return sharedState(topLevelOf(stack), 'cloneResources', () => []);
}
