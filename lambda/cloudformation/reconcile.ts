// What each kind of request does. CloudFormation's order of events is the reason for most of it.
import { apply, type ApplyContext } from '../apply/apply';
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

/** A failed Create needs no clean-up, as a Delete follows. But that Delete may already have come and gone. */
async function onCreate(run: Run): Promise<Outcome> {
  await run.watch.confirmWanted();
  try {
    const outcome = await deploy(run, 'create');
    await run.watch.confirmWanted({ now: true });
    return outcome;
  } catch (error) {
    // If the stack has moved on to success, this is a second delivery and the clones are in use.
    const isUndone = error instanceof AbandonedError && run.watch.isUndoing && run.progress.list().length > 0;
    if (isUndone && !(await run.watch.hasLiveResource())) await sweep(run, () => Promise.resolve());
    throw error;
  }
}

async function onUpdate(run: Run): Promise<Outcome> {
  await run.watch.confirmWanted();
  if (run.watch.isRollingBackUpdate) return deploy(run, 'rollback');
  const outcome = await deploy(run, 'update');
  // The status may have been stale or unreadable at the start.
  await run.watch.confirmWanted({ now: outcome.problems.length > 0 });
  return run.watch.isRollingBackUpdate ? deploy(run, 'rollback') : outcome;
}

async function onDelete(run: Run, physicalId: string): Promise<Outcome> {
  const confirmWanted = (): Promise<void> => run.watch.confirmWanted();
  await run.watch.refresh();
  // With rollback disabled, the Delete for a failed Create can come after its retry, whose clones these now are.
  const isStackGoing = /^(DELETE|ROLLBACK)_IN_PROGRESS/.test(run.watch.status ?? '');
  if (!isStackGoing && (await run.watch.hasLiveResource())) return { problems: [], notes: [] };
  await confirmWanted();
  // After a failure the Create may still be running: CloudFormation invents an id when it stops waiting for one, and a
  // second delivery can outlast the first.
  const followsFailure = physicalId !== physicalIdOf(run.event) || run.watch.status?.includes('ROLLBACK');
  const isSynced = tryParseRequest(run.event.ResourceProperties)?.keepInSync;
  const first = followsFailure || isSynced ? undefined : await sweep(run, confirmWanted);
  if (first?.problems.length === 0) return first;
  // Also, a composite that holds a clone may be on its way out. So sweep until a pause has changed nothing.
  for (;;) {
    await letOthersStop(run);
    const swept = await sweep(run, confirmWanted);
    if (!swept.removedAny) return swept;
  }
}

/** A pass, or an invocation that CloudFormation has given up on, writes on for as long as it trusts the old status. */
function letOthersStop({ aws }: Run): Promise<void> {
  return sleep(LEASE + 2000, aws.caller.signal);
}

async function deploy(run: Run, phase: Operation['phase']): Promise<Outcome> {
  const { event, aws, watch } = run;
  const owner = ownerOfEvent(event);
  const previous = event.RequestType === 'Update' ? tryParseRequest(event.OldResourceProperties) : undefined;
  const request = withStackTags(parseRequest(event.ResourceProperties), watch.tags, previous);

  const stranded =
    phase === 'update' && !event.Continuation ? await checkRoleChange(aws, event, request, previous) : [];
  if (stranded.length > 0) return { problems: stranded, notes: [] };

  const isNewStack = phase === 'create' && !watch.status?.startsWith('UPDATE');
  // A new resource may take over from one that was synced.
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

/** Deleting cannot be undone, so clones that were taken over go back unless the status rules a rollback out. */
function takeoversIn(status = ''): 'undo' | 'settle' | undefined {
  if (status === 'UPDATE_COMPLETE_CLEANUP_IN_PROGRESS') return 'settle';
  return /^(DELETE|ROLLBACK)_/.test(status) ? undefined : 'undo';
}
