import { cut } from '../core/common/text';
import type { Draft } from '../core/plan/draft';
import { MAX_CHILD_PREFIX } from '../core/request/sync';
import { Relevance } from './relevance';

/** A prefix that is meant to match no alarm. */
const NO_CHILDREN = 'clone-alarms:no-children';

/** The common prefix of the composites' children that no name or selector covers. The event pattern includes it. */
export function childPrefixOf({ operation: { owner, request }, clones, leftOut = new Set() }: Draft): string {
  const relevance = new Relevance(owner, request);
  const [first, ...others] = [...clones.keys(), ...leftOut].filter((name) => !relevance.mayBeSource(name));
  if (first === undefined) return NO_CHILDREN;
  // The prefix goes into the pattern's JSON unescaped, so it ends before any quote or backslash.
  let prefix = cut(/^[^"\\]*/.exec(first)?.[0] ?? '', MAX_CHILD_PREFIX);
  while (!others.every((name) => name.startsWith(prefix))) prefix = [...prefix].slice(0, -1).join('');
  return prefix;
}
