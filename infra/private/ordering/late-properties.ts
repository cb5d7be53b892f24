// The properties that depend on the rest of the app. They are worked out last, when every construct and aspect has run.
import { Annotations, CfnDeletionPolicy, CfnResource, Lazy, type IResolvable } from 'aws-cdk-lib';
import { unique } from '../../../lambda/core/common/collections';
import { hasSuffix } from '../../../lambda/core/request/naming';
import { RESOURCE_TYPE, type Naming } from '../../../lambda/core/request/request';
import { AppAlarms } from './app-alarms';
import { comesAfter } from './dependencies';
import { fingerprintOf, whenCreated } from './fingerprint';
import { cloneResourcesIn, type CloneResource } from './clone-resources';
import { anchorIn, referencesIn } from '../template';
import { nonEmpty } from '../request/from-props';

export function lateProperties(cloneResource: () => CloneResource): Record<string, IResolvable> {
  // They refer to nothing outside the stack, so they can sit out the pass in which CDK looks for such references.
  const late = (produce: (self: CloneResource) => unknown): IResolvable =>
    Lazy.uncachedAny({ produce: ({ preparing }) => (preparing ? undefined : produce(cloneResource())) });
  return {
    stackAlarms: late(stackAlarmsOf),
    siblings: late(({ resource }) => nonEmpty(siblingsOf(resource).map(({ logicalId }) => logicalId))),
    fingerprint: late(fingerprintFor),
  };
}

function stackAlarmsOf(self: CloneResource): unknown[] | undefined {
  const { stack } = self.resource;
  const selected = awaitable(self, new AppAlarms(stack).selectedBy(self.selectors, self.naming));
  const here = selected.filter((alarm) => alarm.stack === stack);
  return nonEmpty(here.map((alarm) => whenCreated(alarm, { name: alarm.ref, retained: isRetained(alarm) })));
}

/** The provider does not read this. It changes when the clones must, and its references order the deploy. */
function fingerprintFor(self: CloneResource): unknown[] | undefined {
  const { stack } = self.resource;
  const appAlarms = new AppAlarms(stack);
  const own = self.sources().flatMap(({ resource }) => resource ?? []);
  const importedNames = self.sources().flatMap((source) => (source.resource ? [] : (source.literalName ?? [])));
  const imported = awaitable(self, appAlarms.withNames(importedNames));
  const selected = awaitable(self, appAlarms.selectedBy(self.selectors, self.naming));
  const functions = referencesIn(self.cloneFunctionArn, stack);

  // Run side by side, two resources could both find a name free and both write it.
  const all = cloneResourcesIn(stack);
  const rivals = all.slice(0, all.indexOf(self)).filter(({ naming }) => mayShareNames(naming, self.naming));
  const awaited = [
    ...imported,
    ...selected.filter((alarm) => alarm.stack !== stack), // The others are in stackAlarms.
    ...awaitable(
      self,
      rivals.map(({ resource }) => resource),
    ),
  ];
  const anchors = unique(awaited.flatMap((resource) => anchorIn(stack, resource) ?? []));
  return nonEmpty([
    ...fingerprintOf([...own, ...imported, ...selected, ...functions], stack, appAlarms),
    ...anchors.map((anchor) => whenCreated(anchor, anchor.ref)),
  ]);
}

/** Waiting only for what comes before this resource and every later one can never close a cycle. */
function awaitable(self: CloneResource, resources: readonly CfnResource[]): CfnResource[] {
  const { stack } = self.resource;
  const all = cloneResourcesIn(stack);
  const comesTooLate = comesAfter(
    all.slice(all.indexOf(self)).map(({ resource }) => resource),
    stack,
  );
  return resources.filter((resource) => {
    const anchor = anchorIn(stack, resource);
    if (!anchor || !comesTooLate(anchor)) return true;
    warnOfCycle(self, resource);
    return false;
  });
}

/** Found by type, so that those made by another copy of this package count too. */
function siblingsOf(resource: CfnResource): CfnResource[] {
  const resources = resource.stack.node.findAll().filter((each) => CfnResource.isCfnResource(each));
  return resources.filter(
    (each) => each.cfnResourceType === RESOURCE_TYPE && each.stack === resource.stack && each !== resource,
  );
}

function mayShareNames({ disambiguator: left }: Naming, { disambiguator: right }: Naming): boolean {
  return left === right || hasSuffix(left, right) || hasSuffix(right, left);
}

function isRetained({ cfnOptions: { deletionPolicy = CfnDeletionPolicy.DELETE } }: CfnResource): true | undefined {
  return deletionPolicy !== CfnDeletionPolicy.DELETE || undefined;
}

function warnOfCycle({ resource }: CloneResource, alarm: CfnResource): void {
  if (alarm.cfnResourceType !== 'AWS::CloudWatch::Alarm') return; // A composite over the clones is meant to come later.
  Annotations.of(resource).addWarningV2(
    'cdk-clone-alarms:sourceDeployedLater',
    `${alarm.node.path} may be a source, but it depends on clones and so is deployed after them; it is not cloned until ` +
      'a later deploy. Refer to the clones with cloneNameOf() or anyAlarmName(), or put the alarm in excludeNames.',
  );
}
