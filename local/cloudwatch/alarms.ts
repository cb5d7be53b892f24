import type { DescribeAlarmsInput, PutCompositeAlarmInput, PutMetricAlarmInput } from '@aws-sdk/client-cloudwatch';
import { ACCOUNT, AwsError, refuse, REGION, tagList, tagMap, type Tag, type Tags } from '../api';
import { checkComposite, checkMetric, checkTags } from './refusals';
import { childrenInRule, nameIn } from './rule-check';
import type { TagIndex } from './tag-index';

export type AlarmType = 'MetricAlarm' | 'CompositeAlarm' | 'LogAlarm';

/** An alarm's fields, as a Put takes them. */
export type Fields = Partial<PutMetricAlarmInput & PutCompositeAlarmInput>;

export interface StoredAlarm {
  readonly type: AlarmType;
  readonly fields: Fields;
  readonly children: readonly string[];
  readonly tags: Tags;
  readonly state: string;
  readonly updatedAt: number;
}

/** A Put, a change of tags or a deletion that was accepted. It may have changed nothing. */
export interface AlarmChange {
  readonly name: string;
  readonly before?: StoredAlarm;
  readonly after?: StoredAlarm;
}

/** Ways in which a Region may differ from what has been recorded of others. */
export interface Dialect {
  /** DescribeAlarms refuses the type `LogAlarm`. */
  readonly lacksLogAlarms?: boolean;
  /** An alarm that was put without a field comes back with that field's default. */
  readonly echoesDefaults?: boolean;
}

const DAY = 86_400_000;

export function alarmArn(name: string): string {
  return `arn:aws:cloudwatch:${REGION}:${ACCOUNT}:alarm:${name}`;
}

/** CloudWatch's alarms. Nothing here evaluates them. */
export class Alarms {
  private readonly stored = new Map<string, StoredAlarm>();

  constructor(
    private readonly index: TagIndex,
    private readonly dialect: Dialect,
    private readonly announce: (change: AlarmChange) => void,
  ) {}

  get(name: string): StoredAlarm | undefined {
    return this.stored.get(name);
  }

  names(): string[] {
    return [...this.stored.keys()].sort();
  }

  /** Adds an alarm as if it had been there for a day, unchecked. It may be in the shape of DescribeAlarms. */
  seed(
    described: Fields & { readonly StateValue?: string; readonly ScheduledQueryConfiguration?: object },
    tags: Tags = {},
  ): void {
    const kept = Object.entries(described).filter(
      ([field]) => !/^(AlarmArn|State|AlarmConfigurationUpdated|EvaluationState)/.test(field),
    );
    const fields: Fields = Object.fromEntries(kept);
    const type = described.ScheduledQueryConfiguration
      ? 'LogAlarm'
      : fields.AlarmRule
        ? 'CompositeAlarm'
        : 'MetricAlarm';
    const children = fields.AlarmRule ? childrenInRule(fields.AlarmRule) : [];
    const updatedAt = Date.now() - DAY;
    this.stored.set(fields.AlarmName ?? '', {
      type,
      fields,
      children,
      tags,
      state: described.StateValue ?? 'OK',
      updatedAt,
    });
    this.index.record(alarmArn(fields.AlarmName ?? ''), tags, updatedAt);
  }

  /** Puts either kind. */
  put(input: Fields): void {
    if (input.AlarmRule === undefined) this.putMetricAlarm(input as PutMetricAlarmInput);
    else this.putCompositeAlarm(input as PutCompositeAlarmInput);
  }

  putMetricAlarm(input: PutMetricAlarmInput): void {
    checkMetric(input);
    this.store('MetricAlarm', input, []);
  }

  putCompositeAlarm(input: PutCompositeAlarmInput): void {
    checkComposite(input);
    const children = childrenInRule(input.AlarmRule ?? '');
    const absent = [...children, ...(input.ActionsSuppressor ? [nameIn(input.ActionsSuppressor)] : [])].filter(
      (name) => !this.stored.has(name),
    );
    if (absent.length > 0)
      refuse(`Could not save the composite alarm as alarms [${absent.join(', ')}] in the alarm rule do not exist`);
    const parents = this.parentCounts(input.AlarmName);
    if (children.some((child) => (parents.get(child) ?? 0) >= 150)) refuse('An alarm can have at most 150 parents');
    this.store('CompositeAlarm', input, children);
  }

