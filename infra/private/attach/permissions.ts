// What the provider may read of deployments. docs/life-cycle.md explains each permission.
import { Aws, type Stack } from 'aws-cdk-lib';
import { isPrecreated, type Permission } from '../provider/policy';
import type { Provider } from '../provider/provider';

/** The stack's own operations always count as deployments. */
export function allowStackEvents(provider: Provider, stack: Stack): void {
  // A role that is made before the stack cannot know the stack's id.
  const resource = isPrecreated(provider.role) ? stackArnByName(stack, stack) : Aws.STACK_ID;
  const permission: Permission = { actions: ['cloudformation:DescribeStackEvents'], resources: [resource] };
  provider.policy.allow(permission);
}

function stackArnByName(reader: Stack, stack: Stack): string {
  return reader.formatArn({ service: 'cloudformation', resource: 'stack', resourceName: `${namePattern(stack)}/*` });
}

function namePattern({ nestedStackParent, stackName }: Stack): string {
  return nestedStackParent ? `${namePattern(nestedStackParent)}-*` : stackName;
}
