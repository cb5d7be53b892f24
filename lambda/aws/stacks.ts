import { DescribeStacksCommand, type Stack } from '@aws-sdk/client-cloudformation';
import type { CallOptions } from './caller';
import type { Aws } from './clients';

export async function describeStack(
  { caller, cloudFormation }: Aws,
  StackName: string,
  options?: CallOptions,
): Promise<Stack | undefined> {
  const command = new DescribeStacksCommand({ StackName });
  return (await caller.call('DescribeStacks', (sending) => cloudFormation.send(command, sending), options)).Stacks?.[0];
}
