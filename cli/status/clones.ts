// Finds an account's clones by the mark in their descriptions or by their tags, and deleted ones in the history.
import { mapAll } from '../../lambda/aws/concurrency';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import type { Definition } from '../../lambda/core/alarm/definition';
import { groupBy, unique } from '../../lambda/core/common/collections';
import { reachable } from '../../lambda/core/common/graph';
import { ownerInTags, readMark, sourceNamesIn, type Tags } from '../../lambda/core/ownership/marks';
import { PAUSE_TAG } from '../../lambda/core/ownership/pause';
import { childrenOf } from '../../lambda/core/syntax/rule/references';
import type { Account } from './account';
import { definitionAt } from './past-definition';

/** Up to this many alarms, each one's tags are read, because the tag index lags by minutes. */
const FEW = 20;

export interface Clone {
  readonly name: string;
  /** The id of the CloneAlarms that made it. */
  readonly owner: string;
  readonly definition: Definition;
  /** Absent once the clone has been deleted. */
  readonly alarm?: Alarm;
  /** Absent for the composites of anyAlarm(), and where a clone has lost its mark and its name does not tell. */
  readonly sourceName?: string;
  readonly isAnyAlarm: boolean;
  /** Empty where they were not needed. */
  readonly tags: Tags;
}

export interface Inventory {
  readonly clones: readonly Clone[];
  /** Alarms in ALARM that are named like clones but have no mark, and whose tags could not be read. */
  readonly unidentified: readonly string[];
  /** The composite clones whose rules name a clone. */
  parentsOf(clone: Clone): Clone[];
}

export async function findClones(account: Account): Promise<Inventory> {
  const { alarms, history, lastTransitions, since } = account;
  const marked = [...alarms.values()].filter(({ owner }) => owner !== undefined);
  const lookalikes = namedLikeClones(account, marked);
  const changed = marked.filter(({ name }) => (lastTransitions.get(name)?.at ?? 0) >= since);
  const gone = (await history.scan(changed.length)).filter((name) => !alarms.has(name));
  // An alarm in ALARM may be a clone whose description was replaced, whatever its name.
  const suspects = [...alarms.values()].filter(
    (alarm) => alarm.definition && !alarm.owner && (alarm.state === 'ALARM' || lookalikes.has(alarm)),
  );
  const tags = await readTags(account, marked, suspects);

  const living = [...marked, ...suspects].flatMap((alarm) => {
    const own = tags.get(alarm.name) ?? {};
    const owner = alarm.owner ?? ownerInTags(own, alarm.name);
    return owner && alarm.definition ? { ...describe(account, alarm.definition), owner, alarm, tags: own } : [];
  });
  const deleted = await mapAll(gone, async (name) => {
    const changes = await history.changesOf(name);
    const definition = definitionAt((changes.at(-1)?.at ?? 0) - 0.001, changes);
    const owner = definition && readMark(definition)?.owner;
    return owner ? [{ ...describe(account, definition), owner, tags: {} }] : [];
  });
  const clones = [...living, ...deleted.flat()].sort((left, right) => (left.name < right.name ? -1 : 1));
  const edges = clones.flatMap((parent) => childrenOf(parent.definition).map((child) => ({ parent, child })));
  const byChild = groupBy(edges, ({ child }) => child);
  return {
    clones,
    unidentified: [...lookalikes]
      .filter(({ name, state }) => state === 'ALARM' && !tags.has(name))
      .map(({ name }) => name),
    parentsOf: ({ name, owner }) =>
      (byChild.get(name) ?? []).map(({ parent }) => parent).filter((each) => each.owner === owner),
  };
}

/** The clone and every composite clone above it. */
export function withAncestors(inventory: Inventory, clone: Clone): Clone[] {
  return [...reachable([clone], (each) => inventory.parentsOf(each))];
}

function describe(account: Account, definition: Definition): Omit<Clone, 'owner' | 'tags'> {
  const { AlarmName: name } = definition;
  const mark = readMark(definition);
  const names = mark ? sourceNamesIn(mark) : [];
  const sourceName = mark ? (names.find((each) => account.alarms.has(each)) ?? names[0]) : stemIn(account, name);
  return { name, definition, sourceName, isAnyAlarm: mark !== undefined && names.length === 0 };
}

/** The alarm "a" for the name "a-Rollback", if there is one. */
function stemIn({ alarms }: Account, name: string): string | undefined {
  const stem = name.replace(/-[^-]+$/, '');
  return stem !== name && alarms.has(stem) ? stem : undefined;
}

function namedLikeClones(account: Account, marked: readonly Alarm[]): Set<Alarm> {
  const endOf = (name: string): string | undefined => /-[^-]+$/.exec(name)?.[0];
  const ends = new Set(['-Rollback', ...marked.map(({ name }) => endOf(name) ?? '')]);
  const isLookalike = ({ name, owner, definition }: Alarm): boolean =>
    definition !== undefined && !owner && (ends.has(endOf(name) ?? '-') || stemIn(account, name) !== undefined);
  return new Set([...account.alarms.values()].filter(isLookalike));
}

/**
 * The tags that tell each owner's stack, every pause, and which `suspects` are clones. An alarm is absent from the
 * result if its tags were not needed, or could not be read.
 */
async function readTags(
  { reader, reads }: Account,
  marked: readonly Alarm[],
  suspects: readonly Alarm[],
): Promise<Map<string, Tags>> {
  const all = [...marked, ...suspects];
  const tags = new Map<string, Tags>();
  const readExactly = async (alarms: readonly Alarm[]): Promise<boolean> =>
    (await reads.attempt('a pause that was set in the last minutes may be missing', () =>
      mapAll(alarms, async (alarm) => tags.set(alarm.name, await reader.tagsOf(alarm))),
    )) !== undefined;
  if (all.length <= FEW && (await readExactly(all))) return tags;

  const oneOfEachOwner = [...groupBy(marked, ({ owner }) => owner).values()].flatMap((same) => same.slice(0, 1));
  const isIndexed = await reads.attempt('some pauses may be missing', async () => {
    const asked = [...oneOfEachOwner, ...suspects];
    const indexed = await reader.indexedTags(asked.map(({ arn }) => arn));
    for (const { name } of asked) tags.set(name, indexed.get(name) ?? {});
    for (const [name, paused] of await reader.searchTags([{ key: PAUSE_TAG }])) tags.set(name, paused);
    return true;
  });
  // Someone may have just paused or edited a clone that is in ALARM.
  const firing = all.filter(({ state }) => state === 'ALARM');
  const unknown = oneOfEachOwner.filter(({ name }) => ownerInTags(tags.get(name) ?? {}, name) === undefined);
  if (all.length > FEW) await readExactly(unique([...(isIndexed ? firing.slice(0, FEW) : firing), ...unknown]));
  return tags;
}
