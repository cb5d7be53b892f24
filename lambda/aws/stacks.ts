import {
  DescribeStacksCommand,
  GetTemplateCommand,
  ListExportsCommand,
  ListStackResourcesCommand,
  type ListExportsOutput,
  type ListStackResourcesOutput,
  type Stack,
} from '@aws-sdk/client-cloudformation';
import type { CallOptions } from './caller';
import type { Aws } from './clients';
import { CallError } from './errors';
import { pages } from './paging';

/** Undefined if there is no such stack. */
export async function describeStack(
  { caller, cloudFormation }: Aws,
  StackName: string,
  options?: CallOptions,
): Promise<Stack | undefined> {
  const command = new DescribeStacksCommand({ StackName });
  try {
    return (await caller.call('DescribeStacks', (sending) => cloudFormation.send(command, sending), options))
      .Stacks?.[0];
  } catch (error) {
    if (
      error instanceof CallError &&
      error.kind === 'final' &&
      /^DescribeStacks failed: Stack .*does not exist/.test(error.message)
    )
      return undefined;
    throw error;
  }
}

export async function getTemplate({ caller, cloudFormation }: Aws, StackName: string): Promise<string> {
  const command = new GetTemplateCommand({ StackName });
  return (await caller.call('GetTemplate', (options) => cloudFormation.send(command, options))).TemplateBody ?? '';
}

/** Physical ids by logical id. */
export async function listPhysicalIds(
  { caller, cloudFormation }: Aws,
  StackName: string,
): Promise<Map<string, string>> {
  const ids = new Map<string, string>();
  const fetch = (NextToken?: string): Promise<ListStackResourcesOutput> =>
    caller.call('ListStackResources', (options) =>
      cloudFormation.send(new ListStackResourcesCommand({ StackName, NextToken }), options),
    );
  for await (const page of pages(fetch, ({ NextToken }) => NextToken)) {
    for (const { LogicalResourceId = '', PhysicalResourceId } of page.StackResourceSummaries ?? []) {
      if (PhysicalResourceId) ids.set(LogicalResourceId, PhysicalResourceId);
    }
  }
  return ids;
}

/** Values by export name. */
export async function listExports({ caller, cloudFormation }: Aws): Promise<Map<string, string>> {
  const values = new Map<string, string>();
  const fetch = (NextToken?: string): Promise<ListExportsOutput> =>
    caller.call('ListExports', (options) => cloudFormation.send(new ListExportsCommand({ NextToken }), options));
  for await (const page of pages(fetch, ({ NextToken }) => NextToken)) {
    for (const { Name = '', Value = '' } of page.Exports ?? []) values.set(Name, Value);
  }
  return values;
}
