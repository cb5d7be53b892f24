// What happened to alarms: their changes of state, and of configuration. Times are epoch seconds.
import type { DescribeAlarmHistoryInput } from '@aws-sdk/client-cloudwatch';
import type { Aws } from '../../lambda/aws/clients';
import { historyPages } from '../../lambda/aws/transitions';
import { groupBy, unique } from '../../lambda/core/common/collections';
import { parseJson } from '../../lambda/core/common/text';
import { isRecord } from '../input/described';
import type { Reads } from './unread';

/** An alarm's change to another state. */
export interface Transition {
  readonly at: number;
  readonly state?: string;
  /** The state before. Absent where only DescribeAlarms tells of the transition. */
  readonly from?: string;
  readonly reason?: string;
  /** CloudWatch's StateReasonData, parsed. */
  readonly data?: unknown;
}

/** One item of an alarm's history, with its HistoryData parsed. */
export interface Item {
  readonly name: string;
  readonly at: number;
  readonly data: Record<string, unknown>;
}

/** The pages of the whole account's history that are always worth reading, as they spare a call for each alarm. */
const FEW_PAGES = 3;
const LOSS = 'firings that have ended are missing, and so is how each source behaved';

export class AlarmHistory {
  /** Set if a deleted clone may have been missed, because the account has more history than was read. */
  isPartial = false;
  /** False once a read has failed. */
  isReadable = true;
  private scanned: ReadonlyMap<string, readonly Item[]> | undefined;
  private readonly reads = new Map<string, Promise<Item[] | undefined>>();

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
    const fired = states.items.filter((item) => wasInAlarm(transitionOf(item))).map(({ name }) => name);
    if (states.isWhole) {
      this.scanned = groupBy(states.items, ({ name }) => name);
      return unique(fired);
    }
    const changes = await this.read({ HistoryItemType: 'ConfigurationUpdate', StartDate }, FEW_PAGES);
    this.isPartial = changes?.isWhole === false;
    const deleted = changes?.items.filter(({ data }) => JSON.stringify(data.deletedAlarm)?.includes('[clone-alarms/'));
    return unique([...fired, ...(deleted ?? []).map(({ name }) => name)]);
  }

  /** An alarm's transitions, oldest first. Undefined if they cannot be read. */
  async transitionsOf(AlarmName: string, since = this.since): Promise<Transition[] | undefined> {
    const items =
      this.scanned && since >= this.since
        ? (this.scanned.get(AlarmName) ?? [])
        : await this.itemsOf({ AlarmName, HistoryItemType: 'StateUpdate', StartDate: new Date(since * 1000) });
    // A composite also gets an item when only the suppression of its actions changes.
    return items?.map(transitionOf).filter(({ state, from }) => state !== from);
  }

  /** The last transition before the time that the status covers. */
  async earlierTransitionOf(AlarmName: string): Promise<Transition | undefined> {
    const EndDate = new Date(this.since * 1000);
    const items = await this.itemsOf({ AlarmName, HistoryItemType: 'StateUpdate', EndDate }, 1);
    return items?.map(transitionOf).findLast(({ state, from }) => state !== from);
  }

  /** An alarm's creations, updates and deletions, oldest first. */
  async changesOf(AlarmName: string): Promise<Item[]> {
    return (await this.itemsOf({ AlarmName, HistoryItemType: 'ConfigurationUpdate' })) ?? [];
  }

  private itemsOf(input: DescribeAlarmHistoryInput, maxPages = Infinity): Promise<Item[] | undefined> {
    const key = JSON.stringify(input);
    const items = this.reads.get(key) ?? this.read(input, maxPages).then((result) => result?.items);
    this.reads.set(key, items);
    return items;
  }

  private async read(
    input: DescribeAlarmHistoryInput,
    maxPages: number,
  ): Promise<{ readonly items: Item[]; readonly isWhole: boolean } | undefined> {
    if (!this.isReadable) return undefined;
    const result = await this.attempts.attempt(LOSS, async () => {
      const items: Item[] = [];
      let [count, isWhole] = [0, true];
      for await (const page of historyPages(this.aws, { ...input, ScanBy: 'TimestampDescending' })) {
        for (const { AlarmName: name = '', Timestamp, HistoryData = '' } of page.AlarmHistoryItems ?? [])
          items.push({ name, at: Number(Timestamp) / 1000, data: recordOf(parseJson(HistoryData)) });
        isWhole = !page.NextToken;
        if (++count >= maxPages) break;
      }
      return { items: items.reverse(), isWhole };
    });
    if (!result) this.isReadable = false;
    return result;
  }
}

export function recordOf(value: unknown): Record<string, unknown> {
  return isRecord(value) ? value : {};
}

function wasInAlarm({ state, from }: Transition): boolean {
  return state === 'ALARM' || from === 'ALARM';
}

function transitionOf({ at, data }: Item): Transition {
  type State = { stateValue?: string; stateReason?: string; stateReasonData?: unknown } | undefined;
  const [before, after] = [data.oldState, data.newState] as State[];
  return {
    at,
    state: after?.stateValue,
    from: before?.stateValue,
    reason: after?.stateReason,
    data: after?.stateReasonData,
  };
}
