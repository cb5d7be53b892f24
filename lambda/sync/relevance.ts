// Tells whether a change concerns a resource. Every synced stack of an account gets the events of other stacks' clones,
// so this must usually be decided without a call to AWS.
import type { AlarmReader } from '../aws/alarm-reader';
import { unique } from '../core/common/collections';
import { ownerInTags, type Owner } from '../core/ownership/marks';
import { PAUSE_TAG } from '../core/ownership/pause';
import { mayLeaveOutClones } from '../core/plan/no-gain';
import { matchesTags } from '../core/plan/select';
import { alarmNameOf, cloneNameOf, hasSuffix, matchesName, sourceNamesOf, wasCut } from '../core/request/naming';
import { STACK_TAG, type Request, type Selector } from '../core/request/request';
import type { Change } from './messages';

export class Relevance {
  private readonly named: ReadonlySet<string>;
  private readonly selectors: readonly Selector[];
  /** The clones that the resource has or should have. The request does not name composites' children or matches by tag. */
  private clones?: { readonly names: Set<string>; readonly from: 'pass' | 'index' };

  constructor(
    private readonly owner: Owner,
    private readonly request: Request,
  ) {
    this.named = new Set(request.sources?.map(({ alarm }) => alarmNameOf(alarm)));
    this.selectors = request.selectors ?? [];
  }

  /** Takes the names of the clones from a full pass. */
  learn(cloneNames: Iterable<string>): void {
    this.clones = { names: new Set(cloneNames), from: 'pass' };
  }

  /** Whether it is certain that none of the changes concerns the resource. */
  rulesOut(changes: readonly Change[]): boolean {
    return changes.every((change) => this.concerns(change) === false);
  }

  /** The changes that concern the resource. This asks the tag index at most once, and only if no full pass has run. */
  async filter(changes: readonly Change[], reader: AlarmReader): Promise<Change[]> {
    if (changes.some((change) => this.concerns(change) === undefined))
      this.clones = { names: await this.searchIndex(reader), from: 'index' };
    // Another process may have made these clones.
    for (const { name, owners } of changes) if (owners?.includes(this.owner.id)) this.clones?.names.add(name);
    return changes.filter((change) => this.concerns(change));
  }

  /** The sources that the changed alarms are, or are clones of. Undefined if a name does not reveal its source. */
  sourcesOf(changes: readonly Change[]): string[] | undefined {
    const { request } = this;
    if (changes.some(({ name }) => this.isAnyAlarm(name) || wasCut(name, request))) return undefined;
    const sources = changes.map(({ name }) =>
      [name, ...sourceNamesOf(name, request)].filter((each) => this.mayBeSource(each)),
    );
    return sources.some((each) => each.length === 0) ? undefined : unique(sources.flat());
  }

  /** Whether the request names the alarm, or has a selector that fits the alarm's name. */
  mayBeSource(name: string, selectors = this.selectors): boolean {
    return this.named.has(name) || selectors.some((selector) => matchesName(name, selector, this.request));
  }

  /** Undefined if only the names of the clones can tell, and those are not known yet. */
  private concerns({ name, owners, mayJoin, tagging }: Change): boolean | undefined {
    const { request, selectors, clones } = this;
    // The stack's resources share the EventBridge rules, so a change of tags may be meant for another resource.
    const usesTags = request.inheritTags || selectors.some(hasTags);
    if (tagging && !usesTags && !tagging.changedKeys?.includes(PAUSE_TAG)) return false;
    if (owners?.includes(this.owner.id) || this.named.has(name) || this.isAnyAlarm(name)) return true;

    const byNameAlone = selectors.filter((selector) => !hasTags(selector));
    const sourcesIfClone = sourceNamesOf(name, request);
    if (clones?.names.has(name) || sourcesIfClone.some((source) => this.mayBeSource(source, byNameAlone))) return true;
    // The alarm is another resource's clone. No selector takes a clone, and a composite's child that is one is not cloned.
    if (owners?.length) return false;
    if (this.mayBeSource(name, byNameAlone) || clones?.names.has(cloneNameOf(name, request))) return true;

    if (clones?.from === 'pass') {
      const fitting = selectors.filter(({ tags = [] }) => !tagging?.tags || matchesTags(tagging.tags, tags));
      return Boolean(mayJoin) && this.mayBeSource(name, fitting);
    }
    // The index cannot reveal the children of a composite whose clone was left out.
    if (mayLeaveOutClones(request) && !hasSuffix(name, request.disambiguator)) return true;
    // The tag index lags, so an alarm whose name fits a selector is read whatever the index says.
    const withNames = selectors.filter((selector) => mayJoin || !this.isByTagsAlone(selector));
    if ([name, ...sourcesIfClone].some((each) => this.mayBeSource(each, withNames))) return true;
    // An alarm that is named like a clone is not ours if its event shows no owner.
    return clones || (owners && hasSuffix(name, request.disambiguator)) ? false : undefined;
  }

  private async searchIndex(reader: AlarmReader): Promise<Set<string>> {
    const { owner, request } = this;
    const ofStack = await reader.searchTags([{ key: STACK_TAG, value: owner.stackId }]);
    const names = [...ofStack].flatMap(([name, tags]) => (ownerInTags(tags, name) === owner.id ? name : []));
    for (const { tags = [] } of this.selectors.filter((selector) => this.isByTagsAlone(selector)))
      for (const source of (await reader.searchTags(tags)).keys()) names.push(cloneNameOf(source, request));
    return new Set(names);
  }

  private isByTagsAlone(selector: Selector): boolean {
    return hasTags(selector) && !selector.namePrefix && !this.request.sourceDisambiguator;
  }

  private isAnyAlarm(name: string): boolean {
    const { anyAlarmStem: stem, disambiguator } = this.request;
    return stem !== undefined && name.startsWith(`${stem}-Any-`) && hasSuffix(name, disambiguator);
  }
}

function hasTags({ tags = [] }: Selector): boolean {
  return tags.length > 0;
}
