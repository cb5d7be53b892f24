import type { AlarmHistoryItem, DescribeAlarmHistoryInput } from '@aws-sdk/client-cloudwatch';
import { isDeepStrictEqual } from 'node:util';
import { AwsError, refuse } from '../api';
import type { AlarmChange, StoredAlarm } from './alarms';

/** A date is in epoch seconds over HTTP, and a Date or its JSON in a direct call. */
type Input = Omit<DescribeAlarmHistoryInput, 'StartDate' | 'EndDate'> &
  Partial<Record<'StartDate' | 'EndDate', number | string | Date>>;

const RETENTION = 30 * 86_400_000;

/** DescribeAlarmHistory. An alarm's history outlives the alarm. */
export class AlarmHistory {
  /** Milliseconds until a call sees a new item. AWS does not say that the history is up to date at once. */
  lag = 0;
  private readonly items: (AlarmHistoryItem & { readonly Timestamp: Date })[] = [];

  record({ name, before, after }: AlarmChange): void {
    const add = (item: AlarmHistoryItem, data: object, at = Date.now()): void =>
      void this.items.push({
        AlarmName: name,
        AlarmType: (after ?? before)?.type,
        Timestamp: new Date(at),
        HistoryData: JSON.stringify({ version: '1.0', ...data }),
        ...item,
      });
    if (before && after && before.state !== after.state) {
      const HistorySummary = `Alarm updated from ${before.state} to ${after.state}`;
      const data = { oldState: stateOf(before), newState: stateOf(after) };
      add({ HistoryItemType: 'StateUpdate', HistorySummary }, data, after.stateSince);
    } else if (before?.fields !== after?.fields) {
      const type = before ? (after ? 'Update' : 'Delete') : 'Create';
      add(
        { HistoryItemType: 'ConfigurationUpdate', HistorySummary: `Alarm "${name}" ${type.toLowerCase()}d` },
        { type, ...configurationChange(before, after) },
      );
    }
  }

  describeAlarmHistory(input: Input): object {
    const { AlarmName, AlarmTypes = ['MetricAlarm'], HistoryItemType, MaxRecords = 50, NextToken } = input;
    if (MaxRecords < 1 || MaxRecords > 100) refuse('MaxRecords takes 1 to 100');
    const start = Math.max(milliseconds(input.StartDate) ?? 0, Date.now() - RETENTION);
    const end = Math.min(milliseconds(input.EndDate) ?? Infinity, Date.now() - this.lag);
    const matches = [...this.items.entries()]
      .filter(
        ([, item]) =>
          (AlarmName ?? item.AlarmName) === item.AlarmName &&
          (HistoryItemType ?? item.HistoryItemType) === item.HistoryItemType &&
          AlarmTypes.some((type) => type === item.AlarmType) &&
          +item.Timestamp >= start &&
          +item.Timestamp <= end,
      )
      .sort(([, a], [, b]) => +a.Timestamp - +b.Timestamp);
    if (input.ScanBy !== 'TimestampAscending') matches.reverse();
    const first = NextToken === undefined ? 0 : matches.findIndex(([id]) => `item-${id}` === NextToken);
    if (first < 0) throw new AwsError('InvalidNextToken', 'The next token is invalid');
    const next = matches[first + MaxRecords];
    return {
      AlarmHistoryItems: matches.slice(first, first + MaxRecords).map(([, item]) => ({ ...item })),
      NextToken: next && `item-${next[0]}`,
    };
  }
}

function configurationChange(before?: StoredAlarm, after?: StoredAlarm): object {
  const [old = {}, now = {}] = [before, after].map(
    (alarm) => alarm && (inCamelCase(alarm.fields) as Record<string, unknown>),
  );
  if (!before) return { createdAlarm: now };
  if (!after) return { deletedAlarm: old };
  const changed = Object.entries(old).filter(([field, value]) => !isDeepStrictEqual(value, now[field]));
  return { updatedAlarm: now, originalUpdatedFields: Object.fromEntries(changed) };
}

function inCamelCase(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(inCamelCase);
  if (typeof value !== 'object' || value === null) return value;
  const lower = (key: string): string => key.replace(/^(OK|.)/, (start) => start.toLowerCase());
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [lower(key), inCamelCase(item)]));
}

function stateOf({ state, stateReason, stateReasonData }: StoredAlarm): object {
  return { stateValue: state, stateReason, stateReasonData };
}

function milliseconds(date: Input['StartDate']): number | undefined {
  return typeof date === 'number' ? date * 1000 : date === undefined ? undefined : new Date(date).getTime();
}
