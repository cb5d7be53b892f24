import { Stack, Stage, type CustomResource, type IResolveContext } from 'aws-cdk-lib';
import { READY_ATTRIBUTE } from '../../../lambda/core/request/request';
import { addDependency } from '../cdk-internals';
import { areBeside, topLevelOf } from '../stacks';

/**
 * The disambiguator at the end of a handle's name, in a form that makes whatever reads the name wait for the clones.
 *
 * Within a top-level stack, that form is an attribute of the custom resource. Another stack would have to import the
 * attribute, and the export could then neither move nor change. With weak references, CloudFormation would look the
 * attribute up for every use, and be throttled. So another stack gets plain text, and a dependency on the clones' stack.
 */
export function endOfName(resource: CustomResource, disambiguator: string, context: IResolveContext): string {
  const attribute = resource.getAttString(READY_ATTRIBUTE);
  const [ours, reader] = [topLevelOf(resource.stack), topLevelOf(Stack.of(context.scope))];
  // A strong reference from another Region keeps the attribute. CDK carries it with custom resources, which an upgrade
  // could not remove while they are in use.
  const takesText = areBeside(reader, ours) || (Stage.of(reader) === Stage.of(ours) && isWeak(reader));
  if (reader === ours || !takesText) return attribute;
  if (context.preparing) addDependency(reader, ours);
  keepExportFor(context, ours, attribute);
  return disambiguator;
}

/** Keeps exporting a value that is now given as text, as a reader that an earlier release deployed still imports it. */
export function keepExportFor({ preparing, scope }: IResolveContext, from: Stack, value: string): void {
  const reader = topLevelOf(Stack.of(scope));
  if (preparing && areBeside(reader, from) && !isWeak(reader)) from.exportValue(value);
}

function isWeak(reader: Stack): boolean {
  return reader.node.tryGetContext('@aws-cdk/core:defaultCrossStackReferences') === 'weak';
}
