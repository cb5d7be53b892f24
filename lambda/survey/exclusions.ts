// Notes on the entries of `excludeNames` that do not do what the user expects.
import { unique } from '../core/common/collections';
import { note, type Note } from '../core/common/notes';
import { quote } from '../core/common/text';
import type { Draft } from '../core/plan/draft';
import { alarmNameOf, matchesName } from '../core/request/naming';
import { parentsIn } from '../core/syntax/rule/references';
import type { AlarmCache } from './alarm-cache';

export async function notesOnExclusions(draft: Draft, cache: AlarmCache): Promise<Note[]> {
  const { request, only } = draft.operation;
  const selectors = request.selectors ?? [];
  const entries = unique(selectors.flatMap(({ excludeNames = [] }) => excludeNames));
  // A run that reads only some of the alarms cannot tell what a selector would match.
  if (only || entries.length === 0) return [];

  // Selectors often share one list, so an entry is in use if any of them would match it.
  const used = new Set<string>();
  for (const { namePrefix, tags = [], excludeNames = [] } of selectors) {
    const candidates = excludeNames
      .flatMap((name) => cache.existing.get(name) ?? [])
      .filter(({ name, owner }) => owner === undefined && matchesName(name, { namePrefix }, request));
    for (const { name } of await cache.withTags(candidates, tags, (_, isIndexed) => !isIndexed)) used.add(name);
  }

  const named = new Set(request.sources?.map(({ alarm }) => alarmNameOf(alarm)));
  const parentsOf = parentsIn([...draft.clones.values()].map(({ source }) => source));
  return entries.flatMap((alarm) => {
    const clone = named.has(alarm) ? undefined : draft.clones.get(alarm);
    const start = `${quote(alarm)} is in excludeNames, but`;
    if (clone) {
      const [parent] = clone.childOnly ? parentsOf(alarm) : [];
      const why =
        parent === undefined
          ? 'another selector matches it. Exclude it there too'
          : `the composite ${quote(parent)} has it as a child. Exclude that composite too, or name the alarm to give it options of its own`;
      return { alarm, ...note('exclusion-still-cloned', `${start} is still cloned, as ${why}.`) };
    }
    const why = `${start} excludes nothing, as the selector matches no alarm of exactly that name. Correct or remove the entry, unless that alarm is yet to be deployed.`;
    return used.has(alarm) ? [] : { alarm, ...note('exclusion-unused', why) };
  });
}
