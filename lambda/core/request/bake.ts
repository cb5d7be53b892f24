// The properties of the resource that `attachToStack()` adds. Deployed stacks store them, so add optional fields only.
import type { Request } from './request';

export const BAKE_TYPE = 'Custom::CloneAlarmsBake';

/** CloudFormation waits an hour for a custom resource, and the bake needs some of that for retries. */
export const MAX_BAKE_SECONDS = 50 * 60;

/** The properties of a clone resource from which the bake finds the clones to watch. */
export const WATCHED_FIELDS = [
  'formatVersion',
  'disambiguator',
  'sourceDisambiguator',
  'sources',
  'selectors',
  'anyAlarmStem',
];

export interface BakeRequest {
  readonly bakeSeconds: number;
  /** The id of the top-level stack, if the bake is in a nested stack. */
  readonly rootStackId?: string;
  /** The clone resources of the bake's stack that are attached to it. Each request has only the `WATCHED_FIELDS`. */
  readonly watched: readonly { readonly logicalId: string; readonly request: Request }[];
}