  describeAlarms(input: DescribeAlarmsInput): object {
    const { AlarmNames, AlarmNamePrefix = '', AlarmTypes = ['MetricAlarm'], MaxRecords = 50, NextToken = '' } = input;
    if (AlarmNames && (AlarmNamePrefix || AlarmNames.length > 100)) refuse('AlarmNames takes 100 names and no prefix');
    if (MaxRecords > 100 || input.AlarmNamePrefix === '') refuse('MaxRecords or AlarmNamePrefix is invalid');
    if (this.dialect.lacksLogAlarms && AlarmTypes.includes('LogAlarm'))
      refuse("1 validation error detected: Value at 'alarmTypes' failed to satisfy constraint");
    const matches = (AlarmNames?.length ? [...new Set(AlarmNames)].sort() : this.names()).filter((name) => {
      const type = this.stored.get(name)?.type;
      return name >= NextToken && name.startsWith(AlarmNamePrefix) && type && AlarmTypes.includes(type);
    });
    const page = matches.slice(0, MaxRecords).flatMap((name) => this.stored.get(name) ?? []);
    const ofType = (wanted: AlarmType): object[] => page.filter(({ type }) => type === wanted).map(described);
    return {
      MetricAlarms: ofType('MetricAlarm'),
      CompositeAlarms: ofType('CompositeAlarm'),
      LogAlarms: ofType('LogAlarm'),
      NextToken: matches[MaxRecords],
    };
  }

  deleteAlarms({ AlarmNames = [] }: { readonly AlarmNames?: readonly string[] }): void {
    if (AlarmNames.length < 1 || AlarmNames.length > 100) refuse('AlarmNames takes 1 to 100 names');
    const composites = AlarmNames.filter((name) => this.stored.get(name)?.type === 'CompositeAlarm');
    if (composites.length > 1) refuse('only one composite alarm delete is allowed');
    const parents = this.parentCounts();
    const suppressors = new Set([...this.stored.values()].map(({ fields }) => nameIn(fields.ActionsSuppressor ?? '')));
    const held = AlarmNames.find((name) => parents.has(name) || suppressors.has(name));
    if (held) refuse(`Cannot delete ${held} as there are composite alarm(s) depending on it.`);
    for (const name of AlarmNames) {
      const before = this.stored.get(name);
      if (!this.stored.delete(name)) continue;
      this.index.record(alarmArn(name), undefined);
      this.announce({ name, before });
    }
  }

  listTags(arn: string): object {
    return { Tags: tagList(this.stored.get(nameIn(arn))?.tags ?? {}) };
  }

  changeTags(arn: string, added: readonly Tag[], removed: readonly string[]): void {
    const alarm = this.stored.get(nameIn(arn));
    if (!alarm) throw new AwsError('ResourceNotFoundException', 'The alarm does not exist', 404);
    const tags = tagMap(tagList({ ...alarm.tags, ...tagMap(added) }).filter(({ Key }) => !removed.includes(Key)));
    checkTags([...added, ...tagList(tags).filter(({ Key }) => !Key.startsWith('aws:') && !(Key in tagMap(added)))]);
    this.replace(nameIn(arn), { ...alarm, tags });
    this.index.record(alarmArn(nameIn(arn)), tags);
  }

  private store(type: AlarmType, { Tags, ...fields }: Fields, children: readonly string[]): void {
    const name = fields.AlarmName ?? '';
    const before = this.stored.get(name);
    if (before && before.type !== type) refuse(`The alarm ${name} exists as another type`);
    const tags = before?.tags ?? tagMap(Tags as Tag[] | undefined);
    this.replace(name, {
      type,
      fields: this.dialect.echoesDefaults ? { ...defaultsFor(fields), ...fields } : fields,
      children,
      tags,
      state: before?.state ?? 'INSUFFICIENT_DATA',
      updatedAt: Date.now(),
    });
    if (!before) this.index.record(alarmArn(name), tags);
  }

  private replace(name: string, after: StoredAlarm): void {
    const before = this.stored.get(name);
    this.stored.set(name, after);
    this.announce({ name, before, after });
  }

  private parentCounts(except?: string): Map<string, number> {
    const counts = new Map<string, number>();
    for (const [name, { children }] of this.stored) {
      for (const child of name === except ? [] : children) counts.set(child, (counts.get(child) ?? 0) + 1);
    }
    return counts;
  }
}

function defaultsFor({ EvaluationPeriods, Namespace, ExtendedStatistic }: Fields): Fields {
  if (EvaluationPeriods === undefined) return {};
  return {
    DatapointsToAlarm: EvaluationPeriods,
    TreatMissingData: Namespace === 'AWS/DynamoDB' ? 'ignore' : 'missing',
    ...(ExtendedStatistic && { EvaluateLowSampleCountPercentile: 'evaluate' }),
    EvaluationWindow: { SlidingWindow: {} },
  };
}

function described({ type, fields, state, updatedAt }: StoredAlarm): object {
  return {
    ActionsEnabled: true,
    OKActions: [],
    AlarmActions: [],
    InsufficientDataActions: [],
    ...(type === 'MetricAlarm' && { Dimensions: [] }),
    ...fields,
    ...(fields.Metrics && { Metrics: fields.Metrics.map((query) => ({ ReturnData: true, ...query })) }),
    AlarmArn: alarmArn(fields.AlarmName ?? ''),
    AlarmConfigurationUpdatedTimestamp: new Date(updatedAt),
    StateValue: state,
  };
}
