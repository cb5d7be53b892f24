// What a pass writes to the log, and what it counts as a problem.
import type { Applied } from '../apply/apply';
import type { Log } from '../apply/log';
import { logNotes, notesOf } from '../apply/notes';
import type { Pauses } from '../apply/pauses';
import { reachable } from '../core/common/graph';
import type { Note, NoteCode } from '../core/common/notes';
import { quote } from '../core/common/text';
import type { Held, Plan, Step } from '../core/plan/plan';
import type { Survey } from '../survey/survey';
import type { PassOutcome } from './context';

/** These notes do not fail a deploy, but each says that a clone is not what it should be. */
const PROBLEM_NOTES: readonly NoteCode[] = ['source-vanished', 'calibration-unreadable', 'clone-held'];

export function countsAsProblem({ code }: Note): boolean {
  return PROBLEM_NOTES.includes(code);
}

/** Wraps the log that `apply` is given: each write gains its reason, and tag checks and paused clones are left out. */
export function logOfWrites(log: Log, { plan, existing }: Survey, pauses: Pauses): Log {
  const reasonFor = ({ action, sourceName, definition }: Step): string => {
    if (action === 'create') return 'The clone was missing: its source is new, or the clone was deleted.';
    if (sourceName === undefined) return 'The clones below this composite have changed, or it was edited.';
    const [ofSource = 0, ofClone = 0] = [sourceName, definition.AlarmName].map((name) => existing.get(name)?.updatedAt);
    return ofSource > ofClone
      ? `Its source ${quote(sourceName)} has changed.`
      : 'The clone was edited, or calibration or the clone function now gives another result.';
  };
  const reasons = new Map([
    ...plan.steps.map((step) => [step.definition.AlarmName, reasonFor(step)] as const),
    ...plan.deletions.map(({ AlarmName }) => [AlarmName, 'Its source is gone, or no longer selected.'] as const),
  ]);
  return (level, event, fields: { readonly alarm?: string } = {}) => {
    if (event === 'check-tags' || pauses.wasPaused(fields.alarm)) return;
    log(level, event, { ...fields, why: reasons.get(fields.alarm ?? '') });
  };
}

/** Logs the pauses, notes and problems of a plan that has been applied, and counts the problems. */
export function report(log: Log, plan: Plan, applied: Applied, pauses: Pauses): PassOutcome {
  // The other notes about a clone that has not changed were logged when it was written.
  const steps = plan.steps.map((step) =>
    step.action !== 'none' || step.kept ? step : { ...step, notes: step.notes.filter(countsAsProblem) },
  );
  const held = applied.held.filter((each) => !waitsForPause(each, applied.held, pauses));
  const notes = notesOf({ ...plan, steps }, { ...applied, held });
  const invalidPauses = [...pauses.found].flatMap(([alarm, pause]) =>
    pause.state === 'invalid' ? { alarm, message: `${quote(alarm)} is not paused. ${pause.reason}` } : [],
  );
  const failedWrites = applied.problems.filter(({ alarm }) => !pauses.wasPaused(alarm));
  const problems = [...plan.problems, ...failedWrites, ...invalidPauses];

  pauses.logTo(log);
  logNotes(log, notes);
  for (const problem of problems) log('ERROR', 'problem', problem);
  return {
    problems: problems.length + notes.filter(countsAsProblem).length,
    lacksHistory: notes.some(({ code }) => code === 'calibration-unreadable'),
    pauses: pauses.found,
  };
}

/** Whether an unwanted clone stays because it is paused, or because a paused composite is somewhere above it. */
function waitsForPause({ name }: Held, allHeld: readonly Held[], pauses: Pauses): boolean {
  const above = reachable([name], (each) => allHeld.find((held) => held.name === each)?.by ?? []);
  return [...above].some((each) => pauses.wasPaused(each));
}
