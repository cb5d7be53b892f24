import { randomUUID } from 'node:crypto';
import { setMaxListeners } from 'node:events';
import { isDeepStrictEqual } from 'node:util';
import { ACCOUNT, delay, refuse, REGION } from '../api';
import type { Answer, CustomRequest, CustomResources } from './custom-resources';
import { assertNoCycle, dependenciesOf } from './dependencies';
import { ResourceFailure, StackEvents } from './events';
import { History } from './history';
import { fail, resolve } from './intrinsics';
import { place, remove, type Placed, type Placement, type Services } from './resources';
import { StackScope, type OtherStacks } from './scope';
import { nestedArtifact, type Properties, type ResourceDeclaration, type StackArtifact } from './template';

/** A resource of this type fails, after `DelayMilliseconds`, to make a stack roll back. */
export const FAILING_TYPE = 'Local::Test::Failure';

/** A resource of this type takes `Seconds` to deploy. */
export const SLOW_TYPE = 'Local::Test::Slow';

/** CloudFormation shortens a nested stack's generated name to fit. */
const MAX_STACK_NAME = 128;

const NESTED_TYPE = 'AWS::CloudFormation::Stack';

/** The reason to abort an operation with, if it is not to wait for the answers to its Updates. */
const IMPATIENT = Symbol('impatient');

export interface Account extends Services, OtherStacks {
  readonly customResources: CustomResources;
  /** The stacks that import an export. */
  importersOf(exportName: string): string[];
  /** The stack of that name or id, which is made if there is none. */
  stack(nameOrId: string): Stack;
}

export interface Output {
  readonly value: string;
  readonly exportName?: string;
}

export interface Result {
  readonly status: string;
  /** The reason of each resource that failed, in the rollback and the clean-up too. */
  readonly failures: readonly string[];
}

/** What DescribeStackResource says of a resource. */
export interface ResourceDetail {
  readonly ResourceStatus: string;
  readonly LastUpdatedTimestamp: Date;
  readonly Metadata?: string;
}

interface Deployed extends Placed {
  readonly logicalId: string;
  readonly declaration: ResourceDeclaration;
}

/** A resource on its way to what the template declares. */
interface Change extends Pick<Deployed, 'logicalId' | 'declaration' | 'properties'> {
  readonly scope: StackScope;
  /** Aborts when another resource has failed. */
  readonly cancelled: AbortSignal;
}

/** One stack, which creates, updates, rolls back and deletes its resources in CloudFormation's order. */
export class Stack {
  readonly id: string;
  readonly resources = new Map<string, Deployed>();
  readonly imports = new Set<string>();
  readonly statuses = new History('REVIEW_IN_PROGRESS');
  readonly details = new Map<string, History<ResourceDetail | undefined>>();
  readonly events: StackEvents;
  parent: Stack | undefined;
  outputs = new Map<string, Output>();
  deployed: StackArtifact | undefined;
  /** What the running or last operation brings the stack to. */
  target: StackArtifact | undefined;
  private replaced: Deployed[] = [];
  private failures: string[] = [];
  private generatedNames = 0;
  /** Stops the resources of the running operation from going further. */
  private cancel = new AbortController();

  constructor(
    readonly name: string,
    private readonly account: Account,
    uuid: string = randomUUID(),
  ) {
    this.id = `arn:aws:cloudformation:${REGION}:${ACCOUNT}:stack/${name}/${uuid}`;
    this.events = new StackEvents({ StackId: this.id, StackName: name });
  }

  get status(): string {
    return this.statuses.read();
  }

  set status(status: string) {
    this.statuses.push(status);
    this.events.add({
      LogicalResourceId: this.name,
      PhysicalResourceId: this.id,
      ResourceType: NESTED_TYPE,
      ResourceStatus: status,
      ResourceStatusReason: this.reasonFor(status),
    });
    this.account.events.stackChanged(this.id, status);
  }

