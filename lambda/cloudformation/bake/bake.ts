// The last resource of a stack's update. It watches the clones for a while, and fails if one has fired.
// An invocation keeps nothing for the next, as all that the bake needs can be read again.
import { Caller, type Patience } from '../../aws/caller';
import { CallError } from '../../aws/errors';
import { sleep } from '../../aws/time';
import { note } from '../../core/common/notes';
import { messageOf } from '../../core/common/text';
import type { BakeRequest } from '../../core/request/bake';
import type { Outcome } from '../event';
import type { Run } from '../reconcile';
import { Firings, HISTORY_LAG } from './firings';
import { parseBakeRequest } from './parse';
import { StackUpdate } from './update';
import { findWatchedClones } from './watched-clones';

/** Milliseconds between polls. DescribeAlarms' quota is shared with ECS, which misses rollbacks when it is throttled. */
const POLL_INTERVAL = 10_000;

/** For how many milliseconds polls may keep failing. A new policy can take a minute to apply. */
const UNREADABLE_FOR = 2 * 60_000;

/** A call gives up soon, as a cancelled update is only noticed between polls. */
const BRIEF: Patience = { attempts: 2, throttles: 8, denial: 0 };

const DONE: Outcome = { problems: [], notes: [] };

export async function bake(run: Run): Promise<Outcome> {
  const { event, watch } = run;
  if (event.RequestType === 'Delete') return DONE;
  const { signal } = run.aws.caller;
  const aws = { ...run.aws, caller: new Caller(BRIEF, signal) };
  const request = parseBakeRequest(event.ResourceProperties);
  const update = new StackUpdate(aws, event, watch, request.rootStackId);

  const outcome = await watchClones({ ...run, aws }, request, update);
  // The handler turns a failure into a success if the stack's status shows a rollback. Here the stack's events have shown
  // no rollback, so either the status or the events are stale. Wait until they agree.
  while (outcome.problems.length > 0 && watch.isReadable && watch.isRollingBackUpdate) {
    await sleep(POLL_INTERVAL, signal);
    if (!(await update.needsBake())) return DONE;
  }
  return outcome;
}

async function watchClones(
  { event, progress, log, aws }: Run,
  request: BakeRequest,
  update: StackUpdate,
): Promise<Outcome> {
  const { signal } = aws.caller;
  const begin = async (): Promise<{ firings: Firings; end: number }> => {
    const { start, bakeStart } = await update.times();
    const clones = await findWatchedClones(aws, event.StackId, request);
    const end = bakeStart + request.bakeSeconds * 1000;
    log('INFO', 'baking', { clones: clones.size, since: new Date(start), until: new Date(end) });
    return { firings: new Firings(aws, clones, start / 1000), end };
  };

  let baking: Awaited<ReturnType<typeof begin>> | undefined;
  let failingSince: number | undefined;
  while (await update.needsBake()) {
    let pause = POLL_INTERVAL;
    try {
      const { firings, end } = (baking ??= await begin());
      const left = end - Date.now();
      const { problems, isHistoryBehind } = await firings.poll({ isLast: left <= 0 });
      const isOver = left <= 0 && (!isHistoryBehind || -left > HISTORY_LAG * 1000);
      if (isOver || problems.length > 0) return { problems, notes: firings.notes };
      if (left > 0) pause = Math.min(pause, end - Date.now());
      failingSince = undefined;
      progress.advanced = true;
    } catch (error) {
      signal?.throwIfAborted();
      log('WARN', 'bake-poll-failed', { failure: messageOf(error) });
      failingSince ??= Date.now();
      if (Date.now() - failingSince > UNREADABLE_FOR)
        return unreadable(error, event.RequestType === 'Update' && !update.isKnown);
    }
    await sleep(Math.max(0, pause), signal);
  }
  return DONE;
}

/** If nothing at all can be read of the stack, an Update may be a rollback, and to fail that would leave the stack stuck. */
function unreadable(error: unknown, mayBeRollback: boolean): Outcome {
  const remedy =
    error instanceof CallError && error.kind === 'denied'
      ? "Allow that call for the provider's role, and deploy again"
      : 'Deploy again, with --context cdk-clone-alarms:bypass=true if this change cannot wait';
  const message = `The bake cannot tell whether a clone has fired. ${messageOf(error)}. ${remedy}.`;
  return mayBeRollback ? { ...DONE, notes: [note('bake-incomplete', message)] } : { ...DONE, problems: [{ message }] };
}
