// Which clones a bake watches: the same ones that `anyAlarm()` is made of.
import { CloudWatchReader } from '../../aws/alarm-reader';
import type { Aws } from '../../aws/clients';
import type { Alarm } from '../../core/alarm/alarm';
import { isComposite } from '../../core/alarm/definition';
import { ownerOf, readMark, sourceNamesIn, type Owner } from '../../core/ownership/marks';
import type { BakeRequest } from '../../core/request/bake';
import { alarmNameOf, cloneNameOf, matchesName, sourceNamesOf } from '../../core/request/naming';
import { STACK_TAG, type Request } from '../../core/request/request';
import { childrenOf } from '../../core/syntax/rule/references';
import { AlarmCache } from '../../survey/alarm-cache';

export interface WatchedClone {
  readonly source: string;
  /** The alarms in a composite clone's rule. */
  readonly children: readonly string[];
}

/** By the clone's name. The clone of a named source is included even if it is missing. */
export async function findWatchedClones(
  aws: Aws,
  stackId: string,
  { watched }: BakeRequest,
): Promise<Map<string, WatchedClone>> {
  const cache = new AlarmCache(new CloudWatchReader(aws));
  const clones = new Map<string, WatchedClone>();
  for (const { logicalId, request } of watched) {
    const named = (request.sources ?? []).map(({ alarm, optional }) => {
      const source = alarmNameOf(alarm);
      return { source, name: cloneNameOf(source, request), optional };
    });
    await cache.readNames(named.map(({ name }) => name));
    const selected = request.selectors?.length ? await selectedClones(cache, ownerOf(stackId, logicalId), request) : [];
    for (const { name, source, optional } of [...selected.map((each) => ({ ...each, optional: true })), ...named]) {
      const clone = cache.existing.get(name);
      if (clone ?? !optional) clones.set(name, { source, children: childrenOf(clone?.definition) });
    }
  }
  return clones;
}

/**
 * The owner's clones, apart from `anyAlarm()` and from those that were made only as children of a composite clone. Such
 * a child may be in ALARM while all is well, and it is the composite's rule that decides.
 */
async function selectedClones(
  cache: AlarmCache,
  owner: Owner,
  request: Request,
): Promise<{ name: string; source: string }[]> {
  await cache.readPrefix('');
  await cache.identify(cache.existing.values(), { key: STACK_TAG, value: owner.stackId }, [request.disambiguator]);
  const all = [...cache.existing.values()];
  const isAnyAlarm = ({ name, definition }: Alarm): boolean =>
    definition !== undefined && isComposite(definition) && name.startsWith(`${request.anyAlarmStem}-Any-`);
  const own = all.filter((alarm) => alarm.owner === owner.id && !isAnyAlarm(alarm));

  const childOnly = new Set(own.flatMap(({ definition }) => childrenOf(definition)));
  for (const selector of request.selectors ?? []) {
    const candidates = all.filter(
      ({ name }) => matchesName(name, selector, request) && childOnly.has(cloneNameOf(name, request)),
    );
    for (const { name } of await cache.withTags(candidates, selector.tags ?? [], () => true))
      childOnly.delete(cloneNameOf(name, request));
  }
  return own
    .filter(({ name }) => !childOnly.has(name))
    .map(({ name, definition }) => {
      const mark = definition && readMark(definition);
      const guesses = [...(mark ? sourceNamesIn(mark) : []), ...sourceNamesOf(name, request)];
      return { name, source: guesses.find((guess) => cache.existing.has(guess)) ?? guesses[0] ?? name };
    });
}
