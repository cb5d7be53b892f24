// What happened to alarms: their changes of state, and of configuration. Times are epoch seconds.
import type { AlarmHistoryItem, DescribeAlarmHistoryInput } from '@aws-sdk/client-cloudwatch';
import type { Aws } from '../../lambda/aws/clients';
import { readAlarmHistory, transitionsIn, type Transition } from '../../lambda/aws/transitions';
import { groupBy, unique } from '../../lambda/core/common/collections';
import { parseJson } from '../../lambda/core/common/text';
import { isRecord } from '../input/described';
import type { Reads } from './unread';

/** One ConfigurationUpdate item of an alarm's history, with its HistoryData parsed. */
export interface Item {
  readonly name: string;
  readonly at: number;
  readonly data: Record<string, unknown>;
}

/** This many pages of the whole account's history are always read, because they can save a call for each alarm. */
const FEW_PAGES = 3;
const LOSS = 'firings that have ended are missing, and so is how each source behaved';

type Listing = Awaited<ReturnType<typeof readAlarmHistory>>;

export class AlarmHistory {
  /** Set if a deleted clone may have been missed, because the account has more history than was read. */
  isPartial = false;
  /** False once a read has failed. */
  isReadable = true;
  private scanned: ReadonlyMap<string, Transition[]> | undefined;
  private readonly reads = new Map<string, Promise<Listing | undefined>>();

  constructor(
    private readonly aws: Aws,
    private readonly attempts: Reads,
    private readonly since: number,
  ) {}

  /**
   * Reads the newest history of the whole account, and returns the alarms that were in ALARM or were deleted. Other
   * teams' alarms may fill any number of pages, so it stops where asking for the `changedClones` one by one is cheaper.
   */
  async scan(changedClones: number): Promise<string[]> {
    const StartDate = new Date(this.since * 1000);
    const states = await this.read({ HistoryItemType: 'StateUpdate', StartDate }, Math.max(FEW_PAGES, changedClones));
    if (!states) return [];
    const transitions = transitionsIn(states.items);
    const fired = transitions.filter(({ state, from }) => [state, from].includes('ALARM')).map(({ name }) => name);
    if (states.isWhole) {
      this.scanned = groupBy(transitions, ({ name }) => name);
      return unique(fired);
    }
    const changes = await this.read({ HistoryItemType: 'ConfigurationUpdate', StartDate }, FEW_PAGES);
    this.isPartial = changes?.isWhole === false;
    const deleted = changes?.items
      .map(parseItem)
      .filter(({ data }) => JSON.stringify(data.deletedAlarm)?.includes('[clone-alarms/'));
    return unique([...fired, ...(deleted ?? []).map(({ name }) => name)]);
  }

  /** An alarm's transitions, oldest first. Undefined if they cannot be read. */
  async transitionsOf(AlarmName: string, since = this.since): Promise<Transition[] | undefined> {
    if (this.scanned && since >= this.since) return this.scanned.get(AlarmName) ?? [];
    const found = await this.read({ AlarmName, HistoryItemType: 'StateUpdate', StartDate: new Date(since * 1000) });
    return found && transitionsIn(found.items);
  }

  /** The last transition before the time that the status covers. */
  async earlierTransitionOf(AlarmName: string): Promise<Transition | undefined> {
    const EndDate = new Date(this.since * 1000);
    const found = await this.read({ AlarmName, HistoryItemType: 'StateUpdate', EndDate }, 1);
    return transitionsIn(found?.items ?? []).at(-1);
  }

  /** An alarm's creations, updates and deletions, oldest first. */
  async changesOf(AlarmName: string): Promise<Item[]> {
    return (await this.read({ AlarmName, HistoryItemType: 'ConfigurationUpdate' }))?.items.map(parseItem) ?? [];
  }

  /** Reads nothing twice, and nothing more after a failure. */
  private async read(input: DescribeAlarmHistoryInput, maxPages?: number): Promise<Listing | undefined> {
    const key = JSON.stringify(input);
    if (this.isReadable && !this.reads.has(key))
      this.reads.set(
        key,
        this.attempts.attempt(LOSS, () => readAlarmHistory(this.aws, input, maxPages)),
      );
    const listing = await this.reads.get(key);
    if (!listing) this.isReadable = false;
    return listing;
  }
}

export function recordOf(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

function parseItem({ AlarmName: name = '', Timestamp, HistoryData = '' }: AlarmHistoryItem): Item {
  return { name, at: Number(Timestamp) / 1000, data: recordOf(parseJson(HistoryData)) };
}
