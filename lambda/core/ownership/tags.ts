// Put ignores the tags of an existing alarm, so they are brought up to date separately.
import { isReservedTag } from '../request/option-checks';
import type { Tags } from './marks';

/** The keys to remove from a clone, unless they are desired. */
export type StaleTags = readonly string[] | 'all others';

export function withoutReserved(tags: Tags): Tags {
  return Object.fromEntries(Object.entries(tags).filter(([key]) => !isReservedTag(key)));
}

export function isStaleIn(stale: StaleTags = []): (key: string) => boolean {
  return (key) => (stale === 'all others' ? !isReservedTag(key) : stale.includes(key));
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
