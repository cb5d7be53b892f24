import { isReservedTag, MAX_TAGS } from './option-checks';
import type { Request } from './request';

/** As DescribeStacks returns it. */
interface Tag {
  readonly Key?: string;
  readonly Value?: string;
}

/**
 * Adds the tags that only the deploy gave the stack, as CloudFormation does for a native alarm, as far as they fit.
 * A key of `previous` is left out, since a stale read must not bring back a tag that the app has just dropped.
 */
export function withStackTags(request: Request, stackTags: readonly Tag[] = [], previous?: Request): Request {
  const { tags = [] } = request;
  const ofApp = new Set([...tags, ...(previous?.tags ?? [])].map(({ key }) => key));
  const added = stackTags
    .map(({ Key = '', Value = '' }) => ({ key: Key, value: Value }))
    .filter(({ key }) => !ofApp.has(key) && !isReservedTag(key));
  return added.length === 0 ? request : { ...request, tags: [...tags, ...added].slice(0, MAX_TAGS) };
}
