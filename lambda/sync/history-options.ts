// Which clones a pass calibrates, and on what history.
import type { AlarmsByName } from '../core/alarm/alarm';
import { readMark } from '../core/ownership/marks';
import type { Draft } from '../core/plan/draft';
import { cloneNameOf } from '../core/request/naming';
import { CALIBRATION_DEFAULTS } from '../core/request/request';
import type { HistoryOptions } from '../survey/calibrate';

export interface HistoryScope {
  /** Whether every clone is calibrated, as on the schedule and after a stack operation. */
  readonly isThorough: boolean;
  /** In milliseconds. */
  readonly timeForHistory: number;
}

export function historyOptionsFor(draft: Draft, { isThorough, timeForHistory }: HistoryScope): HistoryOptions {
  const { calibration } = draft.operation.request;
  return {
    only: isThorough ? undefined : dueForCalibration(draft),
    // A pass must not loosen a clone during the bad deployment that the clone should catch.
    endsAgo: 2 * (calibration?.deploymentDuration ?? CALIBRATION_DEFAULTS.deploymentDuration),
    timeLimit: timeForHistory,
  };
}

/** The sources that have changed since their clones were written, or whose clones have lost their calibration mark. */
function dueForCalibration({ clones, existing, operation }: Draft): string[] {
  return [...clones.keys()].filter((name) => {
    const cloneName = cloneNameOf(name, operation.request);
    const deployed = existing.get(cloneName)?.definition;
    return operation.changed?.has(name) || isSourceNewer(existing, name, cloneName) || !deployed || !readMark(deployed);
  });
}

export function isSourceNewer(existing: AlarmsByName, sourceName: string, cloneName: string): boolean {
  return (existing.get(sourceName)?.updatedAt ?? 0) > (existing.get(cloneName)?.updatedAt ?? 0);
}