  async deploy(artifact: StackArtifact): Promise<Result> {
    const earlier = this.deployed;
    if (await this.apply(artifact)) return earlier ? this.cleanUp('UPDATE_COMPLETE', artifact) : this.end(this.status);
    if (artifact.disableRollback) {
      this.deployed = artifact;
      return this.end(earlier ? 'UPDATE_FAILED' : 'CREATE_FAILED');
    }
    if (!earlier) {
      this.status = 'ROLLBACK_IN_PROGRESS';
      return this.end((await this.deleteAll([...this.resources.values()])) ? 'ROLLBACK_COMPLETE' : 'ROLLBACK_FAILED');
    }
    if (!(await this.restore(earlier))) return this.end('UPDATE_ROLLBACK_FAILED');
    return this.cleanUp('UPDATE_ROLLBACK_COMPLETE', earlier);
  }

  /**
   * CancelUpdateStack. AWS does not say whether the rollback waits for the answer to a custom resource's Update, so that is
   * for the caller to choose.
   */
  cancelUpdate({ waitsForAnswers = true } = {}): void {
    if (this.status !== 'UPDATE_IN_PROGRESS') refuse(`CancelUpdateStack cannot be called from ${this.status}`);
    this.status = 'UPDATE_ROLLBACK_IN_PROGRESS';
    this.cancel.abort(waitsForAnswers ? undefined : IMPATIENT);
  }

  async destroy(): Promise<Result> {
    this.failures = [];
    if (!(await this.attempt('Outputs', () => this.setOutputs(new Map()))))
      return { status: this.status, failures: this.failures };
    this.status = 'DELETE_IN_PROGRESS';
    if (!(await this.deleteAll([...this.resources.values()]))) return this.end('DELETE_FAILED');
    this.imports.clear();
    return this.end('DELETE_COMPLETE');
  }

  private reasonFor(status: string): string | undefined {
    if (/^(CREATE|UPDATE|DELETE)_IN_PROGRESS/.test(status)) return 'User Initiated';
    if (!/ROLLBACK_IN_PROGRESS|FAILED/.test(status)) return undefined;
    const failed = this.failures.map((failure) => failure.split(':', 1)[0]).join(', ');
    const verb = this.deployed ? 'update' : 'create';
    return failed
      ? `The following resource(s) failed to ${verb}: [${failed}]. `
      : this.parent
        ? 'Initiated by parent stack'
        : 'User Initiated';
  }

  private end(status: string): Result {
    if (status !== this.status) this.status = status;
    return { status, failures: this.failures };
  }

  /** A whole Create, or an Update up to its clean-up, for which a nested stack waits for its parent. */
  private async apply(artifact: StackArtifact): Promise<boolean> {
    this.failures = [];
    this.status = this.deployed ? 'UPDATE_IN_PROGRESS' : 'CREATE_IN_PROGRESS';
    if (!(await this.converge(artifact))) return false;
    if (!this.deployed) [this.deployed, this.status] = [artifact, 'CREATE_COMPLETE'];
    return true;
  }

  private restore(earlier: StackArtifact): Promise<boolean> {
    if (this.status !== 'UPDATE_ROLLBACK_IN_PROGRESS') this.status = 'UPDATE_ROLLBACK_IN_PROGRESS';
    this.replaced = this.replaced.map((old) => {
      const replacement = this.resources.get(old.logicalId) ?? old;
      this.resources.set(old.logicalId, old);
      return replacement;
    });
    return this.converge(earlier);
  }

