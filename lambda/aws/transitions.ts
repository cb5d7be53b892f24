// Alarms' changes of state, from DescribeAlarms and from their history.
import {
  DescribeAlarmHistoryCommand,
  DescribeAlarmsCommand,
  type DescribeAlarmHistoryInput,
  type DescribeAlarmHistoryOutput,
  type DescribeAlarmsOutput,
} from '@aws-sdk/client-cloudwatch';
import { chunk } from '../core/common/collections';
import { parseJson } from '../core/common/text';
import { NAMES_PER_CALL } from './alarm-reader';
import type { Aws } from './clients';
import { mapAll } from './concurrency';
import { pages } from './paging';

/** An alarm's change to another state. */
export interface Transition {
  readonly name: string;
  readonly state?: string;
  /** In epoch milliseconds. */
  readonly at: number;
  /** CloudWatch's own words, which hold a metric alarm's datapoints. */
  readonly reason: string;
}

type HistoryData = Partial<Record<'oldState' | 'newState', { stateValue?: string; stateReason?: string }>> | undefined;

const AlarmTypes = ['MetricAlarm' as const, 'CompositeAlarm' as const];

/** The transition that brought each of these alarms to its present state. */
export async function readLastTransitions(
  { caller, cloudWatch }: Aws,
  names: readonly string[],
): Promise<Transition[]> {
  const transitions: Transition[] = [];
  await mapAll(chunk(names, NAMES_PER_CALL), async (AlarmNames) => {
    const fetch = (NextToken?: string): Promise<DescribeAlarmsOutput> => {
      const command = new DescribeAlarmsCommand({ AlarmNames, AlarmTypes, MaxRecords: NAMES_PER_CALL, NextToken });
      return caller.call('DescribeAlarms', (options) => cloudWatch.send(command, options));
    };
    for await (const { MetricAlarms = [], CompositeAlarms = [] } of pages(fetch, ({ NextToken }) => NextToken)) {
      for (const alarm of [...MetricAlarms, ...CompositeAlarms]) {
        const at = (alarm.StateTransitionedTimestamp ?? alarm.StateUpdatedTimestamp)?.getTime() ?? 0;
        transitions.push({ name: alarm.AlarmName ?? '', state: alarm.StateValue, at, reason: alarm.StateReason ?? '' });
      }
    }
  });
  return transitions;
}

/** The pages of the history of metric and composite alarms. */
export function historyPages(
  { caller, cloudWatch }: Aws,
  input: DescribeAlarmHistoryInput,
): AsyncGenerator<DescribeAlarmHistoryOutput> {
  const fetch = (NextToken?: string): Promise<DescribeAlarmHistoryOutput> => {
    const command = new DescribeAlarmHistoryCommand({ ...input, AlarmTypes, MaxRecords: 100, NextToken });
    return caller.call('DescribeAlarmHistory', (options) => cloudWatch.send(command, options));
  };
  return pages(fetch, ({ NextToken }) => NextToken);
}

/** The transitions of all the account's alarms, oldest first. One listing is cheaper than a call for each alarm. */
export async function readTransitionsSince(aws: Aws, since: number): Promise<Transition[]> {
  const input = { HistoryItemType: 'StateUpdate', StartDate: new Date(since), ScanBy: 'TimestampAscending' } as const;
  const transitions: Transition[] = [];
  for await (const page of historyPages(aws, input)) {
    for (const { AlarmName: name = '', Timestamp, HistoryData = '', HistorySummary = '' } of page.AlarmHistoryItems ??
      []) {
      const { oldState, newState } = (parseJson(HistoryData) as HistoryData) ?? {};
      const state = newState?.stateValue ?? /to (\w+)\W*$/.exec(HistorySummary)?.[1];
      // A composite alarm also gets an item when only the suppression of its actions changes.
      if (state !== oldState?.stateValue)
        transitions.push({ name, state, at: Timestamp?.getTime() ?? 0, reason: newState?.stateReason ?? '' });
    }
  }
  return transitions;
}
