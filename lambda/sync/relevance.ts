// Tells which of a resource's sources a change concerns, with no call to CloudWatch.
import { CloudWatchReader } from '../aws/alarm-reader';
import { unique } from '../core/common/collections';
import { ownerInTags } from '../core/ownership/marks';
import type { Operation } from '../core/plan/operation';
import { alarmNameOf, cloneNameOf, hasSuffix, matchesName, sourceNamesOf, wasCut } from '../core/request/naming';
import type { Request } from '../core/request/request';

/** The sources, named or matched by name, that the alarms are or are clones of. 'all' if that cannot be narrowed. */
export async function sourcesConcerned(
  names: readonly string[],
  { owner, request }: Pick<Operation, 'owner' | 'request'>,
  reader: CloudWatchReader,
): Promise<string[] | 'all'> {
  const maybeSource = sourceTest(request);
  const concerned: string[] = [];
  const unknown: string[] = [];
  for (const name of unique(names)) {
    // Neither kind of name tells a source.
    if (isAnyAlarm(name, request) || wasCut(name, request)) return 'all';
    const sources = [name, ...sourceNamesOf(name, request)].filter(maybeSource);
    concerned.push(...sources);
    if (sources.length === 0) unknown.push(name, cloneNameOf(name, request));
  }
  // A composite's child can have any name, and a held clone an old disambiguator. The tag index knows both.
  const [, partition, , region, account] = owner.stackId.split(':');
  const arns = unknown.map((name) => `arn:${partition}:cloudwatch:${region}:${account}:alarm:${name}`);
  const indexed = await reader.indexedTags(arns);
  return unknown.some((name) => ownerInTags(indexed.get(name) ?? {}, name) === owner.id) ? 'all' : unique(concerned);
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
