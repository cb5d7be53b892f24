import { CfnElement, CfnResource, Stack } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { addDependency, fragmentOf } from '../cdk-internals';
import { cloneResourcesWith } from '../ordering/clone-resources';
import { putAfter } from '../ordering/deploy-order';
import { SourceResources } from '../ordering/source-resources';
import { Templates } from '../ordering/templates';
import { definitionIn, hasType, resolveEarly } from '../rendered';
import { anchorIn, topLevelOf, withParents } from '../stacks';

/**
 * What is deployed after what, in the whole app, at a time when CDK has not yet turned references between stacks into
 * exports, parameters and dependencies. `DeployOrder` answers that later, from the finished templates.
 */
export class Dependencies {
  private readonly referenced = new Map<CfnElement, IConstruct[]>();
  private readonly direct = new Map<IConstruct, IConstruct[]>();
  private readonly contents = new Map<Stack, IConstruct[]>();
  readonly templates = new Templates((element) => {
    const { value, targets } = resolveEarly(fragmentOf(element), element);
    this.referenced.set(element, targets);
    return definitionIn(value);
  });

  /** Whether `resource` can wait for `target`, or refer to it, without closing a cycle. */
  canWaitFor(resource: CfnResource, target: IConstruct): boolean {
    const level = levelOf(resource, target);
    const goal = unitOf(resource, level);
    const units = new Set([unitOf(target, level)]);
    for (const unit of units) {
      if (unit === goal) return false;
      const members = unit ? this.membersOf(unit) : [];
      for (const earlier of members.flatMap((member) => this.directlyBefore(member))) units.add(unitOf(earlier, level));
    }
    return true;
  }

  /** Records a reference that `resource` is about to get. */
  add(resource: CfnResource, target: IConstruct): void {
    this.directlyBefore(resource).push(target);
  }

  /** Puts `resource` after `target`, unless that would close a cycle. */
  waitFor(resource: CfnResource, target: CfnResource): void {
    if (!this.canWaitFor(resource, target)) return;
    this.add(resource, target);
    const level = levelOf(resource, target);
    const [waiting, awaited] = [resource, target].map((each) => level && anchorIn(level, each));
    if (waiting && awaited) putAfter(waiting, awaited);
    else addDependency(topLevelOf(resource.stack), topLevelOf(target.stack));
  }

  private directlyBefore(construct: IConstruct): IConstruct[] {
    // These are not cached, because CDK may add to a stack's dependencies while its elements are rendered.
    if (Stack.isStack(construct)) return construct.dependencies;
    const known = this.direct.get(construct) ?? (CfnElement.isCfnElement(construct) ? this.readFrom(construct) : []);
    this.direct.set(construct, known);
    return known;
  }

  private readFrom(element: CfnElement): IConstruct[] {
    this.templates.definitionOf(element);
    const referenced = this.referenced.get(element) ?? [];
    if (!CfnResource.isCfnResource(element)) return [...referenced];
    // The clones will be made to wait for their sources later. That order comes first, so it is counted here already.
    const clones = cloneResourcesWith(element.stack).find(({ resource }) => resource === element);
    const sources = clones ? new SourceResources(clones, this.templates).all() : [];
    return [...referenced, ...this.templates.dependenciesOf(element), ...sources];
  }

  /** The unit, with everything inside it if it is a stack or a nested stack's resource. */
  private membersOf(unit: IConstruct): IConstruct[] {
    const isHolder = hasType(unit, 'AWS::CloudFormation::Stack');
    const nested = isHolder ? this.contentsOf(unit.stack).find((each) => holderOf(each) === unit) : undefined;
    const stack = nested ?? unit;
    return Stack.isStack(stack) ? [...this.contentsOf(stack), unit] : [unit];
  }

  private contentsOf(stack: Stack): IConstruct[] {
    if (!this.contents.has(stack)) this.contents.set(stack, stack.node.findAll().slice(1));
    return this.contents.get(stack) ?? [];
  }
}

/** The innermost stack that holds both. Undefined if they are in different top-level stacks. */
function levelOf(one: IConstruct, other: IConstruct): Stack | undefined {
  const others = withParents(Stack.of(other));
  return withParents(Stack.of(one)).find((stack) => others.includes(stack));
}

/**
 * The element of `level` that is or contains the construct, such as a nested stack's resource. Without a level, the
 * construct's top-level stack. CloudFormation orders such units as wholes.
 */
function unitOf(construct: IConstruct, level: Stack | undefined): IConstruct | undefined {
  const stack = Stack.of(construct);
  if (!level) return topLevelOf(stack);
  if (stack === level) return construct === level ? undefined : construct;
  return withParents(stack).find(({ nestedStackParent }) => nestedStackParent === level)?.nestedStackResource;
}

function holderOf(construct: IConstruct): CfnResource | undefined {
  return Stack.isStack(construct) ? construct.nestedStackResource : undefined;
}
