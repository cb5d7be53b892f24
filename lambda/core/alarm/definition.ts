// The input of PutMetricAlarm and PutCompositeAlarm. Each `satisfies` names every field of the SDK's model, so a field that a later SDK adds breaks
// the build instead of going missing from clones.
import type * as sdk from '@aws-sdk/client-cloudwatch';
import * as v from 'valibot';
import { isAlarmName, isPeriod, MAX_ACTIONS, MISSING_DATA_TREATMENTS } from '../request/option-checks';

export type MetricDefinition = Omit<sdk.PutMetricAlarmInput, 'Tags'> & { AlarmName: string };
export type CompositeDefinition = Omit<sdk.PutCompositeAlarmInput, 'Tags'> & { AlarmName: string; AlarmRule: string };
export type Definition = MetricDefinition | CompositeDefinition;

export type ActionLists = Pick<Definition, 'AlarmActions' | 'OKActions' | 'InsufficientDataActions'>;

export const NO_ACTIONS: ActionLists = {
  AlarmActions: undefined,
  OKActions: undefined,
  InsufficientDataActions: undefined,
};

export function isComposite(definition: Definition): definition is CompositeDefinition {
  return 'AlarmRule' in definition;
}

type Fields<T> = Record<Exclude<keyof T, '$unknown'>, v.GenericSchema>;

const text = (max: number): v.GenericSchema<string> => v.pipe(v.string(), v.nonEmpty(), v.maxLength(max));
const whole = (min: number, max = Infinity): v.GenericSchema<number> =>
  v.pipe(v.number(), v.integer(), v.minValue(min), v.maxValue(max));
const maybeText = v.optional(v.string());
const maybeFlag = v.optional(v.boolean());
const period = v.pipe(v.number(), v.check(isPeriod, 'must be 10, 20, 30 or a multiple of 60'));
const actions = v.optional(
  v.pipe(v.array(text(1024)), v.maxLength(MAX_ACTIONS, `takes at most ${MAX_ACTIONS} actions`)),
);
const dimension = v.strictObject({ Name: text(255), Value: text(1024) } satisfies Fields<sdk.Dimension>);
const dimensions = v.optional(v.pipe(v.array(dimension), v.maxLength(30)));

const query = v.strictObject({
  Id: v.pipe(v.string(), v.regex(/^[a-z]\w*$/)),
  MetricStat: v.optional(
    v.strictObject({
      Metric: v.strictObject({
        Namespace: maybeText,
        MetricName: maybeText,
        Dimensions: dimensions,
      } satisfies Fields<sdk.Metric>),
      Period: period,
      Stat: v.string(),
      Unit: maybeText,
    } satisfies Fields<sdk.MetricStat>),
  ),
  Expression: v.optional(text(2048)),
  Label: maybeText,
  ReturnData: maybeFlag,
  Period: v.optional(period),
  AccountId: maybeText,
} satisfies Fields<sdk.MetricDataQuery>);

const common = {
  AlarmName: v.pipe(v.string(), v.check(isAlarmName, 'must have 1 to 255 characters, and no control character')),
  AlarmDescription: maybeText,
  ActionsEnabled: maybeFlag,
  OKActions: actions,
  AlarmActions: actions,
  InsufficientDataActions: actions,
  ActionConfiguration: v.optional(
    v.strictObject({
      AlarmTagsPropagation: v.optional(
        v.strictObject({
          Enabled: maybeFlag,
          IncludedTagKeys: v.optional(v.array(v.string())),
          ExcludedTagKeys: v.optional(v.array(v.string())),
        } satisfies Fields<sdk.AlarmTagsPropagation>),
      ),
    } satisfies Fields<sdk.ActionConfiguration>),
  ),
};

export const STATISTICS: readonly string[] = ['SampleCount', 'Average', 'Sum', 'Minimum', 'Maximum'];

