import type { CfnResource } from 'aws-cdk-lib';
import { addDependency } from '../cdk-internals';
import { anchorIn, withHolders } from '../stacks';
import { conditionOf, whenCreated } from '../rendered';
import { idOf, type Templates } from './templates';

/** Makes a resource wait for another resource of its stack. */
export function putAfter(waiting: CfnResource, awaited: CfnResource): void {
  if (!conditionOf(awaited)) return addDependency(waiting, awaited);
  // DependsOn cannot have a condition, but a reference in Metadata can.
  waiting.addMetadata(`clone-alarms:after:${idOf(awaited)}`, whenCreated(awaited, awaited.ref));
}

/** Adds to the order in which CloudFormation deploys a stack and its nested stacks, without ever closing a cycle. */
export class DeployOrder {
  private readonly added = new Map<CfnResource, Set<CfnResource>>();
  /** A cache of which resources come after `waiting`. It stays valid while only `waiting` gains dependencies. */
  private last: { readonly waiting?: CfnResource; readonly isAfter: Map<CfnResource, boolean> } = {
    isAfter: new Map(),
  };

  constructor(private readonly templates: Templates) {}

  /**
   * Puts `resource` after `target`, or returns false if that would close a cycle. If a nested stack around `resource` has
   * to wait, the dependency is added here. If `resource` itself has to wait, the caller must add the dependency.
   */
  waitFor(resource: CfnResource, target: CfnResource): boolean {
    const waiting = withHolders(resource).find(({ stack }) => anchorIn(stack, target));
    const awaited = waiting && anchorIn(waiting.stack, target);
    if (!waiting || !awaited) return true; // Top-level stacks are deployed one by one.
    if (this.last.waiting !== waiting) this.last = { waiting, isAfter: new Map([[waiting, true]]) };
    if (this.comesAfterWaiting(awaited)) return false;
    this.added.set(waiting, (this.added.get(waiting) ?? new Set<CfnResource>()).add(awaited));
    if (waiting !== resource) putAfter(waiting, awaited);
    return true;
  }

  /** What `waitFor()` has put before the resource. */
  waitsOf(resource: CfnResource): CfnResource[] {
    return [...(this.added.get(resource) ?? [])];
  }

  private comesAfterWaiting(resource: CfnResource): boolean {
    const { isAfter } = this.last;
    if (!isAfter.has(resource)) {
      isAfter.set(resource, false); // Ends a cycle, which CloudFormation will report.
      const earlier = [...this.templates.dependenciesOf(resource), ...this.waitsOf(resource)];
      isAfter.set(
        resource,
        earlier.some((each) => this.comesAfterWaiting(each)),
      );
    }
    return isAfter.get(resource) === true;
  }
}