  /** Brings every resource to the template, side by side where none waits for another. */
  private async converge(artifact: StackArtifact): Promise<boolean> {
    this.target = artifact;
    const scope = new StackScope(artifact, this, this.account);
    const declarations = scope.declarations();
    const started = new Map<string, Promise<void>>();
    const cancel = (this.cancel = new AbortController());
    setMaxListeners(declarations.size, cancel.signal);
    const start = (logicalId: string): Promise<void> => {
      const declaration = declarations.get(logicalId);
      if (!declaration) return Promise.resolve();
      const run = async (): Promise<void> => {
        await Promise.all(dependenciesOf(declaration).map(start));
        if (cancel.signal.aborted) return;
        const step = (): Promise<void> => this.convergeOne(logicalId, declaration, scope, cancel.signal);
        if (!(await this.attempt(logicalId, step))) cancel.abort();
      };
      if (!started.has(logicalId)) started.set(logicalId, run());
      return started.get(logicalId) ?? Promise.resolve();
    };
    await Promise.all([...declarations.keys()].map(start));
    if (cancel.signal.aborted) return false;
    return this.attempt('Outputs', () => {
      const outputs = Object.entries(artifact.template.Outputs ?? {})
        .filter(([, output]) => scope.holds(output))
        .map(([name, { Value, Export }]): [string, Output] => [
          name,
          { value: resolve(Value, scope) as string, exportName: resolve(Export?.Name, scope) as string | undefined },
        ]);
      this.setOutputs(new Map(outputs));
      this.imports.clear();
      for (const name of scope.imports) this.imports.add(name);
    });
  }

  private async convergeOne(
    logicalId: string,
    declaration: ResourceDeclaration,
    scope: StackScope,
    cancelled: AbortSignal,
  ): Promise<void> {
    // AWS's sources disagree on DependsOn of a resource that a condition leaves out. Here it is refused.
    const absent = [declaration.DependsOn ?? []].flat().filter((other) => !scope.resource(other));
    if (absent.length > 0) fail(`Unresolved resource dependencies [${absent.join(', ')}]`);
    const properties = scope.propertiesOf(declaration);
    const metadata = declaration.Metadata && JSON.stringify(resolve(declaration.Metadata, scope));
    const detail = this.details.get(logicalId)?.read();
    // AWS does not say when a resource whose Create failed is deleted. Here it is after its next Create.
    const failed = detail?.ResourceStatus === 'CREATE_FAILED' ? this.resources.get(logicalId) : undefined;
    if (failed && this.resources.delete(logicalId)) this.replaced.push(failed);
    const before = this.resources.get(logicalId);
    if (before && isDeepStrictEqual(before.properties, properties) && detail?.Metadata === metadata)
      return void this.resources.set(logicalId, { ...before, declaration });
    await this.tracked({ logicalId, declaration }, before ? 'UPDATE' : 'CREATE', metadata, () =>
      this.change({ logicalId, declaration, properties, scope, cancelled }),
    );
  }

  private async tracked(
    { logicalId, declaration }: Pick<Deployed, 'logicalId' | 'declaration'>,
    verb: string,
    Metadata: string | undefined,
    work: () => Promise<void>,
  ): Promise<void> {
    const history = this.details.get(logicalId) ?? new History<ResourceDetail | undefined>(undefined);
    this.details.set(logicalId, history);
    const report = (stage: string, ResourceStatusReason?: string): void => {
      const ResourceStatus = `${verb}_${stage}`;
      history.push({ ResourceStatus, LastUpdatedTimestamp: new Date(), Metadata });
      this.events.add({
        LogicalResourceId: logicalId,
        PhysicalResourceId: this.resources.get(logicalId)?.physicalId ?? '',
        ResourceType: declaration.Type,
        ResourceStatus,
        ResourceStatusReason,
      });
    };
    report('IN_PROGRESS');
    try {
      await work();
      report('COMPLETE');
    } catch (error) {
      report('FAILED', error instanceof ResourceFailure ? error.eventReason : (error as Error).message);
      throw error;
    }
  }

