// What a pass is given, and what it returns.
import type { ApplyContext } from '../apply/apply';
import type { Pause } from '../core/ownership/pause';
import type { Request } from '../core/request/request';

export interface Pass extends Pick<ApplyContext, 'aws' | 'owner' | 'log' | 'confirmWanted'> {
  readonly request: Request;
  /** When CloudFormation last changed the resource, in epoch milliseconds. */
  readonly deployedAt: number;
  /** Whether every clone is calibrated and given to the clone function again, even if nothing has changed. */
  readonly isThorough: boolean;
  /** In milliseconds. */
  readonly timeForHistory: number;
  /** The alarms that the events named. */
  readonly changed: ReadonlySet<string>;
  /** The changed alarms that are new, or have new tags. */
  readonly joining: ReadonlySet<string>;
  /** The clones whose pause tag the tag index may not show yet. */
  readonly retagged: ReadonlySet<string>;
}

export interface PassOutcome {
  /** What `metricSyncProblems()` counts. */
  readonly problems: number;
  readonly lacksHistory: boolean;
  /** The pause of each clone whose tags were read, by name. */
  readonly pauses: ReadonlyMap<string, Pause>;
}
