import { CfnOutput, type CfnResource } from 'aws-cdk-lib';
import { isInstance } from '../cdk-internals';

/**
 * Exports a conditional resource's `Ref` under its condition. A stack that the first release deployed imports that value
 * until the stack is upgraded. Returns false if the resource is in a nested stack, or has its condition from an override.
 */
export function keepExport({ stack, ref, cfnOptions: { condition } }: CfnResource): boolean {
  if (stack.nested || !condition) return false;
  stack.exportValue(ref);
  const render = (value: unknown): string => JSON.stringify(stack.resolve(value));
  for (const output of stack.node.tryFindChild('Exports')?.node.children ?? [])
    if (isInstance(output, CfnOutput) && render(output.value) === render(ref)) output.condition = condition;
  return true;
}
