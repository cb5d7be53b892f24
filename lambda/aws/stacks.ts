import {
  DescribeStackResourceCommand,
  DescribeStacksCommand,
  GetTemplateCommand,
  ListExportsCommand,
  ListStackResourcesCommand,
  type Stack,
  type StackResourceDetail,
} from '@aws-sdk/client-cloudformation';
import type { CallOptions } from './caller';
import type { Aws } from './clients';
import { unlessAbsent } from './errors';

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
export function listStacks({ caller, cloudFormation }: Aws): Promise<Stack[]> {
  return caller.list(
    'DescribeStacks',
    (NextToken, options) => cloudFormation.send(new DescribeStacksCommand({ NextToken }), options),
    (page) => page.Stacks,
  );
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

export async function getTemplate({ caller, cloudFormation }: Aws, StackName: string): Promise<string> {
  const command = new GetTemplateCommand({ StackName });
  return (await caller.call('GetTemplate', (options) => cloudFormation.send(command, options))).TemplateBody ?? '';
}

/** Physical ids by logical id. */
export async function listPhysicalIds(
  { caller, cloudFormation }: Aws,
  StackName: string,
): Promise<Map<string, string>> {
  const resources = await caller.list(
    'ListStackResources',
    (NextToken, options) => cloudFormation.send(new ListStackResourcesCommand({ StackName, NextToken }), options),
    (page) => page.StackResourceSummaries?.filter(({ PhysicalResourceId }) => PhysicalResourceId),
  );
  return new Map(resources.map((each) => [each.LogicalResourceId ?? '', each.PhysicalResourceId ?? '']));
}

/** Values by export name. */
export async function listExports({ caller, cloudFormation }: Aws): Promise<Map<string, string>> {
  const exported = await caller.list(
    'ListExports',
    (NextToken, options) => cloudFormation.send(new ListExportsCommand({ NextToken }), options),
    (page) => page.Exports,
  );
  return new Map(exported.map(({ Name = '', Value = '' }) => [Name, Value]));
}
