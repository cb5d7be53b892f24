// Turns the queue's messages into passes. A pass reads alarms and brings one resource's clones up to date, outside any
// deploy. A failed invocation blocks the queue, so an invocation fails only if it runs out of time.
import type { Context, SQSEvent } from 'aws-lambda';
import { problemsOf } from '../apply/apply';
import { createLog } from '../apply/log';
import { logProblemsMetric } from '../apply/metrics';
import { Caller, type Patience } from '../aws/caller';
import type { Clients } from '../aws/clients';
import { Pacer } from '../aws/pacer';
import { TimeoutError, within } from '../aws/time';
import { ownerOf } from '../core/ownership/marks';
import { RESOURCES_VARIABLE, STACK_VARIABLE } from '../core/request/sync';
import { readMessage, receivesOf } from './messages';
import { ResourceSync, type Result } from './resource-sync';
import { takeTurns, type Turn } from './turns';

const PATIENCE: Patience = { attempts: 8, throttles: Infinity, denial: 20_000 };

/** SQS gives a FIFO queue's messages ten at a time. */
const FULL_BATCH = 10;

/** Milliseconds that are kept back from an invocation's time, to report before Lambda ends it. */
const RESERVE = 5000;

export function createSyncHandler(
  clients: Clients,
  write: (line: string) => void,
  environment: Readonly<Record<string, string | undefined>>,
): (event: SQSEvent, context: Context) => Promise<void> {
  const logicalIds = environment[RESOURCES_VARIABLE]?.split(',') ?? [];
  const resources = logicalIds.map((id) => new ResourceSync(ownerOf(environment[STACK_VARIABLE] ?? '', id)));
  // Invocations follow each other closely, so they share one pace. With no burst, that stays under 6 calls a second.
  const pacers = new Map([['DescribeAlarms', new Pacer(5, 1)]]);
  const stackLog = createLog({}, write);
  let wasBatchFull = false;

  return async ({ Records }, context) => {
    const read = Records.map(readMessage);
    const messages = read.filter((each) => typeof each !== 'string');
    const dropped = read.filter((each) => typeof each === 'string');
    for (const why of dropped) stackLog('ERROR', 'message-dropped', { why });
    const isFull = Records.length >= FULL_BATCH;
    const batch = { messages, isBurst: isFull && wasBatchFull };
    wasBatchFull = isFull;

    const isRetry = Records.some((record) => receivesOf(record) > 1);
    for (const resource of resources) {
      resource.isBehind ||= isRetry || dropped.length > 0;
      // The last invocation may have crashed before it could report. So may this one, so the failure is counted first.
      if (isRetry && messages.length > 0) logProblemsMetric(stackLog, resource.owner, 1);
    }

    const follow = async (resource: ResourceSync, { timeLimit, timeForHistory }: Turn): Promise<Result | undefined> => {
      const log = createLog({ resource: resource.owner.logicalId }, write);
      try {
        return await within(timeLimit, (signal) => {
          const aws = { ...clients, caller: new Caller(PATIENCE, signal, pacers) };
          return resource.follow({ aws, log, timeForHistory }, batch);
        });
      } catch (error) {
        resource.isBehind = true;
        if (error instanceof TimeoutError)
          return void log('WARN', 'pass-stopped', { why: 'Time ran out. Syncing goes on later.' });
        log('ERROR', 'pass-failed', {
          message: problemsOf(error)
            .map(({ message }) => message)
            .join('\n'),
        });
        return { problems: 1 };
      }
    };
    const report = ({ owner }: ResourceSync, { problems }: Result = { problems: 1 }): void => {
      if (problems !== undefined || dropped.length > 0)
        logProblemsMetric(stackLog, owner, (problems ?? 0) + dropped.length);
    };
    const timeLeft = (): number => context.getRemainingTimeInMillis() - RESERVE;
    const unfinished = await takeTurns(resources, { isRetry, timeLeft, work: follow, report });
    // SQS then delivers the messages again, and the next pass finds less to do.
    if (unfinished > 0)
      throw new Error(
        `The time ran out for ${unfinished} of the stack's ${resources.length} constructs. SQS will retry. If this keeps happening, split them over several stacks.`,
      );
  };
}
