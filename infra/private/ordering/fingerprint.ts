import type { CfnResource, Stack } from 'aws-cdk-lib';
import { shortHash } from '../../../lambda/core/common/text';
import type { AppAlarms } from './app-alarms';
import { propertiesOf, referencesOf } from '../template';

/** Changing a resource of these types changes nothing in its own properties but a reference. */
const INDIRECT_TYPES = ['AWS::CloudWatch::CompositeAlarm', 'AWS::Lambda::Alias', 'AWS::Lambda::Version'];

/**
 * A value that changes whenever one of `resources` does, so that CloudFormation sends an Update. It is a hash of their
 * properties, followed by the deploy-time values that they use. Those of another stack are left out, to add no export.
 */
export function fingerprintOf(resources: readonly CfnResource[], stack: Stack, appAlarms: AppAlarms): unknown[] {
  const all = new Set(resources);
  const texts: string[] = [];
  const liveValues = new Map<string, unknown>();
  for (const resource of all) {
    const properties = propertiesOf(resource);
    texts.push(JSON.stringify(properties));
    if (resource.stack === stack) {
      for (const value of intrinsicsIn(properties).map((each) => whenCreated(resource, each)))
        liveValues.set(JSON.stringify(value), value);
    }
    if (!INDIRECT_TYPES.includes(resource.cfnResourceType)) continue;
    for (const other of referencesOf(resource)) if (serviceOf(other) === serviceOf(resource)) all.add(other);
    for (const child of appAlarms.namedIn(properties.AlarmRule)) all.add(child);
  }
  return all.size === 0 ? [] : [shortHash(16, ...texts), ...liveValues.values()];
}

/** The value, or nothing where a condition leaves the resource out. */
export function whenCreated(resource: CfnResource, value: unknown): unknown {
  const { condition } = resource.cfnOptions;
  return condition ? { 'Fn::If': [condition.logicalId, value, { Ref: 'AWS::NoValue' }] } : value;
}

function serviceOf(resource: CfnResource): string | undefined {
  return resource.cfnResourceType.split('::')[1];
}

function intrinsicsIn(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  const [key = '', ...others] = Object.keys(value);
  const isIntrinsic = others.length === 0 && (key === 'Ref' || (key.startsWith('Fn::') && key !== 'Fn::Join'));
  if (!isIntrinsic) return Object.values(value).flatMap(intrinsicsIn);
  // Pseudo parameters never change, and a custom resource must not be given a secret.
  return /^\{"Ref":"AWS::|\{\{resolve:/.test(JSON.stringify(value)) ? [] : [value];
}
