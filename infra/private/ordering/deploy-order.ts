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

/** The order in which CloudFormation deploys a stack with its nested stacks, which can be added to without a cycle. */
export class DeployOrder {
  private readonly added = new Map<CfnResource, Set<CfnResource>>();
  /** For the last resource asked about, whether each other one comes after it. Its own waits do not change that. */
  private last: { readonly waiting?: CfnResource; readonly isAfter: Map<CfnResource, boolean> } = {
    isAfter: new Map(),
  };

  constructor(private readonly templates: Templates) {}

  /**
   * Puts `resource` after `target`, unless that would close a cycle. Where the nested stack that holds it must wait,
   * that is done here; what it must wait for itself is in `waitsOf()`, for it to refer to.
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
