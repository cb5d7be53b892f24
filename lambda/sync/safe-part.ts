// A deploy stops at the first problem. No one is watching a pass, so a pass does as much of its plan as is safe.
import type { Definition } from '../core/alarm/definition';
import { unique } from '../core/common/collections';
import { cannotClone, type Problem } from '../core/common/problems';
import { isAsWritten } from '../core/ownership/digest';
import { readMark } from '../core/ownership/marks';
import type { Plan, Step } from '../core/plan/plan';
import { alarmNameOf, cloneNameOf } from '../core/request/naming';
import type { Request } from '../core/request/request';
import type { Survey } from '../survey/survey';
import type { Pass } from './context';

/** The plan without the clones that have a problem, and without the writes that would only repeat themselves. */
export function safePart(pass: Pass, survey: Survey): Plan {
  const { plan } = survey;
  const problems = [...plan.problems, ...stillInUse(plan.deletions, pass.request)];
  const troubled = new Set(problems.flatMap(({ alarm }) => (alarm ? [alarm, cloneNameOf(alarm, pass.request)] : [])));
  const isUntroubled = ({ AlarmName }: Definition): boolean => !troubled.has(AlarmName);
  const remove = plan.clearing.remove.filter(isUntroubled);
  return {
    ...plan,
    problems,
    steps: plan.steps
      .filter(({ definition }) => isUntroubled(definition))
      .map((step) => (isOnlyAnotherAnswer(step, pass, survey) ? { ...step, action: 'none' } : step)),
    clearing: remove.length > 0 ? { ...plan.clearing, remove } : { detach: [], remove },
    deletions: plan.deletions.filter(isUntroubled),
  };
}

/** The plan itself reports a missing clone whose name the template uses, except where the source is conditional. */
function stillInUse(deletions: readonly Definition[], request: Request): Problem[] {
  const deleted = new Set(deletions.map(({ AlarmName }) => AlarmName));
  const cause = 'it is gone or no longer selected, and its clone is kept because the template uses its name';
  return unique((request.optionalHandles ?? []).map(alarmNameOf))
    .filter((source) => deleted.has(cloneNameOf(source, request)))
    .map((source) => cannotClone(source, cause, 'Bring the source back, or drop the reference and deploy'));
}

/**
 * Whether the clone differs only because the clone function has answered differently this time. Each write brings an
 * event, so a function that never gives the same answer twice would otherwise keep passes going forever.
 */
function isOnlyAnotherAnswer(step: Step, { isThorough, deployedAt }: Pass, { plan, existing }: Survey): boolean {
  const { action, takenFrom, definition, sourceName = '' } = step;
  const source = existing.get(sourceName)?.definition;
  const { definition: clone, updatedAt = Infinity } = existing.get(definition.AlarmName) ?? {};
  if (isThorough || action !== 'update' || takenFrom || !source || !clone) return false;
  // A clone from before the last deploy may follow another request, as when a rollback could not write it.
  if (updatedAt < deployedAt) return false;
  if (plan.clearing.detach.some(({ AlarmName }) => AlarmName === clone.AlarmName)) return false;
  return isAsWritten(source, clone) && calibrationIn(clone) === calibrationIn(definition);
}

/** The part of a clone's mark that comes before its digest. */
function calibrationIn(clone: Definition): string | undefined {
  return readMark(clone)?.label.split('#', 1)[0];
}
