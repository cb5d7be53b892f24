import { remedyFor } from '../apply/apply';
import type { Log } from '../apply/log';
import { Pauses } from '../apply/pauses';
import type { AlarmReader } from '../aws/alarm-reader';
import { onCallError } from '../aws/errors';
import type { Step } from '../core/plan/plan';
import { isRecent } from '../survey/alarm-cache';
import type { Survey } from '../survey/survey';

/**
 * Keeps a deploy from rewriting a paused clone, or the clone would block the very deployment that it was paused for.
 * Syncing writes the clone when the pause ends. Deletions and takeovers go ahead, because syncing cannot make up for them.
 */
export async function sparePausedClones(survey: Survey, reader: AlarmReader, log: Log): Promise<Survey> {
  const { plan, existing } = survey;
  const detached = new Set(plan.clearing.detach.map(({ AlarmName }) => AlarmName));
  const rewritten = plan.steps
    .filter(({ action, takenFrom }) => action === 'update' && !takenFrom)
    .flatMap(({ definition: { AlarmName } }) => (detached.has(AlarmName) ? [] : (existing.get(AlarmName) ?? [])));
  const pauses = new Pauses(reader, existing);
  const warn = onCallError((error) => {
    const message = `${error.message}, so the deploy may rewrite a paused clone. ${remedyFor(error)}.`;
    log('WARN', 'pauses-unreadable', { message });
  });
  // The tag index may not show the pause of a clone that was just edited.
  await pauses.search(rewritten, isRecent).catch(warn);
  pauses.logTo(log);
  const spare = (step: Step): Step =>
    pauses.wasPaused(step.definition.AlarmName) ? { ...step, action: 'none' } : step;
  return { ...survey, plan: { ...plan, steps: plan.steps.map(spare) } };
}
