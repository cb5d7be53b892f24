// Turns the queue's messages into passes. A failed invocation blocks the queue, so only running out of time fails one.
import type { Context, SQSEvent } from 'aws-lambda';
import { createLog } from '../apply/log';
import { Caller, type Patience } from '../aws/caller';
import type { Aws, Clients } from '../aws/clients';
import { Pacer } from '../aws/pacer';
import { within } from '../aws/time';
import { messageOf } from '../core/common/text';
import { ownerOf } from '../core/ownership/marks';
import { RESOURCES_VARIABLE, STACK_VARIABLE } from '../core/request/sync';
import { readMessage } from './messages';
import { problemsMetricLine } from './metric';
import { ResourceSync } from './resource-sync';

const PATIENCE: Patience = { attempts: 8, throttles: Infinity, denial: 20_000 };

/** SQS gives a FIFO queue's messages ten at a time. */
const FULL_BATCH = 10;

/** Kept back from an invocation's time. */
const RESERVE = 5000;

export function createSyncHandler(
  clients: Clients,
  write: (line: string) => void,
  environment: Readonly<Record<string, string | undefined>>,
): (event: SQSEvent, context: Context) => Promise<void> {
  const logicalIds = environment[RESOURCES_VARIABLE]?.split(',') ?? [];
  const resources = logicalIds.map((id) => new ResourceSync(ownerOf(environment[STACK_VARIABLE] ?? '', id)));
  // Invocations follow each other closely, so they share one pace, with no burst to take it over 6 a second.
  const pacers = new Map([['DescribeAlarms', new Pacer(5, 1)]]);
  let wasBatchFull = false;

  return async ({ Records }, context) => {
    const read = Records.map(readMessage);
    const dropped = read.filter((each) => typeof each === 'string');
    for (const why of dropped) createLog({}, write)('ERROR', 'message-dropped', { why });
    const isFull = Records.length >= FULL_BATCH;
    const batch = { messages: read.filter((each) => typeof each !== 'string'), isBurst: isFull && wasBatchFull };
    wasBatchFull = isFull;

    const syncOne = async (resource: ResourceSync, aws: Aws): Promise<void> => {
      const log = createLog({ resource: resource.owner.logicalId }, write);
      const timeForHistory = context.getRemainingTimeInMillis() / 2;
      // What a dropped message said is not known.
      resource.isBehind ||= dropped.length > 0;
      const problems = await resource.follow({ aws, log, timeForHistory }, batch).catch((error: unknown) => {
        log('ERROR', 'pass-failed', { message: messageOf(error) });
        resource.isBehind = true;
        return 1;
      });
      if (problems !== undefined || dropped.length > 0)
        write(problemsMetricLine(resource.owner, (problems ?? 0) + dropped.length));
    };
    // The messages of an invocation that runs out of time come again, and the next pass finds less to do.
    await within(context.getRemainingTimeInMillis() - RESERVE, async (signal) => {
      for (const resource of resources) {
        signal.throwIfAborted();
        await syncOne(resource, { ...clients, caller: new Caller(PATIENCE, signal, pacers) });
      }
    });
  };
}
