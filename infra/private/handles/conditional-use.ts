// A conditional source's clone may not exist. The result of cloneOf() cannot remove itself from a list of alarms, so the
// user is warned instead.
import { Annotations, CfnElement, CfnOutput, CfnResource, type IResolveContext } from 'aws-cdk-lib';
import type { Construct, IConstruct } from 'constructs';
import { quote } from '../../../lambda/core/common/text';
import { isInstance } from '../cdk-internals';
import { conditionOf } from '../rendered';
import type { SourceAlarm } from '../request/source-alarm';
import { withHolders } from '../stacks';

/** Warns if the element that is being rendered uses the source's clone, and may exist without it. */
export function checkUse(scope: Construct, source: SourceAlarm, context: IResolveContext): void {
  // A token's scope is the element that uses it only while CDK looks for references between stacks.
  if (!context.preparing || !CfnElement.isCfnElement(context.scope) || context.documentPath.includes('Fn::If')) return;
  const shared = conditionsOf(context.scope);
  if (source.resource && conditionsOf(source.resource).some((each) => !shared.includes(each)))
    warnOfCondition(scope, source, `${context.scope.node.path} uses it`);
}

export function warnOfCondition(scope: Construct, source: SourceAlarm, use: string): void {
  Annotations.of(scope).addWarningV2(
    'cdk-clone-alarms:conditionalClone',
    `The clone of ${quote(source.label)} does not exist where its condition is false, but ${use} all the same. Use ` +
      'attachToDeploymentGroup(), attachToService() or attachToEnvironment(), which follow the condition, or put what ' +
      'uses the clone under the same condition.',
  );
}

/** The conditions of the element and of the nested stacks around it, each as its stack's path and its logical id. */
function conditionsOf(element: CfnElement): string[] {
  const label = ({ stack }: CfnElement, id: string | undefined): string[] =>
    id === undefined ? [] : [`${stack.node.path}/${stack.resolve(id) as string}`];
  const holder = element.stack.nestedStackResource;
  const ofHolders = (holder ? withHolders(holder) : []).flatMap((each) => label(each, conditionOf(each)));
  return [...label(element, ownConditionOf(element)), ...ofHolders];
}

function ownConditionOf(element: IConstruct): string | undefined {
  if (CfnResource.isCfnResource(element)) return conditionOf(element);
  return isInstance(element, CfnOutput) ? element.condition?.logicalId : undefined;
}
