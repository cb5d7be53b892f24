import {
  DescribeAlarmsCommand,
  ListTagsForResourceCommand,
  type AlarmType,
  type DescribeAlarmsInput,
  type DescribeAlarmsOutput,
  type Tag,
} from '@aws-sdk/client-cloudwatch';
import { GetResourcesCommand, type GetResourcesInput } from '@aws-sdk/client-resource-groups-tagging-api';
import type { Alarm } from '../core/alarm/alarm';
import { chunk } from '../core/common/collections';
import type { Tags } from '../core/ownership/marks';
import { alarmNameOf } from '../core/request/naming';
import type { Aws } from './clients';
import { mapAll } from './concurrency';
import { alarmsOf } from './described';
import { isInvalid, unlessAbsent } from './errors';
import { pages } from './paging';

export const NAMES_PER_CALL = 100;

/** Without a value, any value matches. */
export interface TagFilter {
  readonly key: string;
  readonly value?: string;
}

/** Where alarms are read from: an account, or for a preview also a file or an app's templates. */
export interface AlarmReader {
  named(names: readonly string[]): Promise<Alarm[]>;
  /** Every alarm for the empty prefix. */
  withPrefix(prefix: string): Promise<Alarm[]>;
  /** Always up to date, but costs one call for each alarm. */
  tagsOf(alarm: Alarm): Promise<Tags>;
  /** The tags of the alarms that match, by name, from an index that lags. */
  searchTags(filters: readonly TagFilter[]): Promise<Map<string, Tags>>;
}

export class CloudWatchReader implements AlarmReader {
  private types: AlarmType[] = ['MetricAlarm', 'CompositeAlarm', 'LogAlarm'];

  /** `convert` lets a caller keep more of each page than planning needs. */
  constructor(
    private readonly aws: Aws,
    private readonly convert = alarmsOf,
  ) {}

  async named(names: readonly string[]): Promise<Alarm[]> {
    return (await mapAll(chunk(names, NAMES_PER_CALL), (AlarmNames) => this.describe({ AlarmNames }))).flat();
  }

  withPrefix(prefix: string): Promise<Alarm[]> {
    return this.describe({ AlarmNamePrefix: prefix || undefined });
  }

  async tagsOf({ arn }: Alarm): Promise<Tags> {
    const { caller, cloudWatch } = this.aws;
    const command = new ListTagsForResourceCommand({ ResourceARN: arn });
    const call = caller.call('ListTagsForResource', (options) => cloudWatch.send(command, options));
    return toTags((await unlessAbsent(call))?.Tags);
  }

  searchTags(filters: readonly TagFilter[]): Promise<Map<string, Tags>> {
    const TagFilters = filters.map(({ key, value }) => ({ Key: key, Values: value ? [value] : undefined }));
    return this.getResources({
      ResourceTypeFilters: ['cloudwatch:alarm'],
      TagFilters: TagFilters.length > 0 ? TagFilters : undefined,
      ResourcesPerPage: 100,
    });
  }

  /** The tags of these alarms, by name, from the same index. */
  async indexedTags(arns: readonly string[]): Promise<Map<string, Tags>> {
    const found = await mapAll(chunk(arns, NAMES_PER_CALL), (ResourceARNList) =>
      this.getResources({ ResourceARNList }),
    );
    return new Map(found.flatMap((tags) => [...tags]));
  }

  private async getResources(input: GetResourcesInput): Promise<Map<string, Tags>> {
    const { caller, tagging } = this.aws;
    const found = await caller.list(
      'GetResources',
      (PaginationToken, options) => tagging.send(new GetResourcesCommand({ ...input, PaginationToken }), options),
      (page) => page.ResourceTagMappingList,
    );
    return new Map(found.map(({ ResourceARN = '', Tags }) => [alarmNameOf(ResourceARN), toTags(Tags)]));
  }

  private async describe(filter: DescribeAlarmsInput): Promise<Alarm[]> {
    const alarms: Alarm[] = [];
    for await (const page of pages((NextToken) => this.describePage({ ...filter, NextToken })))
      alarms.push(...this.convert(page));
    return alarms;
  }

  /** A Region may not support log alarms yet. Its error is not documented, so any validation error leads to a try without them. */
  private async describePage(input: DescribeAlarmsInput, AlarmTypes = this.types): Promise<DescribeAlarmsOutput> {
    const { caller, cloudWatch } = this.aws;
    const command = new DescribeAlarmsCommand({ ...input, AlarmTypes, MaxRecords: NAMES_PER_CALL });
    try {
      return await caller.call('DescribeAlarms', (options) => cloudWatch.send(command, options));
    } catch (error) {
      if (!isInvalid(error) || !AlarmTypes.includes('LogAlarm')) throw error;
      const older = AlarmTypes.filter((type) => type !== 'LogAlarm');
      const page = await this.describePage(input, older);
      this.types = older;
      return page;
    }
  }
}

export function toTags(list: readonly Partial<Tag>[] = []): Tags {
  return Object.fromEntries(list.map(({ Key = '', Value = '' }) => [Key, Value]));
}
