import {
  DescribeStackResourceCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  ListExportsCommand,
  ListStackResourcesCommand,
  type DescribeStacksOutput,
  type ListExportsOutput,
  type ListStackResourcesOutput,
  type Stack,
  type StackResourceDetail,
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
  const call = caller.call('DescribeStacks', (sending) => cloudFormation.send(command, sending), options);
  return (await unlessAbsent(call))?.Stacks?.[0];
}

/** Every stack that has not been deleted. This also needs the permission cloudformation:ListStacks. */
export async function listStacks({ caller, cloudFormation }: Aws): Promise<Stack[]> {
  const stacks: Stack[] = [];
  const fetch = (NextToken?: string): Promise<DescribeStacksOutput> =>
    caller.call('DescribeStacks', (options) => cloudFormation.send(new DescribeStacksCommand({ NextToken }), options));
  for await (const page of pages(fetch, ({ NextToken }) => NextToken)) stacks.push(...(page.Stacks ?? []));
  return stacks;
}

/** Undefined if there is no such stack or resource. */
export async function describeStackResource(
  { caller, cloudFormation }: Aws,
  StackName: string,
  LogicalResourceId: string,
  options?: CallOptions,
): Promise<StackResourceDetail | undefined> {
  const command = new DescribeStackResourceCommand({ StackName, LogicalResourceId });
  const call = caller.call('DescribeStackResource', (sending) => cloudFormation.send(command, sending), options);
  return (await unlessAbsent(call))?.StackResourceDetail;
}

/** CloudFormation reports a missing stack or resource as a validation error. */
function unlessAbsent<T>(call: Promise<T>): Promise<T | undefined> {
  return call.catch((error: unknown) => {
    const isAbsent =
      error instanceof CallError && error.kind === 'final' && /(Stack|Resource) .*does not exist/.test(error.message);
    if (isAbsent) return undefined;
    throw error;
  });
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
