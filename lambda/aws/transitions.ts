// Alarms' changes of state, from DescribeAlarms and from their history. Times are epoch seconds.
import {
  DescribeAlarmHistoryCommand,
  DescribeAlarmsCommand,
  type AlarmHistoryItem,
  type DescribeAlarmHistoryInput,
  type DescribeAlarmsOutput,
} from '@aws-sdk/client-cloudwatch';
import { chunk } from '../core/common/collections';
import { parseJson } from '../core/common/text';
import { NAMES_PER_CALL } from './alarm-reader';
import type { Aws } from './clients';
import { mapAll } from './concurrency';

/** An alarm's change to another state. */
export interface Transition {
  readonly name: string;
  readonly at: number;
  readonly state?: string;
  /** The state before. Absent where only DescribeAlarms tells of the transition. */
  readonly from?: string;
  /** CloudWatch's own words, which give a metric alarm's datapoints. */
  readonly reason?: string;
  /** CloudWatch's StateReasonData, parsed. */
  readonly data?: unknown;
}

type RecordedState = { stateValue?: string; stateReason?: string; stateReasonData?: unknown };

const AlarmTypes = ['MetricAlarm' as const, 'CompositeAlarm' as const];

/** The transition that brought each alarm of a page to its present state. */
export function lastTransitionsIn({ MetricAlarms = [], CompositeAlarms = [] }: DescribeAlarmsOutput): Transition[] {
  return [...MetricAlarms, ...CompositeAlarms].map((alarm) => ({
    name: alarm.AlarmName ?? '',
    at: Number(alarm.StateTransitionedTimestamp ?? alarm.StateUpdatedTimestamp ?? 0) / 1000,
    state: alarm.StateValue,
    reason: alarm.StateReason,
    data: alarm.StateValue === 'ALARM' ? parseJson(alarm.StateReasonData ?? '') : undefined,
  }));
}

export async function readLastTransitions(
  { caller, cloudWatch }: Aws,
  names: readonly string[],
): Promise<Transition[]> {
  const found = await mapAll(chunk(names, NAMES_PER_CALL), (AlarmNames) => {
    const input = { AlarmNames, AlarmTypes, MaxRecords: NAMES_PER_CALL };
    return caller.list(
      'DescribeAlarms',
      (NextToken, options) => cloudWatch.send(new DescribeAlarmsCommand({ ...input, NextToken }), options),
      lastTransitionsIn,
    );
  });
  return found.flat();
}

/** The newest `maxPages` of the history of metric and composite alarms, with the oldest item first. */
export async function readAlarmHistory(
  { caller, cloudWatch }: Aws,
  filter: DescribeAlarmHistoryInput,
  maxPages = Infinity,
): Promise<{ readonly items: AlarmHistoryItem[]; readonly isWhole: boolean }> {
  const input = { ...filter, AlarmTypes, MaxRecords: 100, ScanBy: 'TimestampDescending' } as const;
  const pages = caller.pages('DescribeAlarmHistory', (NextToken, options) =>
    cloudWatch.send(new DescribeAlarmHistoryCommand({ ...input, NextToken }), options),
  );
  const items: AlarmHistoryItem[] = [];
  let [count, isWhole] = [0, true];
  for await (const page of pages) {
    items.push(...(page.AlarmHistoryItems ?? []));
    isWhole = !page.NextToken;
    if (++count >= maxPages) break;
  }
  return { items: items.reverse(), isWhole };
}

/** The transitions that StateUpdate items record. */
export function transitionsIn(items: readonly AlarmHistoryItem[]): Transition[] {
  return items.flatMap(({ AlarmName: name = '', Timestamp = 0, HistoryData = '', HistorySummary = '' }) => {
    const { oldState, newState } = (parseJson(HistoryData) ?? {}) as Record<string, RecordedState | undefined>;
    const [from, state] = [oldState?.stateValue, newState?.stateValue ?? /to (\w+)\W*$/.exec(HistorySummary)?.[1]];
    // A composite alarm also gets an item when only the suppression of its actions changes.
    if (state === from) return [];
    const { stateReason: reason, stateReasonData: data } = newState ?? {};
    return { name, at: Number(Timestamp) / 1000, state, from, reason, data };
  });
}
