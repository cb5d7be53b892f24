import { needsAction, note, type Note } from '../core/common/notes';
import { heldMessage, type Plan } from '../core/plan/plan';
import type { Applied } from './apply';
import type { Log } from './log';

/** Every note of a plan, and those that arose while it was applied. */
export function notesOf(plan: Plan, applied: Applied): Note[] {
  return [
    ...plan.notes,
    ...plan.steps.flatMap(({ definition, notes }) => notes.map((each) => ({ alarm: definition.AlarmName, ...each }))),
    // CloudFormation updates a resource's dependants after it, so the composite may drop the clone later in this deploy.
    ...applied.held.map((held) => ({
      alarm: held.name,
      ...note(
        'clone-held',
        `${heldMessage(held)} Take the clone out of that alarm, and a later deploy or sync removes it.`,
      ),
    })),
    ...applied.undeletable.map(({ alarm, message }) => ({ alarm, ...note('clone-held', message) })),
  ];
}

/** Logs the notes that need action first, as warnings. */
export function logNotes(log: Log, notes: readonly Note[]): void {
  for (const each of notes) if (needsAction(each)) log('WARN', 'note', each);
  for (const each of notes) if (!needsAction(each)) log('INFO', 'note', each);
}
