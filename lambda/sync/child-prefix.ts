import { cut } from '../core/common/text';
import type { Draft } from '../core/plan/draft';
import { MAX_CHILD_PREFIX } from '../core/request/sync';
import { sourceTest } from './relevance';

/** No alarm's name starts so. */
const NO_CHILDREN = 'clone-alarms:no-children';

/** The start that the names of the composites' children share, where the request does not cover them. */
export function childPrefixOf({ operation: { request }, clones }: Draft): string {
  const maybeSource = sourceTest(request);
  const [first, ...others] = [...clones.keys()].filter((name) => !maybeSource(name));
  if (first === undefined) return NO_CHILDREN;
  // The prefix goes into a pattern's JSON as it is.
  let prefix = cut(/^[^"\\]*/.exec(first)?.[0] ?? '', MAX_CHILD_PREFIX);
  while (!others.every((name) => name.startsWith(prefix))) prefix = [...prefix].slice(0, -1).join('');
  return prefix;
}
