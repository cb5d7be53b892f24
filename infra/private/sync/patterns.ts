// The event patterns. None has a wildcard, because a bus allows wildcards in only 30 rules.
import { Aws } from 'aws-cdk-lib';
import { unique } from '../../../lambda/core/common/collections';
import { AT_REST, CHILD_PREFIX_ATTRIBUTE, PAUSE_TAG } from '../../../lambda/core/request/sync';
import type { CloneResource } from '../ordering/clone-resources';
import { idOf } from '../ordering/templates';
import { jsonLength } from '../request/size';
import { alarmNameIn, conditionOf, whenCreated, type Properties } from '../rendered';
import { fitNames, matchesFor, type NameMatch } from './name-filter';
import { requestOf } from './stored-request';

const MAX_PATTERN_LENGTH = 2048;

const CONFIGURATION_CHANGE = { source: ['aws.cloudwatch'], 'detail-type': ['CloudWatch Alarm Configuration Change'] };

const FIRINGS = {
  source: ['aws.cloudwatch'],
  'detail-type': ['CloudWatch Alarm State Change'],
  detail: { state: { value: ['ALARM'] } },
};

const TAG_CHANGES = {
  source: ['aws.tag'],
  'detail-type': ['Tag Change on Resource'],
  detail: { service: ['cloudwatch'], 'resource-type': ['alarm'] },
};

/**
 * CloudWatch refuses to delete a clone while a composite names it, so a change to any composite may allow the deletion.
 */
export const COMPOSITE_CHANGES = {
  ...CONFIGURATION_CHANGE,
  detail: { operation: ['update', 'delete'], configuration: { alarmRule: [{ exists: true }] } },
};

/** Syncing cannot run while the stack has one of these statuses, and reports that as a problem. */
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

/** Alarms that enter ALARM and are named like clones with these disambiguators. */
export function cloneFirings(disambiguators: readonly string[]): object {
  const alarmName = unique(disambiguators).map((each) => ({ suffix: `-${each}` }));
  return narrowedIfItFits(FIRINGS, { alarmName });
}

/** Changes of the pause tag and of the tags that selectors use, or of any tag if tags are inherited. */
export function tagChanges(synced: readonly CloneResource[]): object {
  const keys = unique([...synced.flatMap(({ resource }) => tagKeysOf(requestOf(resource))), PAUSE_TAG]);
  const areKnown = keys.every((key) => typeof key === 'string');
  return areKnown ? narrowedIfItFits(TAG_CHANGES, { 'changed-tag-keys': keys }) : TAG_CHANGES;
}

function narrowedIfItFits(pattern: { readonly detail: object }, detail: object): object {
  const narrow = { ...pattern, detail: { ...pattern.detail, ...detail } };
  return jsonLength(narrow) <= MAX_PATTERN_LENGTH ? narrow : pattern;
}

function namesOf({ resource, sources }: CloneResource): NameMatch[] {
  const { stack } = resource;
  const generated = sources().flatMap(({ resource: alarm }) =>
    alarm?.stack === stack && alarmNameIn(alarm) === undefined ? idOf(alarm) : [],
  );
  const ofChildren = whenCreated(resource, { prefix: resource.getAtt(CHILD_PREFIX_ATTRIBUTE) });
  return [
    ...matchesFor(requestOf(resource), new Set(generated), conditionOf(resource) !== undefined),
    { plain: stack.resolve(ofChildren) as Properties },
  ];
}

/** The keys of the tags that matter to a request. An entry that is not a string stands for any key. */
function tagKeysOf({ inheritTags, selectors }: Properties): unknown[] {
  const items = (list: unknown): Properties[] => [list ?? []].flat() as Properties[];
  if (inheritTags) return [undefined];
  return items(selectors).flatMap((selector) =>
    'Fn::If' in selector ? [undefined] : items(selector.tags).map(({ key }) => key),
  );
}
