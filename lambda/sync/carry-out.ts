// Applies a pass's plan, and leaves paused clones as they are.
import { apply, remedyFor } from '../apply/apply';
import { Pauses } from '../apply/pauses';
import { Progress } from '../apply/progress';
import { CloudWatchReader } from '../aws/alarm-reader';
import { mapAll } from '../aws/concurrency';
import { onCallError, type CallError } from '../aws/errors';
import type { Problem } from '../core/common/problems';
import { quote } from '../core/common/text';
import type { Plan } from '../core/plan/plan';
import type { Survey } from '../survey/survey';
import type { Pass, PassOutcome } from './context';
import { logOfWrites, report } from './report';
import { safePart } from './safe-part';

/** @param inspected The clones whose pause tags are looked for even if they need no write. */
export async function carryOut(pass: Pass, survey: Survey, inspected: readonly string[]): Promise<PassOutcome> {
  const { existing } = survey;
  const pauses = new Pauses(new CloudWatchReader(pass.aws), existing);
  const plan = await withoutPausedReplacements(safePart(pass, survey), pauses);
  const log = logOfWrites(pass.log, { ...survey, plan }, pauses);
  const isPaused = (name: string): Promise<boolean> => pauses.isPaused(name);
  const applied = await apply(
    { ...pass, log, isPaused, progress: new Progress(), persevere: true },
    { ...survey, plan },
  );

  const clones = inspected.flatMap((name) => existing.get(name) ?? []).filter(({ owner }) => owner === pass.owner.id);
  const unread = await pauses
    .search(clones, ({ name }) => pass.retagged.has(name))
    .then(() => [], onCallError(pausesUnreadable));
  return report(pass.log, { ...plan, problems: [...plan.problems, ...unread] }, applied, pauses);
}

/**
 * To replace a clone by another kind of alarm, apply first empties the composites above it. If any clone involved is
 * paused, that must not begin, or every pass would empty and refill those composites.
 */
async function withoutPausedReplacements(plan: Plan, pauses: Pauses): Promise<Plan> {
  const involved = [...plan.clearing.remove, ...plan.clearing.detach].map(({ AlarmName }) => AlarmName);
  await mapAll(involved, (name) => pauses.isPaused(name));
  const paused = involved.find((name) => pauses.wasPaused(name));
  if (paused === undefined) return plan;
  const replaced = plan.clearing.remove.map(({ AlarmName }) => AlarmName);
  const waiting = (alarm: string): Problem => ({
    alarm,
    message: `${quote(alarm)} must be replaced by another kind of alarm, which has to wait while ${quote(paused)} is paused. End that pause.`,
  });
  return {
    ...plan,
    steps: plan.steps.filter(({ definition }) => !replaced.includes(definition.AlarmName)),
    clearing: { detach: [], remove: [] },
    problems: [...plan.problems, ...replaced.filter((name) => !pauses.wasPaused(name)).map(waiting)],
  };
}

function pausesUnreadable(error: CallError): Problem[] {
  return [{ message: `Cannot look for paused clones: ${error.message}. ${remedyFor(error)}.` }];
}
