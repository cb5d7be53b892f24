import type { GetResourcesInput } from '@aws-sdk/client-resource-groups-tagging-api';
import { AwsError, tagList, type Tags } from '../api';

/** The tagging API's view of the alarms' tags, which follows every change only after `lag` milliseconds. */
export class TagIndex {
  private readonly visible = new Map<string, Tags>();
  private pending: { readonly at: number; readonly arn: string; readonly tags: Tags | undefined }[] = [];

  constructor(private readonly lag: number) {}

  /** No tags stand for a deleted alarm. */
  record(arn: string, tags: Tags | undefined, changedAt = Date.now()): void {
    this.pending.push({ at: changedAt + this.lag, arn, tags: tags && { ...tags } });
  }

  getResources(input: GetResourcesInput): object {
    const { ResourceARNList: arns, TagFilters = [], ResourcesPerPage = arns ? 100 : 50, PaginationToken } = input;
    if (arns && (arns.length < 1 || arns.length > 100 || Object.keys(input).length > 1))
      throw new AwsError('InvalidParameterException', 'ResourceARNList takes 1 to 100 ARNs, and no filter or paging');
    this.catchUp();
    const matches = [...this.visible].filter(
      ([arn, tags]) =>
        (arns?.includes(arn) ?? true) &&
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
