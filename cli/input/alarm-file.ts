import { isDeepStrictEqual } from 'node:util';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import { quote } from '../../lambda/core/common/text';
import { checkDescribed, isRecord, toAlarm, unknownFieldsOf, type Described } from './described';
import { readDocument, unreadable } from './document';

const REMEDY = 'Save it with: aws cloudwatch describe-alarms --alarm-types MetricAlarm CompositeAlarm --output json';
const LISTS = ['MetricAlarms', 'CompositeAlarms', 'LogAlarms'];

export interface AlarmFile {
  /** As the file has them. */
  readonly described: readonly Described[];
  readonly alarms: readonly Alarm[];
  readonly caveats: readonly string[];
}

/** Reads saved output of `aws cloudwatch describe-alarms`: whole, as a list of pages, or as --query cuts it down. */
export async function readAlarmFile(file: string): Promise<AlarmFile> {
  const document = await readDocument(file, REMEDY);
  const items: unknown[] = [document].flat(2);
  const entries = items.flatMap((item) =>
    isRecord(item) && LISTS.some((list) => list in item) ? LISTS.flatMap((list) => item[list] ?? []) : item,
  );
  if (entries.length === 0) throw unreadable(file, 'it holds no alarms', `Check the Region and the filters. ${REMEDY}`);

  const described = new Map<string, Described>();
  for (const [index, entry] of entries.entries()) {
    if (!isRecord(entry) || typeof entry.AlarmName !== 'string') {
      throw unreadable(
        file,
        entry === document
          ? 'it is not the output of describe-alarms'
          : `entry ${index + 1} is not an alarm with an AlarmName`,
        REMEDY,
      );
    }
    if (!isDeepStrictEqual(described.get(entry.AlarmName) ?? entry, entry)) {
      throw unreadable(
        file,
        `two different alarms are named ${quote(entry.AlarmName)}`,
        'Keep one account and Region to a file',
      );
    }
    const fault = checkDescribed(entry);
    if (fault) throw unreadable(file, `in the alarm ${quote(entry.AlarmName)}, ${fault}`, REMEDY);
    described.set(entry.AlarmName, entry);
  }

  const all = [...described.values()];
  const unknown = unknownFieldsOf(all);
  const lastPage = items.at(-1);
  const caveats = [
    ...(unknown.length > 0
      ? [`This release does not know ${unknown.map(quote).join(', ')} in the file, and clones without.`]
      : []),
    ...(isRecord(lastPage) && lastPage.NextToken
      ? ['The file has a NextToken, so it holds only some of the alarms.']
      : []),
  ];
  return { described: all, alarms: all.map(toAlarm), caveats };
}
