import type {
  DescribeAlarmsInput,
  PutCompositeAlarmInput,
  PutMetricAlarmInput,
  StateValue,
} from '@aws-sdk/client-cloudwatch';
import { ACCOUNT, AwsError, refuse, REGION, tagList, tagMap, type Tag, type Tags } from '../api';
import { timestamp } from './evaluation';
import { checkComposite, checkMetric, checkTags } from './refusals';
import { childrenInRule, nameIn, ruleHolds } from './rule-check';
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
  readonly stateReason: string;
  readonly stateReasonData?: object;
  /** When the state last changed, in epoch milliseconds. */
  readonly stateSince: number;
  readonly updatedAt: number;
}

/** A Put, a change of tags or of state, or a deletion that was accepted. It may have changed nothing. */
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

const UNCHECKED = 'Unchecked: Initial alarm creation';

/** CloudWatch's alarms and their states. `Evaluator` makes the states follow the data. */
export class Alarms {
  /** Whether a composite alarm is evaluated as soon as it is put. */
  evaluatesComposites = false;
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
      stateReason: UNCHECKED,
      stateSince: updatedAt,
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
    if (this.evaluatesComposites) this.evaluateComposite(input.AlarmName ?? '');
  }

  /**
   * Changes an alarm's state, and the composite alarms above it follow. `at`, in epoch milliseconds, lets a test write the
   * past. As in CloudWatch, the reason and its data stay as they are while the state does.
   */
  setState(name: string, state: StateValue, reason = 'Set by a test', data?: object, at = Date.now()): void {
    const alarm = this.stored.get(name) ?? refuse(`The alarm ${name} does not exist`);
    if (alarm.state === state) return;
    this.replace(name, { ...alarm, state, stateReason: reason, stateReasonData: data, stateSince: at });
    for (const [parent, { children }] of this.stored) if (children.includes(name)) this.evaluateComposite(parent, at);
  }

  evaluateComposite(name: string, at = Date.now()): void {
    const { fields, children = [] } = this.stored.get(name) ?? {};
    const holds = ruleHolds(fields?.AlarmRule ?? 'FALSE', (child) => this.stored.get(child)?.state);
    const [latest] = children
      .flatMap((child) => this.stored.get(child) ?? [])
      .sort((a, b) => b.stateSince - a.stateSince);
    const arn = alarmArn(latest?.fields.AlarmName ?? name);
    const reason = latest
      ? `${arn} transitioned to ${latest.state} at ${new Date(latest.stateSince).toUTCString()}`
      : `${arn} was evaluated`;
    const triggeringAlarms = latest
      ? [{ arn, state: { value: latest.state, timestamp: timestamp(latest.stateSince) } }]
      : [];
    this.setState(name, holds ? 'ALARM' : 'OK', reason, { triggeringAlarms }, at);
  }

  describeAlarms(input: DescribeAlarmsInput): object {
    const { AlarmNames, AlarmNamePrefix = '', AlarmTypes = ['MetricAlarm'], MaxRecords = 50, NextToken = '' } = input;
    if (AlarmNames && (AlarmNamePrefix || AlarmNames.length > 100)) refuse('AlarmNames takes 100 names and no prefix');
    if (MaxRecords > 100 || input.AlarmNamePrefix === '') refuse('MaxRecords or AlarmNamePrefix is invalid');
    if (!/^(OK|ALARM|INSUFFICIENT_DATA)$/.test(input.StateValue ?? 'OK'))
      refuse("1 validation error detected: Value at 'stateValue' failed to satisfy constraint");
    if (this.dialect.lacksLogAlarms && AlarmTypes.includes('LogAlarm'))
      refuse("1 validation error detected: Value at 'alarmTypes' failed to satisfy constraint");
    const matches = (AlarmNames?.length ? [...new Set(AlarmNames)].sort() : this.names()).filter((name) => {
      const { type, state } = this.stored.get(name) ?? {};
      if (input.StateValue && input.StateValue !== state) return false;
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
      ...(before ?? { state: 'INSUFFICIENT_DATA', stateReason: UNCHECKED, stateSince: Date.now() }),
      type,
      fields: this.dialect.echoesDefaults ? { ...defaultsFor(fields), ...fields } : fields,
      children,
      tags,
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

function described({ type, fields, state, stateReason, stateReasonData, stateSince, updatedAt }: StoredAlarm): object {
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
    StateReason: stateReason,
    ...(stateReasonData && { StateReasonData: JSON.stringify(stateReasonData) }),
    StateUpdatedTimestamp: new Date(stateSince),
    StateTransitionedTimestamp: new Date(stateSince),
  };
}