  private async change(change: Change): Promise<void> {
    const { logicalId, declaration, properties, scope } = change;
    const type = declaration.Type;
    const before = this.resources.get(logicalId);
    if (before && isDeepStrictEqual(before.properties, properties)) return this.record(change, before);
    if (type === SLOW_TYPE) await delay(Number(properties.Seconds) * 1000);
    if (type === FAILING_TYPE)
      return delay(Number(properties.DelayMilliseconds ?? 0)).then(() => fail('Failed on purpose'));
    const generatedName = `${this.name}-${logicalId}-${this.id.slice(-6).toUpperCase()}${++this.generatedNames}`;
    const placement = { type, properties, before, generatedName, assetFolder: scope.artifact.folder };
    if (type === NESTED_TYPE) return this.changeNested(change, placement);
    if (type.startsWith('Custom::')) return this.changeCustom(change, placement);
    this.record(change, place(this.account, placement));
  }

  private async changeNested(change: Change, placement: Placement): Promise<void> {
    const { type, properties, before, generatedName, assetFolder } = placement;
    const nested = this.account.stack(before?.physicalId ?? generatedName.slice(-MAX_STACK_NAME));
    nested.parent = this;
    const artifact = nestedArtifact(nested.name, properties, assetFolder);
    assertNoCycle(artifact.template);
    // Whatever stops the parent's operation also cancels that of a nested stack.
    const { cancelled } = change;
    const stop = (): void => {
      if (nested.status === 'UPDATE_IN_PROGRESS')
        nested.cancelUpdate({ waitsForAnswers: cancelled.reason !== IMPATIENT });
      else if (nested.status === 'CREATE_IN_PROGRESS') nested.cancel.abort();
    };
    cancelled.addEventListener('abort', stop);
    const isDone = await (this.status.includes('ROLLBACK') ? nested.restore(artifact) : nested.apply(artifact));
    cancelled.removeEventListener('abort', stop);
    const outputs = [...nested.outputs].map(([name, { value }]): [string, string] => [`Outputs.${name}`, value]);
    this.record(change, { type, properties, physicalId: nested.id, attributes: Object.fromEntries(outputs) });
    if (isDone) return;
    // The parent's event names the resource that failed. Only the nested stack's own events say why.
    const reason = `Embedded stack ${nested.id} was not successfully ${before ? 'updated' : 'created'}: ${nested.reasonFor('FAILED')}`;
    throw new ResourceFailure(nested.failures.join('\n'), reason);
  }

  private async changeCustom(change: Change, { type, properties, before, generatedName }: Placement): Promise<void> {
    if (before && before.properties.ServiceToken !== properties.ServiceToken)
      fail('Modifying service token is not allowed');
    const sent = this.send(
      before ? 'Update' : 'Create',
      change.logicalId,
      { type, properties, physicalId: before?.physicalId },
      before?.properties,
    );
    // CloudFormation stops waiting for a Create when another resource fails, and invents its physical id.
    const givenUp = new Promise<Answer>((done) =>
      change.cancelled.addEventListener('abort', () => {
        if (!before || change.cancelled.reason === IMPATIENT)
          done({ Status: 'FAILED', Reason: `Resource ${before ? 'update' : 'creation'} cancelled` });
      }),
    );
    const answer = await Promise.race([sent, givenUp]);
    const physicalId = answer.PhysicalResourceId ?? before?.physicalId ?? generatedName;
    this.record(change, { type, properties, physicalId, attributes: answer.Data ?? {} });
    assertSuccess(answer);
  }

  private record({ logicalId, declaration }: Change, placed: Placed): void {
    const before = this.resources.get(logicalId);
    if (before && before.physicalId !== placed.physicalId) this.replaced.push(before);
    this.resources.set(logicalId, { ...placed, logicalId, declaration });
  }

  private send(
    RequestType: CustomRequest['RequestType'],
    LogicalResourceId: string,
    { type, properties, physicalId }: Pick<Placed, 'type' | 'properties'> & { readonly physicalId?: string },
    OldResourceProperties?: Properties,
  ): Promise<Answer> {
    const request = {
      RequestType,
      StackId: this.id,
      LogicalResourceId,
      ResourceType: type,
      ResourceProperties: properties,
    };
    return this.account.customResources.send({ ...request, PhysicalResourceId: physicalId, OldResourceProperties });
  }

