// How stacks are nested and ordered, and what an alarm gets from its stack.
import { ArnFormat, Aws, Fn, Stack, Stage, Token, type CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

export const MAX_STACK_NAME_LENGTH = 128;

type Environment = Readonly<Record<'account' | 'region', string>>;

/** The 36 characters at the end of the stack's id, which no other stack has. */
export function stackUuid(): string {
  return Fn.select(2, Fn.split('/', Aws.STACK_ID));
}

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

/** The resource if it is in `stack`, or else the nested stack's resource in `stack` that contains it. */
export function anchorIn(stack: Stack, resource: CfnResource): CfnResource | undefined {
  return withHolders(resource).find((each) => each.stack === stack);
}

/** The top-level stacks that are deployed no later than this one. */
export function deployedUpTo(stack: Stack): Stack[] {
  const stacks = new Set([topLevelOf(stack)]);
  for (const { dependencies } of stacks) for (const other of dependencies) stacks.add(other);
  return [...stacks];
}

/** Whether two stacks are in one stage and environment. */
export function areBeside(one: Stack, other: Stack): boolean {
  return Stage.of(one) === Stage.of(other) && one.environment === other.environment;
}

/** The part in which two environments are known to differ, if any. */
export function differingPart(one: Environment, other: Environment): keyof Environment | undefined {
  return (['region', 'account'] as const).find(
    (part) => one[part] !== other[part] && ![one[part], other[part]].some((each) => Token.isUnresolved(each)),
  );
}

/** `deployedUpTo()`, and the stacks of the same stage and environment that are not ordered after this stack. */
export function perhapsDeployedUpTo(stack: Stack): Stack[] {
  const ours = topLevelOf(stack);
  const stacksIn = (scope: IConstruct): Stack[] =>
    Stack.isStack(scope) ? [scope] : scope.node.children.flatMap(stacksIn);
  const unordered = stacksIn(Stage.of(ours) ?? ours).filter(
    (other) => areBeside(other, ours) && !deployedUpTo(other).includes(ours),
  );
  return [...new Set([...deployedUpTo(ours), ...unordered])];
}

/** The tags that CloudFormation passes on to a stack's alarms. A nested stack has its parent's too. */
export function stackTagsOf(stack: Stack): Record<string, string> {
  const tags = withParents(stack).flatMap((each) => Object.entries(each.tags.tagValues()));
  return Object.fromEntries(tags.reverse());
}

export function alarmArnIn(stack: Stack, resourceName: string): string {
  return stack.formatArn({
    service: 'cloudwatch',
    resource: 'alarm',
    resourceName,
    arnFormat: ArnFormat.COLON_RESOURCE_NAME,
  });
}
