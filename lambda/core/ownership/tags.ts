// Put ignores the tags of an existing alarm, so they are brought up to date separately.
import { isDeepStrictEqual } from 'node:util';
import type { Job } from '../plan/operation';
import { isReservedTag } from '../request/option-checks';
import type { Tags } from './marks';

/** A clone's tags are to be compared with the wanted ones, and these keys removed. */
export interface Retag {
  readonly remove: readonly string[] | 'all others';
}

/** Undefined where the request shows that the tags cannot have changed, which spares a read for each clone. */
export function retagFor({ request, previous, phase }: Job, hasSource: boolean): Retag | undefined {
  // Nothing records which tags were once inherited, or set by an earlier owner, so then only the wanted ones stay.
  if ((request.inheritTags || previous?.inheritTags || phase === 'create') && hasSource)
    return { remove: 'all others' };
  // Where a sibling has gone, an interrupted takeover may have left its tags behind.
  const isSame = (field: 'tags' | 'siblings'): boolean =>
    isDeepStrictEqual(previous?.[field] ?? [], request[field] ?? []);
  if (previous && isSame('tags') && isSame('siblings')) return undefined;
  return { remove: (previous?.tags ?? []).map(({ key }) => key) };
}

export function withoutReserved(tags: Tags): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !isReservedTag(key)));
}

export function removedBy({ retag }: { readonly retag?: Retag }): (key: string) => boolean {
  const remove = retag?.remove ?? [];
  return (key) => (remove === 'all others' ? !isReservedTag(key) : remove.includes(key));
}

export function tagChanges(
  present: Tags,
  wanted: Tags,
  isUnwanted: (key: string) => boolean,
): { changed: Tags; removed: string[] } {
  return {
    changed: Object.fromEntries(Object.entries(wanted).filter(([key, value]) => present[key] !== value)),
    removed: Object.keys(present).filter((key) => !Object.hasOwn(wanted, key) && isUnwanted(key)),
  };
}