const STATIC_OPERATORS: readonly string[] = [
  'GreaterThanThreshold',
  'GreaterThanOrEqualToThreshold',
  'LessThanThreshold',
  'LessThanOrEqualToThreshold',
];

export const BAND_OPERATORS: readonly string[] = [
  'GreaterThanUpperThreshold',
  'LessThanLowerThreshold',
  'LessThanLowerOrGreaterThanUpperThreshold',
];

export const metricSchema = v.strictObject({
  ...common,
  MetricName: v.optional(text(255)),
  Namespace: v.optional(text(255)),
  Statistic: v.optional(v.picklist(STATISTICS)),
  ExtendedStatistic: maybeText,
  Dimensions: dimensions,
  Period: v.optional(period),
  Unit: maybeText,
  EvaluationPeriods: v.optional(whole(1)),
  DatapointsToAlarm: v.optional(whole(1)),
  Threshold: v.optional(v.pipe(v.number(), v.finite())),
  ComparisonOperator: v.optional(v.picklist([...STATIC_OPERATORS, ...BAND_OPERATORS])),
  TreatMissingData: v.optional(v.picklist(MISSING_DATA_TREATMENTS)),
  EvaluateLowSampleCountPercentile: v.optional(v.picklist(['evaluate', 'ignore'])),
  Metrics: v.optional(v.pipe(v.array(query), v.maxLength(20))),
  ThresholdMetricId: maybeText,
  EvaluationWindow: v.optional(
    v.strictObject({
      SlidingWindow: v.optional(v.strictObject({} satisfies Fields<sdk.SlidingWindow>)),
      WallClockWindow: v.optional(v.strictObject({ Timezone: maybeText } satisfies Fields<sdk.WallClockWindow>)),
    } satisfies Fields<sdk.EvaluationWindow>),
  ),
  WarmUpConfiguration: v.optional(
    v.strictObject({
      WarmUpPeriodDurationInMinutes: v.optional(whole(1, 2880)),
      OnlyStartEvaluatingAfterWarmUpPeriodEnds: maybeFlag,
    } satisfies Fields<sdk.WarmUpConfiguration>),
  ),
  EvaluationCriteria: v.optional(
    v.strictObject({
      PromQLCriteria: v.strictObject({
        Query: text(10_000),
        PendingPeriod: v.optional(whole(0, 86_400)),
        RecoveryPeriod: v.optional(whole(0, 86_400)),
      } satisfies Fields<sdk.AlarmPromQLCriteria>),
    } satisfies Fields<sdk.EvaluationCriteria>),
  ),
  EvaluationInterval: v.optional(v.pipe(period, v.maxValue(3600))),
} satisfies Fields<MetricDefinition>);

export const compositeSchema = v.strictObject({
  ...common,
  AlarmRule: v.string(),
  ActionsSuppressor: v.optional(text(1600)),
  ActionsSuppressorWaitPeriod: v.optional(whole(0)),
  ActionsSuppressorExtensionPeriod: v.optional(whole(0)),
} satisfies Fields<CompositeDefinition>);

/** The fields that DescribeAlarms returns but a Put does not take. A new field in the SDK breaks the build here too. */
export const READ_ONLY_FIELDS = Object.keys({
  AlarmArn: true,
  AlarmConfigurationUpdatedTimestamp: true,
  StateValue: true,
  StateReason: true,
  StateReasonData: true,
  StateUpdatedTimestamp: true,
  StateTransitionedTimestamp: true,
  EvaluationState: true,
  ActionsSuppressedBy: true,
  ActionsSuppressedReason: true,
} satisfies Record<
  Exclude<keyof sdk.MetricAlarm, keyof MetricDefinition> | Exclude<keyof sdk.CompositeAlarm, keyof CompositeDefinition>,
  true
>);

export function toTagList(tags: Readonly<Record<string, string>>): sdk.Tag[] {
  return Object.entries(tags).map(([Key, Value]) => ({ Key, Value }));
}
