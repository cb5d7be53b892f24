// Turns the queue's messages into passes. A failed invocation blocks the queue, so only running out of time fails one.
import type { Context, SQSEvent } from 'aws-lambda';
import { createLog } from '../apply/log';
import { Caller, type Patience } from '../aws/caller';
import type { Aws, Clients } from '../aws/clients';
import { Pacer } from '../aws/pacer';
import { within } from '../aws/time';
import { messageOf } from '../core/common/text';
import { ownerOf, type Owner } from '../core/ownership/marks';
import { RESOURCES_VARIABLE, STACK_VARIABLE } from '../core/request/sync';
import { isCovered, readMessage } from './messages';
import { problemsMetricLine } from './metric';
import { syncResource } from './sync-resource';

const PATIENCE: Patience = { attempts: 8, throttles: Infinity, denial: 20_000 };

/** SQS gives a FIFO queue's messages ten at a time. */
const FULL_BATCH = 10;

/** Kept back from an invocation's time. */
const RESERVE = 5000;

/** DescribeAlarms is not promised to show a change at once. */
const READ_LAG = 1000;

export function createSyncHandler(
  clients: Clients,
  write: (line: string) => void,
  environment: Readonly<Record<string, string | undefined>>,
): (event: SQSEvent, context: Context) => Promise<void> {
  const logicalIds = environment[RESOURCES_VARIABLE]?.split(',') ?? [];
  const owners = logicalIds.map((logicalId) => ownerOf(environment[STACK_VARIABLE] ?? '', logicalId));
  // Invocations follow each other closely, so they share one pace, with no burst to take it over 6 a second.
  const pacers = new Map([['DescribeAlarms', new Pacer(5, 1)]]);
  // What follows lasts only while Lambda keeps the process. Losing it costs reads, or leaves a repair to the schedule.
  const lastFullPass = new Map<Owner, number>();
  const failed = new Set<Owner>();
  let wasBatchFull = false;

  return async ({ Records }, context) => {
    const read = Records.map(readMessage);
    const dropped = read.filter((each) => typeof each === 'string');
    for (const why of dropped) createLog({}, write)('ERROR', 'message-dropped', { why });
    const isBurst = wasBatchFull && Records.length >= FULL_BATCH;
    wasBatchFull = Records.length >= FULL_BATCH;

    const syncOne = async (owner: Owner, aws: Aws): Promise<void> => {
      const log = createLog({ resource: owner.logicalId }, write);
      const since = (lastFullPass.get(owner) ?? -Infinity) - READ_LAG;
      const messages = read.filter((each) => typeof each !== 'string').filter((message) => !isCovered(message, since));
      const startedAt = Date.now();
      let problems: number | undefined;
      try {
        const outcome = await syncResource(
          { aws, owner, log, timeForHistory: context.getRemainingTimeInMillis() / 2 },
          messages,
          { isBurst, isBehind: failed.has(owner) },
        );
        problems = outcome?.problems;
        if (outcome?.isFull) lastFullPass.set(owner, startedAt);
        if (outcome?.isFull) failed.delete(owner);
      } catch (error) {
        log('ERROR', 'pass-failed', { message: messageOf(error) });
        failed.add(owner);
        problems = 1;
      }
      // What a dropped message said is not known, so the next pass looks at everything.
      if (dropped.length > 0) failed.add(owner);
      if (problems !== undefined || dropped.length > 0)
        write(problemsMetricLine(owner, (problems ?? 0) + dropped.length));
    };
    // The messages of an invocation that runs out of time come again, and the next pass finds less to do.
    await within(context.getRemainingTimeInMillis() - RESERVE, async (signal) => {
      for (const owner of owners) {
        signal.throwIfAborted();
        await syncOne(owner, { ...clients, caller: new Caller(PATIENCE, signal, pacers) });
      }
    });
  };
}
