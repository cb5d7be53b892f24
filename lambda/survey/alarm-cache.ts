import type { AlarmReader, TagFilter } from '../aws/alarm-reader';
import { mapAll } from '../aws/concurrency';
import { onCallError } from '../aws/errors';
import type { Alarm, AlarmsByName } from '../core/alarm/alarm';
import { unique } from '../core/common/collections';
import { ownerInTags, type Tags } from '../core/ownership/marks';
import { matchesTags } from '../core/plan/select';
import { hasSuffix } from '../core/request/naming';
import type { TagPair } from '../core/request/request';
import { prerequisitesOf } from '../core/syntax/rule/references';

/** Milliseconds after a change to an alarm in which the tag index may not show the change. */
const INDEX_LAG = 15 * 60_000;

/** Up to this many alarms, reading each one's tags is quick, and avoids the index's lag. */
export const FEW = 30;

/** Tags are read at 10 alarms a second, so more alarms than this would take too much of an invocation. */
const VERY_MANY = 1000;

/** What has been read of an account's alarms. Nothing is read twice. */
export class AlarmCache {
  private readonly alarms = new Map<string, Alarm>();
  private readonly askedNames = new Set<string>();
  private readonly askedPrefixes: string[] = [];
  private readonly tags = new Map<string, Tags>();
  private readonly searches = new Map<string, Promise<Map<string, Tags>>>();

  constructor(private readonly reader: AlarmReader) {}

  get existing(): AlarmsByName {
    return this.alarms;
  }

  async readPrefix(prefix: string): Promise<void> {
    if (this.isCovered(prefix)) return;
    this.remember(await this.reader.withPrefix(prefix));
    this.askedPrefixes.push(prefix);
  }

  async readNames(names: readonly string[]): Promise<void> {
    const unread = unique(names).filter((name) => !this.askedNames.has(name) && !this.isCovered(name));
    if (unread.length > 0) this.remember(await this.reader.named(unread));
    for (const name of unread) this.askedNames.add(name);
  }

  /** Reads the alarms, and everything that the composites among them point at. */
  async readTrees(names: readonly string[]): Promise<void> {
    const seen = new Set<string>();
    for (let level = names; level.length > 0;) {
      await this.readNames(level);
      for (const name of level) seen.add(name);
      level = unique(level.flatMap((name) => prerequisitesOf(this.alarms.get(name)?.definition))).filter(
        (name) => !seen.has(name),
      );
    }
  }

  /** Sets the owner of each clone whose description has lost its mark, from its tags. `filter` finds them in the index. */
  async identify(
    alarms: Iterable<Alarm>,
    filter: TagFilter | undefined,
    disambiguators: readonly string[],
  ): Promise<void> {
    const unmarked = [...alarms].filter(({ owner, definition }) => definition && owner === undefined);
    if (unmarked.length === 0) return;
    // If the index cannot be read, the tags of every alarm that is named like a clone are read.
    const indexed = filter && (await this.search([filter]).catch(onCallError(() => undefined)));
    const fewAreRecent = unmarked.filter(isRecent).length <= FEW;
    const suspects = unmarked.filter((alarm) => {
      const isNamedLikeClone = disambiguators.some((disambiguator) => hasSuffix(alarm.name, disambiguator));
      if (isRecent(alarm) && (fewAreRecent || isNamedLikeClone)) return true;
      return indexed ? indexed.has(alarm.name) : isNamedLikeClone;
    });
    await mapAll(suspects, async (alarm) => {
      this.alarms.set(alarm.name, { ...alarm, owner: ownerInTags(await this.tagsOf(alarm), alarm.name) });
    });
  }

  /** The candidates that have the tags. `isInDoubt` tells where the index's answer is not to be trusted. */
  async withTags(
    candidates: readonly Alarm[],
    wanted: readonly TagPair[],
    isInDoubt: (alarm: Alarm, isIndexed: boolean) => boolean,
  ): Promise<Alarm[]> {
    if (wanted.length === 0) return [...candidates];
    const indexed = candidates.length > FEW ? await this.search(wanted) : undefined;
    const verdicts = await mapAll(candidates, async (alarm) => {
      const isIndexed = matchesTags(indexed?.get(alarm.name) ?? {}, wanted);
      const mustAsk = !indexed || isInDoubt(alarm, isIndexed) || (!isIndexed && isRecent(alarm));
      return mustAsk ? matchesTags(await this.tagsOf(alarm), wanted) : isIndexed;
    });
    return candidates.filter((_, index) => verdicts[index]);
  }

  /** The tags of each named alarm that exists. For very many alarms they come from the index, unless `exact` is set. */
  async tagsByName(names: readonly string[], { exact = false } = {}): Promise<Map<string, Tags>> {
    const alarms = names.flatMap((name) => this.alarms.get(name) ?? []);
    const indexed = !exact && alarms.length > VERY_MANY ? await this.search([]) : undefined;
    const tagsOf = async (alarm: Alarm): Promise<Tags> =>
      indexed && !isRecent(alarm) ? (indexed.get(alarm.name) ?? {}) : this.tagsOf(alarm);
    return new Map(await mapAll(alarms, async (alarm) => [alarm.name, await tagsOf(alarm)] as const));
  }

  private async tagsOf(alarm: Alarm): Promise<Tags> {
    const tags = this.tags.get(alarm.name) ?? (await this.reader.tagsOf(alarm));
    this.tags.set(alarm.name, tags);
    return tags;
  }

  private search(filters: readonly TagFilter[]): Promise<Map<string, Tags>> {
    const key = JSON.stringify(filters);
    const search = this.searches.get(key) ?? this.reader.searchTags(filters);
    this.searches.set(key, search);
    return search;
  }

  private isCovered(nameOrPrefix: string): boolean {
    return this.askedPrefixes.some((prefix) => nameOrPrefix.startsWith(prefix));
  }

  private remember(alarms: readonly Alarm[]): void {
    for (const alarm of alarms) if (!this.alarms.has(alarm.name)) this.alarms.set(alarm.name, alarm);
  }
}

/** Whether the alarm changed so recently that the tag index may not know of it. */
export function isRecent({ updatedAt }: Alarm): boolean {
  return updatedAt === undefined || Date.now() - updatedAt < INDEX_LAG;
}
