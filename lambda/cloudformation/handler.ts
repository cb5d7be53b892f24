// The guarantee that a stack never hangs: every path ends in an answer, or in an invocation that will give one.
import type { Context } from 'aws-lambda';
import { problemsOf } from '../apply/apply';
import { createLog } from '../apply/log';
import { logNotes } from '../apply/notes';
import { Progress } from '../apply/progress';
import { Caller, type Patience } from '../aws/caller';
import type { Clients } from '../aws/clients';
import { invokeAsync } from '../aws/functions';
import { TimeoutError, within } from '../aws/time';
import { pack } from '../core/calibration/checkpoint';
import { note } from '../core/common/notes';
import { BAKE_TYPE } from '../core/request/bake';
import { sendAnswer } from './answer';
import { bake } from './bake/bake';
import type { Outcome, ProviderEvent } from './event';
import { reconcile, type Run } from './reconcile';
import { StackWatch } from './stack-watch';

/** Throttling is waited out until the deadline. */
const PATIENCE: Patience = { attempts: 8, throttles: Infinity, denial: 60_000 };

/** Milliseconds kept back at the end of an invocation, to start the next invocation or to answer CloudFormation. */
const RESERVE = 60_000;

/** The seconds for which CloudFormation waits, unless the resource has a ServiceTimeout. */
const DEFAULT_SERVICE_TIMEOUT = 3600;

/** The work stops at this share of CloudFormation's wait, so that the answer with the reason arrives in time. */
const SHARE_FOR_WORK = 55 / 60;

const OUT_OF_TIME =
  "The work did not finish in time. Try again when CloudWatch's quotas are less busy, or split the sources over several constructs.";

type Work = Omit<Run, 'aws'> & { readonly clients: Clients; readonly context: Context };

export function createRequestHandler(
  clients: Clients,
  write: (line: string) => void,
): (event: ProviderEvent, context: Context) => Promise<void> {
  return async (event, context) => {
    // The event itself is never logged, as its ResponseURL lets anyone answer for us.
    const log = createLog({ resource: event.LogicalResourceId, requestId: event.RequestId }, write);
    log('INFO', 'request', { type: event.RequestType, continued: event.Continuation !== undefined });
    const watch = new StackWatch(clients, event);
    const progress = new Progress(event.Continuation?.done, event.Continuation?.checkpoint);
    const work: Work = { event, context, clients, log, watch, progress };

    const result = await runInTime(work).catch((error: unknown): Outcome => ({
      problems: error instanceof TimeoutError ? [{ message: OUT_OF_TIME }] : problemsOf(error),
      notes: [],
    }));
    if (result === 'continued') return log('INFO', 'continued');
    const outcome = await forgivenInRollback(work, result);
    logNotes(log, outcome.notes);
    for (const problem of outcome.problems) log('ERROR', 'problem', problem);
    await sendAnswer(event, outcome, context, log);
    log('INFO', 'answered', { problems: outcome.problems.length });
  };
}

async function runInTime(work: Work): Promise<Outcome | 'continued'> {
  const { event, context, clients, progress, watch } = work;
  const startedAt = event.Continuation?.startedAt ?? Date.now();
  const remaining = context.getRemainingTimeInMillis();
  const reserve = Math.min(RESERVE, remaining / 3);
  const serviceTimeout = Number(event.ResourceProperties?.ServiceTimeout) || DEFAULT_SERVICE_TIMEOUT;
  const leftForRequest = startedAt + Math.round(serviceTimeout * 1000 * SHARE_FOR_WORK) - Date.now();
  const budget = Math.min(remaining - reserve, leftForRequest);
  const handle = event.ResourceType === BAKE_TYPE ? bake : reconcile;
  try {
    return await within(budget, (signal) =>
      handle({ ...work, aws: { ...clients, caller: new Caller(PATIENCE, signal) } }),
    );
  } catch (error) {
    if (!(error instanceof TimeoutError) || !progress.advanced || budget === leftForRequest) throw error;
  }
  const next: ProviderEvent = {
    ...event,
    Continuation: {
      startedAt,
      stackStatus: watch.status,
      done: progress.list(),
      checkpoint: progress.checkpoint && pack(progress.checkpoint()),
    },
  };
  await within((reserve * 2) / 3, (signal) =>
    invokeAsync({ ...clients, caller: new Caller(PATIENCE, signal) }, context.invokedFunctionArn, next),
  );
  return 'continued';
}

/** A failed rollback leaves the stack stuck. So in a rollback, problems are logged as notes and the answer is a success. */
async function forgivenInRollback({ event, watch, context }: Work, outcome: Outcome): Promise<Outcome> {
  if (event.RequestType !== 'Update' || outcome.problems.length === 0) return outcome;
  await within(context.getRemainingTimeInMillis() / 3, () => watch.refresh({ afresh: true })).catch(() => undefined);
  if (!watch.isRollingBackUpdate) return outcome;
  const forgiven = outcome.problems.map(({ alarm, message }) => ({ alarm, ...note('rollback-incomplete', message) }));
  return { ...outcome, problems: [], notes: [...outcome.notes, ...forgiven] };
}
