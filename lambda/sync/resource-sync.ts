// Decides whether a batch of messages calls for a pass over one resource, how wide the pass is, and what it may report.
import { isDeepStrictEqual } from 'node:util';
import { CloudWatchReader } from '../aws/alarm-reader';
import { StackReader } from '../aws/stack-reader';
import { unique } from '../core/common/collections';
import type { Owner } from '../core/ownership/marks';
import { PAUSE_TAG, type Pause } from '../core/ownership/pause';
import { parseRequest, tryParseRequest } from '../core/request/parse-request';
import type { Request } from '../core/request/request';
import { withStackTags } from '../core/request/stack-tags';
import type { Pass, PassOutcome } from './context';
import type { Change, Message } from './messages';
import { fullPass, hasPauseEndedSince, isUpToDate, narrowPass } from './pass';
import { Relevance } from './relevance';
import { LeaseLostError, StackLease } from './stack-lease';

/** A pass that began with a stale read of the request must start again, because no further event would come. */
const ATTEMPTS = 3;

/** Milliseconds by which DescribeAlarms may be behind a change. */
const READ_LAG = 1000;
/** Milliseconds for which a request that was read during a deploy may rule events out. The deploy may still change it. */
const TRUST_DURING_DEPLOY = 30_000;

export interface Batch {
  readonly messages: readonly Message[];
  /** Whether more messages are waiting, so that one full pass is cheaper than many narrow ones. */
  readonly isBurst: boolean;
}

export interface Result {
  /** The value for the metric. Absent if no problem was found but not everything was checked. */
  readonly problems?: number;
  /** Whether history was left unread for lack of time, so that another turn might do better. */
  readonly wasHurried?: boolean;
}

/** What is remembered of the resource, to rule out unrelated events without a call. */
interface Deployed {
  /** When CloudFormation last changed the resource, in epoch milliseconds. */
  readonly at: number;
  /** Absent if a condition leaves the resource out, as is `relevance`. */
  readonly request?: Request;
  readonly relevance?: Relevance;
  /** Only set if the request was read during a deploy. */
  readonly expiresAt?: number;
}

type Context = Pick<Pass, 'aws' | 'log' | 'timeForHistory'>;

/**
 * Syncs one resource. Lambda may end this process or give messages to another, so what is remembered here only saves
 * reads or brings a repair forward. The metric does not rely on it: only a pass that has checked everything reports 0.
 */
export class ResourceSync {
  /** Whether a clone may be wrong that no message will name, so that the next pass must be a full one. */
  isBehind = false;
  private owesThoroughPass = false;
  private readonly lastStart = { full: -Infinity, thorough: -Infinity };
  private deployed?: Deployed;
  /** The clones that were paused or had an invalid pause, by name. The tag index may not show them yet. */
  private readonly pauses = new Map<string, Pause>();

  constructor(readonly owner: Owner) {}

