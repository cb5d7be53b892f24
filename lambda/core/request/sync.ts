// What the construct and the provider agree on for `keepInSync`. Deployed stacks store these names.
import { OWNER_TAG_PREFIX } from './request';

/** A person sets this tag on a clone, to keep syncing away from it until the time in its value. */
export const PAUSE_TAG = `${OWNER_TAG_PREFIX}paused-until`;

/** The key in the resource's `Metadata` that holds its properties, for DescribeStackResource to return. */
export const METADATA_KEY = 'clone-alarms:request';

/** CloudFormation may return `?` for characters outside ASCII, so the stored JSON has them as `%uXXXX`. */
export function escapeStored(json: string): string {
  return json.replace(/[^ -~]|%(?=u)/g, (unit) => `%u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

export function unescapeStored(json: string): string {
  return json.replace(/%u([0-9a-f]{4})/g, '\\u$1');
}

/** The function's environment: the stack's id, and the logical ids of the resources to sync, joined by commas. */
export const STACK_VARIABLE = 'SYNC_STACK_ID';
export const RESOURCES_VARIABLE = 'SYNC_RESOURCES';

/**
 * The attribute with the start that the names of composites' children share, which only a deploy can know. It goes into
 * the event pattern, is at most this long, and is empty where they share none.
 */
export const CHILD_PREFIX_ATTRIBUTE = 'ChildPrefix';
export const MAX_CHILD_PREFIX = 40;

/** The statuses in which no operation is running, or has stopped halfway. */
export const AT_REST = [
  'CREATE_COMPLETE',
  'UPDATE_COMPLETE',
  'UPDATE_ROLLBACK_COMPLETE',
  'IMPORT_COMPLETE',
  'IMPORT_ROLLBACK_COMPLETE',
];

/** The provider's metrics. Their dimensions are `StackName` and `LogicalId`. */
export const METRIC_NAMESPACE = 'CloneAlarms';
export type MetricName = 'SyncProblems' | 'FullyEasedClones';
