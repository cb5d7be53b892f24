import { refuse, type Call } from '../api';
import type { CustomResources } from './custom-resources';
import { assertNoCycle } from './dependencies';
import { fail } from './intrinsics';
import type { Services } from './resources';
import { Stack, type Account, type Result } from './stack';
import { readAssembly, type StackArtifact } from './template';

/** CloudFormation: the account's stacks, and the calls that read them. */
export class Stacks {
  /** Asked at each read of a stack or resource: how many changes of status ago its answer is from. */
  staleness: (call: Call) => number = () => 0;
  private readonly all: Stack[] = [];
  private readonly account: Account;

  constructor(services: Services, customResources: CustomResources) {
    this.account = {
      ...services,
      customResources,
      importValue: (name) =>
        this.exports().find(({ Name }) => Name === name)?.Value ?? fail(`No export named ${name} found`),
      stackOutput: (stackName, name) =>
        this.get(stackName)?.outputs.get(name)?.value ?? fail(`No output ${name} in ${stackName}`),
      stack: (nameOrId) => this.getOrCreate(nameOrId),
      importersOf: (name) => this.all.filter(({ imports }) => imports.has(name)).map((stack) => stack.name),
    };
  }

  /** A deleted stack is found by its id alone. */
  get(nameOrId: string): Stack | undefined {
    return this.all.findLast(
      ({ id, name, status }) => id === nameOrId || (name === nameOrId && status !== 'DELETE_COMPLETE'),
    );
  }

  async deploy(artifact: StackArtifact): Promise<Result> {
    assertNoCycle(artifact.template);
    // As the CDK CLI does with a stack whose creation failed.
    if (this.get(artifact.name)?.status === 'ROLLBACK_COMPLETE') await this.destroy(artifact.name);
    return this.getOrCreate(artifact.name, artifact.uuid).deploy(artifact);
  }

  destroy(name: string): Promise<Result> {
    return this.find(name).destroy();
  }

  /** Deploys every stack of a cloud assembly, and throws if one fails. Returns their names in order. */
  async deployAssembly(folder: string): Promise<string[]> {
    const artifacts = readAssembly(folder);
    for (const artifact of artifacts) assertClean(artifact.name, await this.deploy(artifact));
    return artifacts.map(({ name }) => name);
  }

  /** Destroys stacks, last first, and throws if one fails. */
  async destroyAll(names: readonly string[]): Promise<void> {
    for (const name of [...names].reverse()) assertClean(name, await this.destroy(name));
  }

  /** Without a name, every stack that has not been deleted. */
  describeStacks(nameOrId: string | undefined, staleness = 0): { Stacks: object[] } {
    if (nameOrId === undefined) {
      const living = this.all.filter(({ status }) => status !== 'DELETE_COMPLETE');
      return { Stacks: living.flatMap(({ id }) => this.describeStacks(id, staleness).Stacks) };
    }
    const { id, name, statuses, outputs, deployed, target, parent } = this.find(nameOrId);
    let root = parent;
    while (root?.parent) root = root.parent;
    const parameters = Object.entries(deployed?.template.Parameters ?? {});
    const stack = {
      StackId: id,
      StackName: name,
      ParentId: parent?.id,
      RootId: root?.id,
      StackStatus: statuses.read(staleness),
      Tags: Object.entries(target?.tags ?? {}).map(([Key, Value]) => ({ Key, Value })),
      Outputs: [...outputs].map(([OutputKey, { value }]) => ({ OutputKey, OutputValue: value })),
      Parameters: parameters.map(([ParameterKey, { Default }]) => ({
        ParameterKey,
        ParameterValue: deployed?.parameters?.[ParameterKey] ?? Default,
      })),
    };
    return { Stacks: [stack] };
  }

  describeStackResource(nameOrId: string, LogicalResourceId: string, staleness = 0): object {
    const { details, resources } = this.find(nameOrId);
    const detail =
      details.get(LogicalResourceId)?.read(staleness) ??
      refuse(`Resource ${LogicalResourceId} does not exist for stack ${nameOrId}`);
    const { physicalId: PhysicalResourceId, type: ResourceType } = resources.get(LogicalResourceId) ?? {};
    // Unconfirmed, but it may lose what GetTemplate loses.
    const Metadata = detail.Metadata && asAscii(detail.Metadata);
    return { StackResourceDetail: { LogicalResourceId, PhysicalResourceId, ResourceType, ...detail, Metadata } };
  }

  describeStackEvents({ StackName, NextToken }: { StackName: string; NextToken?: string }, staleness = 0): object {
    return this.find(StackName).events.describe(NextToken, staleness);
  }

  getTemplate(nameOrId: string): object {
    return { TemplateBody: asAscii(JSON.stringify(this.find(nameOrId).deployed?.template ?? {})) };
  }

  listStackResources(nameOrId: string): object {
    const resources = [...this.find(nameOrId).resources.values()];
    return {
      StackResourceSummaries: resources.map(({ logicalId, physicalId, type }) => ({
        LogicalResourceId: logicalId,
        PhysicalResourceId: physicalId,
        ResourceType: type,
      })),
    };
  }

  exports(): { Name: string; Value: string }[] {
    const outputs = this.all.flatMap((stack) => [...stack.outputs.values()]);
    return outputs.flatMap(({ exportName, value }) => (exportName ? { Name: exportName, Value: value } : []));
  }

  private getOrCreate(nameOrId: string, uuid?: string): Stack {
    const stack = this.get(nameOrId) ?? new Stack(nameOrId, this.account, uuid);
    if (!this.all.includes(stack)) this.all.push(stack);
    return stack;
  }

  private find(nameOrId: string): Stack {
    return this.get(nameOrId) ?? refuse(`Stack with id ${nameOrId} does not exist`);
  }
}

function assertClean(name: string, { status, failures }: Result): void {
  if (failures.length > 0) fail(`${name} is ${status}.\n${failures.join('\n')}`);
}

/** CloudFormation returns a question mark for each character outside ASCII. */
function asAscii(text: string): string {
  return text.replace(/\P{ASCII}/gu, '?');
}
