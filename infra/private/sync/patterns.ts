// The event patterns. None has a wildcard, because a bus allows wildcards in only 30 rules.
import { Aws } from 'aws-cdk-lib';
import { unique } from '../../../lambda/core/common/collections';
import { AT_REST, CHILD_PREFIX_ATTRIBUTE, MAX_CHILD_PREFIX, PAUSE_TAG } from '../../../lambda/core/request/sync';
import type { CloneResource } from '../ordering/clone-resources';
import { jsonLength } from '../request/size';
import { alarmNameIn, conditionOf, whenCreated, type Properties } from '../rendered';
import { fitNames, matchesFor, unknownMatch, type NameMatch } from './name-filter';
import { requestOf } from './stored-request';

const MAX_PATTERN_LENGTH = 2048;

const CONFIGURATION_CHANGE = { source: ['aws.cloudwatch'], 'detail-type': ['CloudWatch Alarm Configuration Change'] };

/** An unwanted clone cannot be deleted while a composite names it, and any composite may be the one that stops doing so. */
export const COMPOSITE_CHANGES = {
  ...CONFIGURATION_CHANGE,
  detail: { operation: ['update', 'delete'], configuration: { alarmRule: [{ exists: true }] } },
};

/** A pass cannot run in these, but it counts them as a problem. */
const FAILED = ['CREATE', 'UPDATE', 'ROLLBACK', 'UPDATE_ROLLBACK', 'IMPORT_ROLLBACK', 'DELETE'].map(
  (each) => `${each}_FAILED`,
);

export const STACK_AT_REST = {
  source: ['aws.cloudformation'],
  'detail-type': ['CloudFormation Stack Status Change'],
  detail: { 'stack-id': [Aws.STACK_ID], 'status-details': { status: [...AT_REST, ...FAILED] } },
};

/** Changes of the sources, their children and the clones. */
export function alarmChanges(synced: readonly CloneResource[]): object {
  const patternOf = (alarmName: unknown[]): object => ({ ...CONFIGURATION_CHANGE, detail: { alarmName } });
  const names = fitNames(synced.flatMap(namesOf), MAX_PATTERN_LENGTH - jsonLength(patternOf([])));
  return names ? patternOf(names) : CONFIGURATION_CHANGE;
}

/** Alarms that enter ALARM and are named like these constructs' clones. */
export function cloneFirings(disambiguators: readonly string[]): object {
  const patternOf = (more: object): object => ({
    source: ['aws.cloudwatch'],
    'detail-type': ['CloudWatch Alarm State Change'],
    detail: { state: { value: ['ALARM'] }, ...more },
  });
  const narrow = patternOf({ alarmName: unique(disambiguators).map((each) => ({ suffix: `-${each}` })) });
  return jsonLength(narrow) <= MAX_PATTERN_LENGTH ? narrow : patternOf({});
}

/** Changes of the pause tag and of the tags that selectors use, or of any tag if tags are inherited. */
export function tagChanges(synced: readonly CloneResource[]): object {
  const keys = unique([...synced.flatMap(({ resource }) => tagKeysOf(requestOf(resource))), PAUSE_TAG]);
  const patternOf = (more: object): object => ({
    source: ['aws.tag'],
    'detail-type': ['Tag Change on Resource'],
    detail: { service: ['cloudwatch'], 'resource-type': ['alarm'], ...more },
  });
  const narrow = patternOf({ 'changed-tag-keys': keys });
  const areKnown = keys.every((key) => typeof key === 'string');
  return areKnown && jsonLength(narrow) <= MAX_PATTERN_LENGTH ? narrow : patternOf({});
}

function namesOf({ resource, sources }: CloneResource): NameMatch[] {
  const { stack } = resource;
  const unnamed = sources().flatMap(({ resource: alarm }) =>
    alarm?.stack === stack && alarmNameIn(alarm) === undefined ? [stack.resolve(alarm.logicalId) as string] : [],
  );
  const ofChildren: unknown = stack.resolve(whenCreated(resource, { prefix: resource.getAtt(CHILD_PREFIX_ATTRIBUTE) }));
  return [
    ...matchesFor(requestOf(resource), new Set(unnamed), conditionOf(resource) !== undefined),
    unknownMatch(ofChildren, MAX_CHILD_PREFIX),
  ];
}

/** A key that is not a string means that any key may matter. */
function tagKeysOf({ inheritTags, selectors }: Properties): unknown[] {
  const items = (list: unknown): Properties[] => [list ?? []].flat() as Properties[];
  if (inheritTags) return [undefined];
  return items(selectors).flatMap((selector) =>
    'Fn::If' in selector ? [undefined] : items(selector.tags).map(({ key }) => key),
  );
}
