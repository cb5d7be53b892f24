// How stacks stand to each other.
import { Aws, ScopedAws, type CfnResource, type Stack } from 'aws-cdk-lib';

/** The stack, then the stacks that it is nested in. */
export function withParents(stack: Stack): Stack[] {
  return [stack, ...(stack.nestedStackParent ? withParents(stack.nestedStackParent) : [])];
}

export function topLevelOf(stack: Stack): Stack {
  return stack.nestedStackParent ? topLevelOf(stack.nestedStackParent) : stack;
}

/** The resource, then the resources of the nested stacks that hold it. */
export function withHolders(resource: CfnResource): CfnResource[] {
  return [resource, ...withParents(resource.stack).flatMap(({ nestedStackResource }) => nestedStackResource ?? [])];
}

/** What stands for a resource in `stack`: itself, or the nested stack that holds it. */
export function anchorIn(stack: Stack, resource: CfnResource): CfnResource | undefined {
  return withHolders(resource).find((each) => each.stack === stack);
}

/** The top-level stacks that are deployed no later than this one. */
export function deployedUpTo(stack: Stack): Stack[] {
  const stacks = new Set([topLevelOf(stack)]);
  for (const { dependencies } of stacks) for (const other of dependencies) stacks.add(other);
  return [...stacks];
}

/** The tags that CloudFormation passes on to a stack's alarms. A nested stack has its parent's too. */
export function stackTagsOf(stack: Stack): Record<string, string> {
  const tags = withParents(stack).flatMap((each) => Object.entries(each.tags.tagValues()));
  return Object.fromEntries(tags.reverse());
}

/** `Aws.STACK_NAME` means the stack in which it is read. This ties it to the stack that it was meant for. */
export function withStackNameOf(stack: Stack, text: string): string {
  return text.includes(Aws.STACK_NAME) ? text.split(Aws.STACK_NAME).join(new ScopedAws(stack).stackName) : text;
}
