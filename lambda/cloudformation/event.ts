import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import type { Note } from '../core/common/notes';
import type { Problem } from '../core/common/problems';
import { ownerOf, type Owner } from '../core/ownership/marks';

/** What one invocation hands to the next, when the work outlasts it. */
export interface Continuation {
  /** When the first invocation began, in epoch milliseconds. */
  readonly startedAt: number;
  readonly stackStatus?: string;
  /** Hashes of the names of the alarms that earlier invocations have dealt with. */
  readonly done: readonly string[];
  /** How far calibration has come, compressed. */
  readonly checkpoint?: string;
}

export type ProviderEvent = CloudFormationCustomResourceEvent & { readonly Continuation?: Continuation };

/** The request succeeded if there are no problems. */
export interface Outcome {
  readonly problems: readonly Problem[];
  readonly notes: readonly Note[];
  /** Absent if the sources could not be read. */
  readonly childPrefix?: string;
}

export function ownerOfEvent(event: ProviderEvent): Owner {
  return ownerOf(event.StackId, event.LogicalResourceId);
}

/** The id must never change. CloudFormation would send a Delete for the old id, which would remove the clones in use. */
export function physicalIdOf(event: ProviderEvent): string {
  return `clone-alarms-${ownerOfEvent(event).id}`;
}
