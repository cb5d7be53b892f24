import { Stack, type CustomResource, type IResolveContext } from 'aws-cdk-lib';
import { READY_ATTRIBUTE } from '../../../lambda/core/request/request';
import { addDependency } from '../cdk-internals';
import { areBeside, topLevelOf } from '../stacks';

/**
 * The disambiguator at the end of a handle's name, in a form that has its reader deployed after the clones.
 *
 * That is an attribute of the resource, one for every handle. But another stack would import it, and the export could
 * then neither move nor change. So that stack gets the text, and depends on ours.
 */
export function endOfName(resource: CustomResource, disambiguator: string, context: IResolveContext): string {
  const attribute = resource.getAttString(READY_ATTRIBUTE);
  const [ours, reader] = [topLevelOf(resource.stack), topLevelOf(Stack.of(context.scope))];
  if (!wouldImport(reader, ours)) return attribute;
  if (context.preparing) {
    addDependency(reader, ours);
    // A reader that an earlier release deployed still imports it while our stack is updated.
    ours.exportValue(attribute);
  }
  return disambiguator;
}

function wouldImport(reader: Stack, from: Stack): boolean {
  const strength: unknown = reader.node.tryGetContext('@aws-cdk/core:defaultCrossStackReferences') ?? 'strong';
  return reader !== from && areBeside(reader, from) && strength === 'strong';
}
