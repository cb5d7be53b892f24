// The event patterns. None has a wildcard, as only 30 rules of a bus may.
import { Aws } from 'aws-cdk-lib';
import { unique } from '../../../lambda/core/common/collections';
import { AT_REST, CHILD_PREFIX_ATTRIBUTE, MAX_CHILD_PREFIX } from '../../../lambda/core/request/sync';
import type { CloneResource } from '../ordering/clone-resources';
import { jsonLength } from '../request/size';
import { alarmNameIn, whenCreated, type Properties } from '../rendered';
import { fitNames, matchesFor, type NameMatch } from './name-filter';
import { requestOf } from './stored-request';

const MAX_PATTERN_LENGTH = 2048;

const CONFIGURATION_CHANGE = { source: ['aws.cloudwatch'], 'detail-type': ['CloudWatch Alarm Configuration Change'] };

/** Any composite may hold a clone that is no longer wanted, and let go of it. */
export const COMPOSITE_CHANGES = {
  ...CONFIGURATION_CHANGE,
  detail: { operation: ['update', 'delete'], configuration: { alarmRule: [{ exists: true }] } },
};

export const STACK_AT_REST = {
  source: ['aws.cloudformation'],
  'detail-type': ['CloudFormation Stack Status Change'],
  detail: { 'stack-id': [Aws.STACK_ID], 'status-details': { status: AT_REST } },
};

/** Changes of the sources, their children and the clones. */
export function alarmChanges(synced: readonly CloneResource[]): object {
  const patternOf = (alarmName: unknown[]): object => ({ ...CONFIGURATION_CHANGE, detail: { alarmName } });
  const names = fitNames(synced.flatMap(namesOf), MAX_PATTERN_LENGTH - jsonLength(patternOf([])));
  return names ? patternOf(names) : CONFIGURATION_CHANGE;
}

/** Changes of the tags that select, or of any tag where tags are inherited. */
export function tagChanges(synced: readonly CloneResource[]): object {
  const keys = unique(synced.flatMap(({ resource }) => tagKeysOf(requestOf(resource))));
  const patternOf = (more: object): object => ({
    source: ['aws.tag'],
    'detail-type': ['Tag Change on Resource'],
    detail: { service: ['cloudwatch'], 'resource-type': ['alarm'], ...more },
  });
  const narrow = patternOf({ 'changed-tag-keys': keys });
  const areKnown = keys.length > 0 && keys.every((key) => typeof key === 'string');
  return areKnown && jsonLength(narrow) <= MAX_PATTERN_LENGTH ? narrow : patternOf({});
}

function namesOf({ resource, sources }: CloneResource): NameMatch[] {
  const { stack } = resource;
  const unnamed = sources().flatMap(({ resource: alarm }) =>
    alarm?.stack === stack && alarmNameIn(alarm) === undefined ? [stack.resolve(alarm.logicalId) as string] : [],
  );
  const guard = (value: unknown): unknown => stack.resolve(whenCreated(resource, value));
  const childPrefix: unknown = stack.resolve(resource.getAtt(CHILD_PREFIX_ATTRIBUTE));
  return [
    ...matchesFor(requestOf(resource), new Set(unnamed), guard),
    { kind: 'prefix', value: childPrefix, maxLength: MAX_CHILD_PREFIX, guard },
  ];
}

/** What is not text stands for any key. */
function tagKeysOf({ inheritTags, selectors }: Properties): unknown[] {
  const items = (list: unknown): Properties[] => [list ?? []].flat() as Properties[];
  if (inheritTags) return [undefined];
  return items(selectors).flatMap((selector) =>
    'Fn::If' in selector ? [undefined] : items(selector.tags).map(({ key }) => key),
  );
}
