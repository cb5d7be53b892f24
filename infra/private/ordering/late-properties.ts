// The properties that depend on the rest of the app. They are worked out last, when every construct and aspect has run,
// and for all clone resources of a top-level stack together, because a dependency added for one can rule out another's.
import { CfnDeletionPolicy, Lazy, type CfnResource, type IResolvable, type Stack } from 'aws-cdk-lib';
import { hasSuffix } from '../../../lambda/core/request/naming';
import { RESOURCE_TYPE, type Naming } from '../../../lambda/core/request/request';
import { knownStartOf, outlineOf } from '../rendered-text';
import { nonEmpty } from '../request/from-props';
import { sharedState } from '../shared-state';
import { topLevelOf, withHolders } from '../stacks';
import { conditionOf, resourcesIn, whenCreated } from '../rendered';
import { cloneResourcesWith, type CloneResource } from './clone-resources';
import { DeployOrder } from './deploy-order';
import { fingerprintOf } from './fingerprint';
import { SourceResources } from './source-resources';
import { idOf, Templates } from './templates';

export interface LateProperties {
  readonly stackAlarms?: unknown[];
  readonly nestedAlarms?: unknown[];
  readonly laterAlarms?: string[];
  readonly siblings?: string[];
  /** The provider does not read this. It changes when the clones must, and its references order the deploy. */
  readonly fingerprint?: unknown[];
  /** For each selector, whether conditions may leave out what it is meant to match. */
  readonly mayMatchNothing: boolean[];
  readonly errors: string[];
}

interface Work {
  /** By top-level stack. */
  readonly results: Map<Stack, Map<CloneResource, LateProperties>>;
  isRunning: boolean;
}

function workOf({ resource }: CloneResource): Work {
  return sharedState(resource.node.root, 'lateProperties', () => ({ results: new Map(), isRunning: false }));
}

export function latePropertiesOf(self: CloneResource): LateProperties | undefined {
  const work = workOf(self);
  const { results } = work;
  // Working the properties out renders the clone resources themselves, which must not start the work again.
  if (work.isRunning) return undefined;
  const stack = topLevelOf(self.resource.stack);
  work.isRunning = true;
  try {
    if (!results.get(stack)?.has(self)) results.set(stack, workOut(cloneResourcesWith(stack)));
    return results.get(stack)?.get(self);
  } finally {
    work.isRunning = false;
  }
}

/** One late property. It refers to nothing outside its stack, so it is empty while CDK looks for such references. */
export function lateProperty(self: () => CloneResource, pick: (late: LateProperties) => unknown): IResolvable {
  return Lazy.uncachedAny({
    produce({ preparing }) {
      // Each synthesis starts by looking for those references, and the app may have changed since the last synthesis.
      if (preparing) return void workOf(self()).results.delete(topLevelOf(self().resource.stack));
      const late = latePropertiesOf(self());
      return late && pick(late);
    },
  });
}

function workOut(all: readonly CloneResource[]): Map<CloneResource, LateProperties> {
  const templates = new Templates();
  const order = new DeployOrder(templates);
  const reads = new Map(all.map((self) => [self, new SourceResources(self, templates)]));
  // Named sources are ordered first, so that they win if waiting for every alarm would close a cycle.
  for (const [{ resource }, { given, imported }] of reads)
    for (const source of [...given.keys(), ...imported]) order.waitFor(resource, source);
  for (const [{ resource }, { matches }] of reads) for (const alarm of matches.flat()) order.waitFor(resource, alarm);
  // If two resources ran at the same time, both could find a name free and both could write a clone with it.
  for (const [index, { resource, naming }] of all.entries()) {
    for (const rival of all.slice(0, index))
      if (rival.resource.stack === resource.stack && mayShareNames(rival.naming, naming))
        order.waitFor(resource, rival.resource);
  }
  return new Map([...reads].map(([self, sources]) => [self, propertiesFor(self, sources, templates, order)]));
}

function propertiesFor(
  { resource, cloneFunctionArn }: CloneResource,
  sources: SourceResources,
  templates: Templates,
  order: DeployOrder,
): LateProperties {
  const { stack } = resource;
  const waitFor = (target: CfnResource): boolean => order.waitFor(resource, target);
  const tooLate = new Set(sources.all().filter((each) => !waitFor(each)));
  const selected = new Set(sources.matches.flat().filter((alarm) => topLevelOf(alarm.stack) === topLevelOf(stack)));
  const nameOf = (alarm: CfnResource): unknown => templates.propertiesOf(alarm).AlarmName;

  const earlier = [...selected].filter((alarm) => !tooLate.has(alarm));
  const stackAlarms = earlier
    .filter((alarm) => alarm.stack === stack)
    .map((alarm) => whenCreated(alarm, { name: alarm.ref, retained: isRetained(alarm) }));
  const nestedAlarms = earlier
    .filter((alarm) => alarm.stack !== stack && typeof nameOf(alarm) === 'string')
    .map((alarm) => ({ name: nameOf(alarm), retained: isRetained(alarm) }));
  // The provider needs only a part of each name: the logical id in a generated name, or the text before the first token.
  const laterAlarms = [...selected]
    .filter((alarm) => tooLate.has(alarm))
    .map((alarm) => knownStartOf(outlineOf(nameOf(alarm) ?? `-${idOf(alarm)}-`)));

  const functions = templates.resourcesBehind(stack.resolve(cloneFunctionArn), stack);
  const hiddenInputsOf = (input: CfnResource): CfnResource[] => {
    const maker = cloneResourcesWith(input.stack).find((each) => each.resource === input);
    return maker
      ? new SourceResources(maker, templates).all()
      : sources.appAlarms.namedIn(templates.propertiesOf(input).AlarmRule);
  };
  const read = sources.all().filter((each) => !tooLate.has(each));
  const fingerprint = fingerprintOf(read, functions, { stack, templates, hiddenInputsOf, waitFor });
  const waits = order.waitsOf(resource).filter((each) => !selected.has(each)); // stackAlarms already refers to the selected.

  return {
    stackAlarms: nonEmpty(stackAlarms),
    nestedAlarms: nonEmpty(nestedAlarms),
    laterAlarms: nonEmpty(laterAlarms),
    siblings: nonEmpty(siblingsOf(resource).map(({ logicalId }) => logicalId)),
    fingerprint: nonEmpty([...fingerprint, ...waits.map((each) => whenCreated(each, each.ref))]),
    mayMatchNothing: sources.matches.map((alarms) => alarms.flatMap(withHolders).some(conditionOf)),
    errors: [...tooLate].flatMap((alarm) => sources.reportCycle(alarm)),
  };
}

/** Found by type, so that those made by another copy of this package count too. */
function siblingsOf(resource: CfnResource): CfnResource[] {
  return resourcesIn(resource.stack, RESOURCE_TYPE).filter((each) => each !== resource);
}

function mayShareNames({ disambiguator: left }: Naming, { disambiguator: right }: Naming): boolean {
  return left === right || hasSuffix(left, right) || hasSuffix(right, left);
}

function isRetained({ cfnOptions: { deletionPolicy = CfnDeletionPolicy.DELETE } }: CfnResource): true | undefined {
  return deletionPolicy !== CfnDeletionPolicy.DELETE || undefined;
}
