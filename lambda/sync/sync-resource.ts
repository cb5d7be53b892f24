// Decides whether a batch of messages calls for a pass over one resource, and how wide.
import { CloudWatchReader } from '../aws/alarm-reader';
import { unique } from '../core/common/collections';
import { parseRequest } from '../core/request/parse-request';
import { withStackTags } from '../core/request/stack-tags';
import type { Message } from './messages';
import { fullPass, narrowPass, type Pass } from './pass';
import { sourcesConcerned } from './relevance';
import { LeaseLostError, StackLease } from './stack-lease';

/** The request that a pass began with may have been a stale read, after which no further event would come. */
const ATTEMPTS = 3;

type Context = Pick<Pass, 'aws' | 'owner' | 'log' | 'timeForHistory'>;

/** Reasons for a full pass where a narrow one would do. */
interface Backlog {
  readonly isBurst: boolean;
  readonly isBehind: boolean;
}

interface PassOutcome {
  readonly isFull: boolean;
  readonly problems: number;
}

/** Undefined if no pass ran to its end. */
export async function syncResource(
  context: Context,
  messages: readonly Message[],
  backlog: Backlog,
): Promise<PassOutcome | undefined> {
  for (let attempt = 1; attempt <= ATTEMPTS && messages.length > 0; attempt++) {
    try {
      return await attemptPass(context, messages, backlog);
    } catch (error) {
      if (!(error instanceof LeaseLostError)) throw error;
      context.log('INFO', 'pass-stopped', { why: error.message });
    }
  }
  return undefined;
}

async function attemptPass(
  context: Context,
  messages: readonly Message[],
  backlog: Backlog,
): Promise<PassOutcome | undefined> {
  const { aws, owner, log } = context;
  const kinds = new Set(messages.map(({ kind }) => kind));
  const isAboutAll = kinds.has('schedule') || kinds.has('stack');
  const lease = new StackLease(aws, owner);
  const properties = await lease.acquire({ isPatient: isAboutAll });
  // The end of an operation brings a message of its own, and with it a full pass.
  if (!properties) return undefined;

  const request = withStackTags(parseRequest(properties), lease.tags);
  const usesTags = request.inheritTags || request.selectors?.some(({ tags }) => tags?.length);
  const names = unique(messages.flatMap((message) => (message.kind !== 'tags' || usesTags ? message.names : [])));
  const sources = isAboutAll ? 'all' : await sourcesConcerned(names, { owner, request }, new CloudWatchReader(aws));
  if (sources !== 'all' && sources.length === 0) return undefined;

  const pass: Pass = {
    ...context,
    request,
    isScheduled: kinds.has('schedule'),
    changed: new Set(names),
    confirmWanted: () => lease.confirm(),
  };
  const prefersFull = backlog.isBehind || (backlog.isBurst && kinds.has('alarm'));
  const joining = messages.flatMap((message) => (message.mayJoin ? message.names : []));
  const ofNarrow = sources === 'all' || prefersFull ? undefined : await narrowPass(pass, sources, joining);
  const outcome = { isFull: ofNarrow === undefined, problems: ofNarrow ?? (await fullPass(pass)) };
  log('INFO', 'pass', { ...outcome, events: [...kinds], alarms: names.slice(0, 10) });
  return outcome;
}
