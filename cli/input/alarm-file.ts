import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import { quote } from '../../lambda/core/common/text';
import { checkDescribed, isRecord, toAlarm, unknownFieldsOf, type Described } from './described';
import { readDocuments, unreadable } from './document';
import { normalize } from './normalize';

const REMEDY = 'Save it with: aws cloudwatch describe-alarms --alarm-types MetricAlarm CompositeAlarm --output json';
const USE_APP = 'To preview the alarms of a CDK app, run "cdk synth" and pass --app cdk.out';
const LISTS = ['MetricAlarms', 'CompositeAlarms', 'LogAlarms'];

export interface AlarmFile {
  /** As DescribeAlarms returned them. */
  readonly described: readonly Described[];
  readonly alarms: readonly Alarm[];
  readonly caveats: readonly string[];
}

/** Reads saved output of DescribeAlarms: whole, in pages, or cut down to the alarms. */
export async function readAlarmFile(file: string, { mayBeEmpty = false } = {}): Promise<AlarmFile> {
  if (existsSync(join(file, 'manifest.json'))) throw unreadable(file, "it is a CDK app's folder", 'Pass it as --app');
  const documents = await readDocuments(file, REMEDY);
  if (documents.some(isTemplate)) throw unreadable(file, 'it is a CloudFormation template', USE_APP);
  const items = documents.flatMap(itemsOf);
  const entries = items.flatMap((item) => (isPage(item) ? LISTS.flatMap((list) => itemsOf(item[list] ?? [])) : [item]));
  if (entries.length === 0 && !mayBeEmpty)
    throw unreadable(file, 'it holds no alarms', `Check the Region and the filters. ${REMEDY}`);

  const described = new Map<string, Described>();
  for (const [index, entry] of entries.entries()) {
    if (!isRecord(entry) || typeof entry.AlarmName !== 'string') {
      const cause =
        entry === documents[0]
          ? 'it is not the output of describe-alarms'
          : `entry ${index + 1} is not an alarm with an AlarmName`;
      throw unreadable(file, cause, REMEDY);
    }
    const [name, alarm] = [entry.AlarmName, normalize(entry)];
    if (!isDeepStrictEqual(described.get(name) ?? alarm, alarm))
      throw unreadable(file, `two different alarms are named ${quote(name)}`, 'Keep one account and Region to a file');
    if (isCutShort(alarm))
      throw unreadable(file, `PowerShell cut the alarm ${quote(name)} short`, 'Save it with ConvertTo-Json -Depth 10');
    const fault = checkDescribed(alarm);
    if (fault) throw unreadable(file, `in the alarm ${quote(name)}, ${fault}`, REMEDY);
    described.set(name, alarm);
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

/** Windows PowerShell can wrap a list as { "value": [...], "Count": 2 }. */
function itemsOf(value: unknown): unknown[] {
  if (isRecord(value) && 'Count' in value && Array.isArray(value.value)) return itemsOf(value.value);
  return Array.isArray(value) ? value.flatMap(itemsOf) : [value];
}

function isPage(item: unknown): item is Described {
  return isRecord(item) && LISTS.some((list) => list in item);
}

/** A template by itself, or as get-template prints it. */
function isTemplate(document: unknown): boolean {
  return isRecord(document) && ['Resources', 'AWSTemplateFormatVersion', 'TemplateBody'].some((key) => key in document);
}

/** Below its -Depth, which is 2 unless given, ConvertTo-Json writes an object as the name of its type. */
function isCutShort(alarm: Described): boolean {
  return /"(Amazon\.CloudWatch\.Model\.\w+ ?)+"|"System\.Collections\.Generic\.List`1/.test(JSON.stringify(alarm));
}
