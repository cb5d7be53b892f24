import type { GetResourcesInput } from '@aws-sdk/client-resource-groups-tagging-api';
import { tagList, type Tags } from '../api';

/** The tagging API's view of the alarms' tags, which follows every change only after `lag` milliseconds. */
export class TagIndex {
  private readonly visible = new Map<string, Tags>();
  private pending: { readonly at: number; readonly arn: string; readonly tags: Tags | undefined }[] = [];

  constructor(private readonly lag: number) {}

  /** No tags stand for a deleted alarm. */
  record(arn: string, tags: Tags | undefined, changedAt = Date.now()): void {
    this.pending.push({ at: changedAt + this.lag, arn, tags: tags && { ...tags } });
  }

  getResources({ TagFilters = [], ResourcesPerPage = 50, PaginationToken }: GetResourcesInput): object {
    this.catchUp();
    const matches = [...this.visible].filter(([, tags]) =>
      TagFilters.every(
        ({ Key = '', Values = [] }) => Key in tags && (Values.length === 0 || Values.includes(tags[Key] ?? '')),
      ),
    );
    const start = Number(PaginationToken || 0);
    const end = start + ResourcesPerPage;
    return {
      ResourceTagMappingList: matches
        .slice(start, end)
        .map(([ResourceARN, tags]) => ({ ResourceARN, Tags: tagList(tags) })),
      PaginationToken: end < matches.length ? String(end) : '',
    };
  }

  private catchUp(): void {
    const now = Date.now();
    for (const { arn, tags } of this.pending.filter(({ at }) => at <= now)) {
      if (tags && Object.keys(tags).length > 0) this.visible.set(arn, tags);
      else this.visible.delete(arn);
    }
    this.pending = this.pending.filter(({ at }) => at > now);
  }
}