  async follow(context: Context, batch: Batch): Promise<Result> {
    const messages = batch.messages.filter((message) => !this.hasSeen(message));
    const changes = messages.flatMap((message) => message.changes);
    if (Date.now() > (this.deployed?.expiresAt ?? Infinity)) this.deployed = undefined;
    if (messages.some(isAboutAll)) {
      // A deploy may have changed the request, kept a scheduled pass from running, or failed to read history.
      [this.deployed, this.owesThoroughPass] = [undefined, true];
    } else if (changes.length === 0 || (this.deployed && (this.deployed.relevance?.rulesOut(changes) ?? true))) {
      return {};
    }
    for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
      try {
        return await this.attempt(context, { ...batch, messages });
      } catch (error) {
        if (!(error instanceof LeaseLostError)) throw error;
        context.log('INFO', 'pass-stopped', { why: error.message });
      }
    }
    throw new Error(`The stack changed during each of ${ATTEMPTS} attempts to sync. The next event starts another.`);
  }

  private async attempt(context: Context, { messages, isBurst }: Batch): Promise<Result> {
    const startedAt = Date.now();
    const isPatient = messages.some(isAboutAll);
    const changes = messages.flatMap((message) => message.changes);
    const mustBeFull = isPatient || this.needsFullPass || (isBurst && messages.some(({ kind }) => kind === 'alarm'));
    const lease = new StackLease(new StackReader(context.aws, this.owner));
    const properties = await lease.readProperties({ isPatient });
    const mayBeEcho = !mustBeFull && !messages.some(({ kind }) => kind === 'firing');
    if (mayBeEcho && (await this.isOwnEcho(context, lease, properties, changes))) return {};

    const isOperationOver = await lease.readStatus({ isPatient });
    if (!isOperationOver) {
      context.log('INFO', 'pass-deferred', { why: 'The stack is being changed. Syncing catches up when that ends.' });
      this.isBehind = true;
      const interim = tryParseRequest(properties);
      if (interim && !this.deployed) this.remember(interim, lease.deployedAt, Date.now() + TRUST_DURING_DEPLOY);
      return {};
    }
    const request = properties === undefined ? undefined : parseRequest(properties);
    const { obstacle } = lease;
    const relevance = request || !obstacle ? this.remember(request, lease.deployedAt) : undefined;
    const related = await relevance?.filter(isPatient ? [] : changes, new CloudWatchReader(context.aws));
    if (related?.length === 0 && !isPatient) return {};
    if (obstacle) throw new Error(obstacle);
    if (!request || !relevance || !related) return {};

    const pass = this.passFor(context, lease, withStackTags(request, lease.stack.tags), isPatient ? changes : related);
    const sources = mustBeFull ? undefined : relevance.sourcesOf(related);
    const mayBeNarrow = sources && !(await hasPauseEndedSince(pass, this.lastStart.full));
    const narrow = mayBeNarrow ? await narrowPass(pass, sources) : undefined;
    const full = narrow ? undefined : await fullPass(pass);
    const { problems, lacksHistory, pauses } = (narrow ?? full) as PassOutcome;
    const events = unique(messages.map(({ kind }) => kind));
    context.log('INFO', 'pass', { isFull: !narrow, problems, events, alarms: [...pass.changed].slice(0, 10) });

    const wasHurried = lacksHistory && Date.now() - startedAt >= context.timeForHistory;
    this.isBehind = problems > 0;
    this.rememberPauses(pauses, { isComplete: !narrow });
    if (full) relevance.learn(full.cloneNames);
    if (full && !wasHurried) this.lastStart.full = startedAt;
    if (pass.isThorough && !wasHurried) this.lastStart.thorough = startedAt;
    this.owesThoroughPass = false;
    // Only a thorough pass reads every clone's history, and applies every answer of the clone function.
    const hasCheckedAll = !narrow && (pass.isThorough || (!request.calibration && !request.cloneFunctionArn));
    return { problems: problems > 0 || hasCheckedAll ? problems : undefined, wasHurried };
  }

  /** Whether the events only report our own writes. Finding that out writes nothing, so the stack's status is not read. */
  private async isOwnEcho(
    context: Context,
    lease: StackLease,
    properties: unknown,
    changes: readonly Change[],
  ): Promise<boolean> {
    const isOwnWrite = ({ owners, mayJoin }: Change): boolean => !mayJoin && Boolean(owners?.includes(this.owner.id));
    const request = changes.every(isOwnWrite) ? tryParseRequest(properties) : undefined;
    const sources = request && new Relevance(this.owner, request).sourcesOf(changes);
    return !!request && !!sources && isUpToDate(this.passFor(context, lease, request, changes), sources);
  }

  private passFor(context: Context, lease: StackLease, request: Request, changes: readonly Change[]): Pass {
    const namesOf = (test: (change: Change) => unknown): string[] => changes.filter(test).map(({ name }) => name);
    const retagged = namesOf(({ tagging }) => tagging?.changedKeys?.includes(PAUSE_TAG));
    return {
      ...context,
      owner: this.owner,
      request,
      deployedAt: lease.deployedAt,
      isThorough: this.owesThoroughPass,
      changed: new Set(namesOf(() => true)),
      joining: new Set(namesOf(({ mayJoin }) => mayJoin)),
      retagged: new Set([...retagged, ...this.pauses.keys()]),
      confirmWanted: () => lease.confirm(),
    };
  }

  /** Whether a pass that began after the message was sent has dealt with it. Not for tags, which it read from a lagging index. */
  private hasSeen(message: Message): boolean {
    const start = isAboutAll(message) ? this.lastStart.thorough : this.lastStart.full;
    return message.kind !== 'tags' && message.sentAt < start - READ_LAG;
  }

  private get needsFullPass(): boolean {
    const hasEnded = (pause: Pause): boolean => pause.state === 'paused' && pause.until <= Date.now();
    return this.isBehind || this.owesThoroughPass || [...this.pauses.values()].some(hasEnded);
  }

  /** Keeps what is known about an unchanged request, and does not go back to an older request after a stale read. */
  private remember(request: Request | undefined, at: number, expiresAt?: number): Relevance | undefined {
    const { deployed } = this;
    if (!deployed || deployed.expiresAt || (at >= deployed.at && !isDeepStrictEqual(request, deployed.request)))
      this.deployed = { at, expiresAt, request, relevance: request && new Relevance(this.owner, request) };
    return this.deployed?.relevance;
  }

  private rememberPauses(found: PassOutcome['pauses'], { isComplete }: { readonly isComplete: boolean }): void {
    if (isComplete) this.pauses.clear();
    for (const [name, pause] of found) {
      if (pause.state === 'paused' || pause.state === 'invalid') this.pauses.set(name, pause);
      else this.pauses.delete(name);
    }
  }
}

/** Whether the message calls for a check of every clone. */
function isAboutAll({ kind }: Message): boolean {
  return kind === 'schedule' || kind === 'stack';
}
