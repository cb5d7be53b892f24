import { CfnOutput, type CfnResource } from 'aws-cdk-lib';
import { isInstance } from '../cdk-internals';

/**
 * Exports a conditional resource's `Ref` while its condition holds, as a stack that the first release deployed imports
 * it until its own upgrade. False where the condition is not one that an output of a top-level stack can be given.
 */
export function keepExport({ stack, ref, cfnOptions: { condition } }: CfnResource): boolean {
  if (stack.nested || !condition) return false;
  stack.exportValue(ref);
  const render = (value: unknown): string => JSON.stringify(stack.resolve(value));
  for (const output of stack.node.tryFindChild('Exports')?.node.children ?? [])
    if (isInstance(output, CfnOutput) && render(output.value) === render(ref)) output.condition = condition;
  return true;
}