  /** A resource that cannot be deleted here is abandoned, and the update still succeeds. */
  private async cleanUp(outcome: string, artifact: StackArtifact): Promise<Result> {
    this.deployed = artifact;
    this.status = `${outcome}_CLEANUP_IN_PROGRESS`;
    for (const { type, physicalId } of this.resources.values()) {
      const nested = type === NESTED_TYPE ? this.account.stack(physicalId) : undefined;
      if (nested?.target && /^UPDATE.*IN_PROGRESS/.test(nested.status)) await nested.cleanUp(outcome, nested.target);
    }
    const declarations = new StackScope(artifact, this, this.account).declarations();
    const leftover = [...this.resources.values()].filter(({ logicalId }) => !declarations.has(logicalId));
    await this.deleteAll([...leftover, ...this.replaced.splice(0)]);
    for (const { logicalId } of leftover) {
      this.resources.delete(logicalId);
      this.details.get(logicalId)?.push(undefined);
    }
    return this.end(outcome);
  }

  private async deleteAll(resources: readonly Deployed[]): Promise<boolean> {
    const needs = new Map(resources.map((resource) => [resource, dependenciesOf(resource.declaration)]));
    const started = new Map<Deployed, Promise<boolean>>();
    const start = (resource: Deployed): Promise<boolean> => {
      const run = async (): Promise<boolean> => {
        const dependants = resources.filter((other) => needs.get(other)?.includes(resource.logicalId));
        return (
          (await Promise.all(dependants.map(start))).every(Boolean) &&
          this.attempt(resource.logicalId, () => this.deleteOne(resource))
        );
      };
      const outcome = started.get(resource) ?? run();
      started.set(resource, outcome);
      return outcome;
    };
    return (await Promise.all(resources.map(start))).every(Boolean);
  }

  private async deleteOne(resource: Deployed): Promise<void> {
    const { logicalId } = resource;
    const work = async (): Promise<void> => {
      if (resource.type.startsWith('Custom::')) {
        assertSuccess(await this.send('Delete', logicalId, resource));
      } else if (resource.type === NESTED_TYPE) {
        const { failures } = await this.account.stack(resource.physicalId).destroy();
        if (failures.length > 0) fail(failures.join('\n'));
      } else if (resource.declaration.DeletionPolicy !== 'Retain') {
        remove(this.account, resource);
      }
    };
    // The logical id of a replaced resource describes its successor.
    if (this.resources.get(logicalId) !== resource) return work();
    await this.tracked(resource, 'DELETE', this.details.get(logicalId)?.read()?.Metadata, work);
    this.resources.delete(logicalId);
  }

  private async attempt(subject: string, work: () => unknown): Promise<boolean> {
    try {
      await work();
      return true;
    } catch (error) {
      this.failures.push(`${subject}: ${(error as Error).message}`);
      return false;
    }
  }

  private setOutputs(outputs: Map<string, Output>): void {
    for (const old of this.outputs.values()) {
      const [importer] = this.account.importersOf(old.exportName ?? '');
      const isKept = [...outputs.values()].some((output) => isDeepStrictEqual(output, old));
      if (importer && !isKept) fail(`The export ${old.exportName} cannot change, as ${importer} imports it`);
    }
    this.outputs = outputs;
  }
}

function assertSuccess({ Status, Reason = 'No reason given', PhysicalResourceId }: Answer): void {
  if (Status === 'SUCCESS') return;
  const received = `Received response status [FAILED] from custom resource. Message returned: ${Reason} (RequestId: ${randomUUID()})`;
  throw new ResourceFailure(Reason, PhysicalResourceId ? received : Reason);
}
