import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import { ProblemsError } from '../../lambda/core/common/problems';
import { quote } from '../../lambda/core/common/text';
import { matchesName } from '../../lambda/core/request/naming';
import { checkCount } from '../../lambda/core/request/parse-request';
import type { Request } from '../../lambda/core/request/request';
import { checkDescribed, isLogAlarm, isRecord, toAlarm, unknownFieldsOf, type Described } from './described';
import { readDocuments, unreadable } from './document';
import { normalize } from './normalize';
import { MemoryReader } from './readers';

const REMEDY = 'Save it with: aws cloudwatch describe-alarms --alarm-types MetricAlarm CompositeAlarm --output json';
const USE_APP = 'To preview the alarms of a CDK app, run "cdk synth" and pass --app cdk.out';
const LISTS = ['MetricAlarms', 'CompositeAlarms', 'LogAlarms'];

type Entry = Described & { readonly AlarmName: string };

/** Saved output of DescribeAlarms: whole, in pages, or cut down to the alarms. */
export class AlarmFile {
  private checked: readonly Described[] | undefined;
  private reader: MemoryReader | undefined;

  private constructor(
    private readonly file: string,
    private readonly entries: readonly Entry[],
    readonly hasNextToken: boolean,
  ) {}

  static async read(file: string, { mayBeEmpty = false } = {}): Promise<AlarmFile> {
    if (existsSync(join(file, 'manifest.json'))) throw unreadable(file, "it is a CDK app's folder", 'Pass it as --app');
    const documents = await readDocuments(file, REMEDY);
    if (documents.some(isTemplate)) throw unreadable(file, 'it is a CloudFormation template', USE_APP);
    const items = documents.flatMap(itemsOf);
    const entries = items.flatMap((item) =>
      isPage(item) ? LISTS.flatMap((list) => itemsOf(item[list] ?? [])) : [item],
    );
    if (entries.length === 0 && !mayBeEmpty)
      throw unreadable(file, 'it holds no alarms', `Check the Region and the filters. ${REMEDY}`);
    if (!entries.every(isEntry)) {
      const index = entries.findIndex((entry) => !isEntry(entry));
      const cause =
        entries[index] === documents[0]
          ? 'it is not the output of describe-alarms'
          : `entry ${index + 1} is not an alarm with an AlarmName`;
      throw unreadable(file, cause, REMEDY);
    }
    const lastPage = items.at(-1);
    return new AlarmFile(file, entries, isRecord(lastPage) && Boolean(lastPage.NextToken));
  }

  /** The alarms as DescribeAlarms returned them. Throws if one is not valid. */
  get described(): readonly Described[] {
    return (this.checked ??= checkEntries(this.file, this.entries));
  }

  get caveats(): string[] {
    const unknown = unknownFieldsOf(this.described);
    return [
      ...(unknown.length > 0
        ? [
            `This release does not know ${unknown.map(quote).join(', ')} in the file, so the clones leave that out. A later release may support it.`,
          ]
        : []),
      ...(this.hasNextToken
        ? [
            'The file has a NextToken, so it holds only some of the alarms. Save it again without --max-items or --no-paginate.',
          ]
        : []),
    ];
  }

  /** Refuses a request that selects too many alarms before the alarms are checked, which is slow for a huge file. */
  readerFor(request: Request): MemoryReader {
    const byName = request.selectors?.filter(({ tags = [] }) => tags.length === 0) ?? [];
    const selected = this.entries.filter(
      (entry) =>
        byName.some((selector) => matchesName(entry.AlarmName, selector, request)) && !mayBeSkipped(entry, request),
    );
    const problems = checkCount(new Set(selected.map(({ AlarmName }) => AlarmName)).size);
    if (problems.length > 0) throw new ProblemsError(problems);
    return (this.reader ??= new MemoryReader(this.described.map(toAlarm)));
  }
}

/** Reads and checks every alarm of a file. */
export async function readAlarmFile(
  file: string,
): Promise<Pick<AlarmFile, 'described' | 'caveats'> & { alarms: Alarm[] }> {
  const { described, caveats } = await AlarmFile.read(file);
  return { described, caveats, alarms: described.map(toAlarm) };
}

function isEntry(entry: unknown): entry is Entry {
  return isRecord(entry) && typeof entry.AlarmName === 'string';
}

/** A selector passes over log alarms, clones, composites of clones, and alarms that drive Auto Scaling. */
function mayBeSkipped(entry: Entry, { disambiguator }: Request): boolean {
  const { AlarmDescription, AlarmRule, AlarmActions, OKActions, InsufficientDataActions } = entry;
  const text = JSON.stringify([AlarmDescription, AlarmActions, OKActions, InsufficientDataActions]);
  const watchesClone = typeof AlarmRule === 'string' && AlarmRule.includes(`-${disambiguator}`);
  return isLogAlarm(entry) || watchesClone || /\[clone-alarms\/|:autoscaling:/.test(text);
}

function checkEntries(file: string, entries: readonly Entry[]): Described[] {
  const described = new Map<string, Described>();
  for (const entry of entries) {
    const [name, alarm] = [entry.AlarmName, normalize(entry)];
    if (!isDeepStrictEqual(described.get(name) ?? alarm, alarm))
      throw unreadable(file, `two different alarms are named ${quote(name)}`, 'Keep one account and Region to a file');
    if (isCutShort(alarm))
      throw unreadable(file, `PowerShell cut the alarm ${quote(name)} short`, 'Save it with ConvertTo-Json -Depth 10');
    const fault = checkDescribed(alarm);
    if (fault) throw unreadable(file, `in the alarm ${quote(name)}, ${fault}`, REMEDY);
    described.set(name, alarm);
  }
  return [...described.values()];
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
