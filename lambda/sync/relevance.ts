// Tells which of a resource's sources a change concerns, with no call to CloudWatch.
import { CloudWatchReader } from '../aws/alarm-reader';
import { unique } from '../core/common/collections';
import { ownerInTags } from '../core/ownership/marks';
import type { Operation } from '../core/plan/operation';
import { matchesTags } from '../core/plan/select';
import { alarmNameOf, cloneNameOf, hasSuffix, matchesName, sourceNamesOf, wasCut } from '../core/request/naming';
import type { Request } from '../core/request/request';

export interface Changes {
  /** The alarms that the events name. */
  readonly names: readonly string[];
  /** Those that are new, or have new tags. */
  readonly joining: readonly string[];
}

/**
 * The sources that the changed alarms may be, or be clones of; or 'all' if that cannot be narrowed. `cloned` are the
 * alarms that the last full pass of this process cloned, if there was one.
 */
export async function sourcesConcerned(
  { names, joining }: Changes,
  { owner, request }: Pick<Operation, 'owner' | 'request'>,
  cloned: ReadonlySet<string>,
  reader: CloudWatchReader,
): Promise<string[] | 'all'> {
  // Neither kind of name tells a source.
  if (names.some((name) => isAnyAlarm(name, request) || wasCut(name, request))) return 'all';
  const { selectors = [] } = request;
  const byTagsAlone = selectors.filter(
    ({ namePrefix, tags }) => tags?.length && !namePrefix && !request.sourceDisambiguator,
  );
  const maybeSource = sourceTest(request);
  const isToldByName = sourceTest({ ...request, selectors: selectors.filter((each) => !byTagsAlone.includes(each)) });
  const isKnown = (name: string): boolean =>
    isToldByName(name) || cloned.has(name) || (joining.includes(name) && maybeSource(name));
  const readings = names.map((name) => [name, ...sourceNamesOf(name, request)]);

  // A name cannot tell a match by tags alone, a composite's child or a clone of an old disambiguator. The tag index can.
  const unknown = readings.filter((each) => !each.some(isKnown)).flat();
  const [, partition, , region, account] = owner.stackId.split(':');
  const asked = unique(unknown.flatMap((name) => [name, cloneNameOf(name, request)]));
  const indexed = await reader.indexedTags(
    asked.map((name) => `arn:${partition}:cloudwatch:${region}:${account}:alarm:${name}`),
  );
  const isOurs = (name: string): boolean => ownerInTags(indexed.get(name) ?? {}, name) === owner.id;
  const isIndexed = (name: string): boolean =>
    isOurs(name) ||
    isOurs(cloneNameOf(name, request)) ||
    byTagsAlone.some(({ tags = [] }) => matchesTags(indexed.get(name) ?? {}, tags));

  const concerned = readings.filter((each) => each.some((name) => isKnown(name) || isIndexed(name)));
  const sources = concerned.map((each) => each.filter(maybeSource));
  return sources.some((each) => each.length === 0) ? 'all' : unique(sources.flat());
}

/** Whether an alarm is a source, as far as its name tells. */
export function sourceTest(request: Request): (name: string) => boolean {
  const named = new Set(request.sources?.map(({ alarm }) => alarmNameOf(alarm)));
  return (name) =>
    named.has(name) || (request.selectors ?? []).some((selector) => matchesName(name, selector, request));
}

function isAnyAlarm(name: string, request: Request): boolean {
  const { anyAlarmStem: stem, disambiguator } = request;
  return stem !== undefined && name.startsWith(`${stem}-Any-`) && hasSuffix(name, disambiguator);
}
