// What a Create, an Update and a Delete of a clone resource do. Most of the care here is for requests that overlap, or
// that arrive after CloudFormation has stopped waiting for them.
import { apply, type ApplyContext } from '../apply/apply';
import { logCalibrationMetric } from '../apply/metrics';
import { notesOf } from '../apply/notes';
import { LEASE } from '../apply/ownership-guard';
import { CloudWatchReader } from '../aws/alarm-reader';
import { sleep } from '../aws/time';
import type { Operation } from '../core/plan/operation';
import { heldMessage } from '../core/plan/plan';
import { parseRequest, tryParseRequest } from '../core/request/parse-request';
import { withStackTags } from '../core/request/stack-tags';
import { surveyDeploy, surveyRemoval } from '../survey/survey';
import { childPrefixOf } from '../sync/child-prefix';
import { sparePausedClones } from '../sync/paused-in-deploy';
import { ownerOfEvent, physicalIdOf, type Outcome, type ProviderEvent } from './event';
import { checkRoleChange } from './role-change';
import { AbandonedError, type StackWatch } from './stack-watch';

export interface Run extends Pick<ApplyContext, 'aws' | 'progress' | 'log'> {
  readonly event: ProviderEvent;
  readonly watch: StackWatch;
}

export async function reconcile(run: Run): Promise<Outcome> {
  switch (run.event.RequestType) {
    case 'Create':
      return onCreate(run);
    case 'Update':
      return onUpdate(run);
    case 'Delete':
      return onDelete(run, run.event.PhysicalResourceId);
  }
}

/**
 * CloudFormation follows a failed Create with a Delete, which removes what was written. But if CloudFormation gave up on
 * the Create while it was running, that Delete may be over already, and then the Create removes its own clones.
 */
async function onCreate(run: Run): Promise<Outcome> {
  await run.watch.confirmWanted();
  try {
    const outcome = await deploy(run, 'create');
    await run.watch.confirmWanted({ now: true });
    return outcome;
  } catch (error) {
    // If the stack has succeeded instead, Lambda delivered this request twice, and the clones are in use.
    const isUndone = error instanceof AbandonedError && run.watch.isUndoing && run.progress.list().length > 0;
    if (isUndone && !(await run.watch.hasLiveResource())) await sweep(run, () => Promise.resolve());
    throw error;
  }
}

async function onUpdate(run: Run): Promise<Outcome> {
  await run.watch.confirmWanted();
  if (run.watch.isRollingBackUpdate) return deploy(run, 'rollback');
  const outcome = await deploy(run, 'update');
  // The first status may have been stale or unreadable, so this may turn out to be a rollback after all.
  await run.watch.confirmWanted({ now: outcome.problems.length > 0 });
  return run.watch.isRollingBackUpdate ? deploy(run, 'rollback') : outcome;
}

async function onDelete(run: Run, physicalId: string): Promise<Outcome> {
  const confirmWanted = (): Promise<void> => run.watch.confirmWanted();
  await run.watch.refresh();
  // With rollback disabled, the Delete for a failed Create can arrive after a later Create has succeeded. The clones then
  // belong to that later Create, and must stay.
  const isStackGoing = /^(DELETE|ROLLBACK)_IN_PROGRESS/.test(run.watch.status ?? '');
  if (!isStackGoing && (await run.watch.hasLiveResource())) return { problems: [], notes: [] };
  await confirmWanted();
  // After a failure, the Create may still be writing clones. An unknown physical id shows that CloudFormation stopped
  // waiting for the Create, and in a rollback a second delivery of the Create may be running.
  const followsFailure = physicalId !== physicalIdOf(run.event) || run.watch.status?.includes('ROLLBACK');
  const isSynced = tryParseRequest(run.event.ResourceProperties)?.keepInSync;
  const first = followsFailure || isSynced ? undefined : await sweep(run, confirmWanted);
  if (first?.problems.length === 0) return first;
  // Others may still be writing clones, or deleting a composite that keeps a clone from being deleted. So wait and sweep
  // again, until a sweep removes nothing.
  for (;;) {
    await letOthersStop(run);
    const swept = await sweep(run, confirmWanted);
    if (!swept.removedAny) return swept;
  }
}

/** A sync, or a request that CloudFormation has given up on, goes on writing until it next reads the stack's status. */
function letOthersStop({ aws }: Run): Promise<void> {
  return sleep(LEASE + 2000, aws.caller.signal);
}

async function deploy(run: Run, phase: Operation['phase']): Promise<Outcome> {
  const { event, aws, watch } = run;
  const owner = ownerOfEvent(event);
  const previous = event.RequestType === 'Update' ? tryParseRequest(event.OldResourceProperties) : undefined;
  const request = withStackTags(parseRequest(event.ResourceProperties), watch.stack.tags, previous);

  const stranded =
    phase === 'update' && !event.Continuation ? await checkRoleChange(aws, event, request, previous) : [];
  if (stranded.length > 0) return { problems: stranded, notes: [] };

  const isNewStack = phase === 'create' && !watch.status?.startsWith('UPDATE');
  // A resource that is new in an existing stack may replace a renamed resource whose clones are being synced.
  const mayMeetPass = phase === 'create' ? !isNewStack : request.keepInSync || previous?.keepInSync;
  if (phase === 'rollback' || (mayMeetPass && !event.Continuation)) await letOthersStop(run);
  const survey = await surveyDeploy(new CloudWatchReader(aws), { owner, phase, isNewStack, request, previous }, aws, {
    progress: run.progress,
  });
  const { plan } = survey;
  if (plan.problems.length > 0 && phase !== 'rollback') return { problems: plan.problems, notes: [] };

  const context = { ...run, owner, persevere: phase === 'rollback', confirmWanted: () => watch.confirmWanted() };
  const spared = request.keepInSync ? await sparePausedClones(survey, new CloudWatchReader(aws), run.log) : survey;
  const applied = await apply(context, spared);
  logCalibrationMetric(run.log, survey.draft);
  return {
    problems: [...plan.problems, ...applied.problems],
    notes: notesOf(spared.plan, applied),
    childPrefix: childPrefixOf(survey.draft),
  };
}

async function sweep(
  run: Run,
  confirmWanted: () => Promise<void>,
): Promise<Outcome & { readonly removedAny: boolean }> {
  const { event, aws, watch } = run;
  const owner = ownerOfEvent(event);
  const request = tryParseRequest(event.ResourceProperties);
  const survey = await surveyRemoval(new CloudWatchReader(aws), owner, request, takeoversIn(watch.status));
  const applied = await apply({ ...run, owner, persevere: true, confirmWanted }, survey);
  const { held } = applied;
  const problems = [...applied.problems, ...applied.undeletable];
  const ofHeld = held.map((each) => ({
    alarm: each.name,
    message: `${heldMessage(each)} Take the clone out of that alarm, or delete that alarm, and try again.`,
  }));
  const { deletions, returns } = survey.plan;
  const removedAny = problems.length === 0 && deletions.length + returns.length + survey.plan.held.length > held.length;
  return { problems: [...problems, ...ofHeld], notes: [], removedAny };
}

/**
 * What a Delete does about clones that passed between a renamed construct's old and new resource. If this could be a
 * rollback, they go back to the old resource, because deleting them could not be undone.
 */
function takeoversIn(status = ''): 'undo' | 'settle' | undefined {
  if (status === 'UPDATE_COMPLETE_CLEANUP_IN_PROGRESS') return 'settle';
  return /^(DELETE|ROLLBACK)_/.test(status) ? undefined : 'undo';
}
