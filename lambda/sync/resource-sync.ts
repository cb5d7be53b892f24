// Decides whether a batch of messages calls for a pass over one resource, and how wide.
import { CloudWatchReader } from '../aws/alarm-reader';
import { unique } from '../core/common/collections';
import type { Owner } from '../core/ownership/marks';
import { parseRequest } from '../core/request/parse-request';
import type { Request } from '../core/request/request';
import { withStackTags } from '../core/request/stack-tags';
import { isCovered, type Message } from './messages';
import { fullPass, narrowPass, type Pass } from './pass';
import { sourcesConcerned, type Changes } from './relevance';
import { LeaseLostError, StackLease } from './stack-lease';

/** The request that a pass began with may have been a stale read, after which no further event would come. */
const ATTEMPTS = 3;

/** DescribeAlarms is not promised to show a change at once. */
const READ_LAG = 1000;

export interface Batch {
  readonly messages: readonly Message[];
  /** Whether more are waiting, so that one full pass is cheaper than many narrow ones. */
  readonly isBurst: boolean;
}

type Context = Pick<Pass, 'aws' | 'log' | 'timeForHistory'>;

/** What it remembers lasts only while Lambda keeps the process. Losing it costs reads, or leaves a repair to the schedule. */
export class ResourceSync {
  /** Whether a change may have been missed, so that the next pass must be a full one. */
  isBehind = false;
  private lastFullPass = { startedAt: -Infinity, cloned: new Set() as ReadonlySet<string> };

  constructor(readonly owner: Owner) {}

  /** Returns the number of problems, if a pass ran to its end. */
  async follow(context: Context, batch: Batch): Promise<number | undefined> {
    const messages = batch.messages.filter((each) => !isCovered(each, this.lastFullPass.startedAt - READ_LAG));
    for (let attempt = 1; attempt <= ATTEMPTS && messages.length > 0; attempt++) {
      try {
        return await this.attempt(context, { ...batch, messages });
      } catch (error) {
        if (!(error instanceof LeaseLostError)) throw error;
        context.log('INFO', 'pass-stopped', { why: error.message });
      }
    }
    return undefined;
  }

  private async attempt(context: Context, { messages, isBurst }: Batch): Promise<number | undefined> {
    const { owner } = this;
    const startedAt = Date.now();
    const kinds = new Set(messages.map(({ kind }) => kind));
    const [isScheduled, isAboutAll] = [kinds.has('schedule'), kinds.has('schedule') || kinds.has('stack')];
    const lease = new StackLease(context.aws, owner);
    const properties = await lease.acquire({ isPatient: isAboutAll });
    if (!properties && isScheduled && lease.lastingObstacle) throw new Error(lease.lastingObstacle);
    // The end of an operation brings a message of its own, and with it a full pass.
    if (!properties) return undefined;

    const request = withStackTags(parseRequest(properties), lease.tags);
    const changes = changesIn(messages, request);
    const reader = new CloudWatchReader(context.aws);
    const sources = isAboutAll
      ? 'all'
      : await sourcesConcerned(changes, { owner, request }, this.lastFullPass.cloned, reader);
    if (sources !== 'all' && sources.length === 0) return undefined;

    const changed = new Set(changes.names);
    const pass: Pass = { ...context, owner, request, isScheduled, changed, confirmWanted: () => lease.confirm() };
    const mustBeFull = sources === 'all' || this.isBehind || (isBurst && kinds.has('alarm'));
    const narrow = mustBeFull ? undefined : await narrowPass(pass, sources, changes.joining);
    const { problems, cloned } = narrow ?? (await fullPass(pass));
    if (cloned) [this.lastFullPass, this.isBehind] = [{ startedAt, cloned }, false];
    context.log('INFO', 'pass', { isFull: !narrow, problems, events: [...kinds], alarms: changes.names.slice(0, 10) });
    return problems;
  }
}

/** The rules are the stack's, so a change of tags may have come for another resource. */
function changesIn(messages: readonly Message[], { inheritTags, selectors }: Request): Changes {
  const usesTags = inheritTags || selectors?.some(({ tags }) => tags?.length);
  const relevant = messages.filter(({ kind }) => kind !== 'tags' || usesTags);
  return {
    names: unique(relevant.flatMap(({ names }) => names)),
    joining: relevant.flatMap(({ names, mayJoin }) => (mayJoin ? names : [])),
  };
}
