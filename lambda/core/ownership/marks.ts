// How a clone shows who made it: tags, and a line in its description that is called the mark. Deployed clones carry
// both, so the hashes must never change and every earlier format must stay readable.
import type { Definition } from '../alarm/definition';
import type { ScaledValues } from '../alarm/numbers';
import { unique } from '../common/collections';
import { cut, parseJson, quote, shortHash } from '../common/text';
import { OWNER_TAG_PREFIX, STACK_TAG } from '../request/request';

export type Tags = Readonly<Record<string, string>>;

const RESOURCE_TAG = `${OWNER_TAG_PREFIX}resource`;
export const SEAL_TAG = `${OWNER_TAG_PREFIX}seal`;

const STACK_HASH_LENGTH = 12;
const MARK = /^(.*)\[clone-alarms\/1 ([0-9a-f]{20})\.([0-9a-f]{8})\]\s*$/s;
const SOURCE_VALUES = /" \((?:(?:(\S+), )?(\d+) of (\d+) x (\d+)s|for (\d+)s)(?:; constant (\S+))?\) $/;

/** The resource that a clone belongs to. Its physical id is not used, as CloudFormation invents one if a Create fails. */
export interface Owner {
  readonly stackId: string;
  readonly logicalId: string;
  readonly id: string;
}

export interface Mark {
  readonly owner: string;
  /** What the line says before the owner. */
  readonly label: string;
  /** The source's values, from which a rollback can scale again when the source is gone. */
  readonly sourceValues?: ScaledValues;
}

export function ownerOf(stackId: string, logicalId: string): Owner {
  return { stackId, logicalId, id: shortHash(STACK_HASH_LENGTH, stackId) + shortHash(8, stackId, logicalId) };
}

export function inSameStack(ownerId: string, { id }: Owner): boolean {
  return ownerId.startsWith(id.slice(0, STACK_HASH_LENGTH));
}

/**
 * The first two releases cannot parse a label that has a constant. That is intended: in a rollback they then leave the
 * clone as it is, where they would otherwise restore its period without the constant that goes with it.
 */
export function cloneLabel(sourceName: string, { numbers, constant, pendingPeriod }: ScaledValues = {}): string {
  // Incident tools would read a [P1] in the source's name as the clone's severity.
  const label = `Clone of ${quote(cut(sourceName.replace(/\[(P\d)]/g, '($1)'), 255))} `;
  const ofConstant = constant === undefined ? '' : `; constant ${constant}`;
  if (!numbers) return ofConstant ? `${label}(for ${pendingPeriod ?? 0}s${ofConstant}) ` : label;
  const threshold = numbers.threshold === undefined ? '' : `${numbers.threshold}, `;
  return `${label}(${threshold}${numbers.datapoints} of ${numbers.evaluationPeriods} x ${numbers.period}s${ofConstant}) `;
}

/** The names that the source may have. There can be two, as a label writes the "[P1]" in a name as "(P1)". */
export function sourceNamesIn({ label }: Mark): string[] {
  const name = parseJson(/Clone of ("(?:[^"\\]|\\.)*")/.exec(label)?.[1] ?? '');
  return typeof name === 'string' ? unique([name, name.replace(/\((P\d)\)/g, '[$1]')]) : [];
}

export function markLine(label: string, ownerId: string, cloneName: string): string {
  return `${label}[clone-alarms/1 ${ownerId}.${sealOf(ownerId, cloneName)}]`;
}

/** The alarm's mark, unless it has none or is a copy of a clone under another name. */
export function readMark({ AlarmName, AlarmDescription = '' }: Definition): Mark | undefined {
  for (const line of AlarmDescription.split('\n').reverse()) {
    const [, label = '', owner, seal] = MARK.exec(line) ?? [];
    if (owner && seal === sealOf(owner, AlarmName)) return { owner, label, sourceValues: valuesIn(label) };
  }
  return undefined;
}

export function withoutMark(description: string): string {
  return description
    .split('\n')
    .filter((line) => !MARK.test(line))
    .join('\n');
}

/** The same clone, marked for another owner. */
export function withOwner<T extends Definition>(definition: T, ownerId: string): T {
  const mark = readMark(definition);
  if (!mark) return definition;
  const [before, after] = [mark.owner, ownerId].map((id) => markLine('', id, definition.AlarmName)) as [string, string];
  return { ...definition, AlarmDescription: definition.AlarmDescription?.replace(before, after) };
}

export function ownerTags({ stackId, logicalId, id }: Owner, cloneName: string): Tags {
  return { [STACK_TAG]: stackId, [RESOURCE_TAG]: logicalId, [SEAL_TAG]: sealOf(id, cloneName) };
}

/** The owner's id according to an alarm's tags, unless they were copied from another alarm. */
export function ownerInTags(tags: Tags, alarmName: string): string | undefined {
  const { id } = ownerOf(tags[STACK_TAG] ?? '', tags[RESOURCE_TAG] ?? '');
  return tags[SEAL_TAG] === sealOf(id, alarmName) ? id : undefined;
}

/** Ties a mark or a set of tags to one alarm name, so that a copy of a clone is not taken for a clone. */
function sealOf(ownerId: string, cloneName: string): string {
  return shortHash(8, ownerId, cloneName);
}

function valuesIn(label: string): ScaledValues | undefined {
  const [, ...parts] = SOURCE_VALUES.exec(label) ?? [];
  if (parts.length === 0) return undefined;
  const [threshold, datapoints = 1, evaluationPeriods = 1, period, pendingPeriod, constant] = parts.map((part) =>
    part === undefined ? undefined : Number(part),
  );
  return {
    numbers: period === undefined ? undefined : { threshold, datapoints, evaluationPeriods, period },
    constant,
    pendingPeriod,
  };
}
