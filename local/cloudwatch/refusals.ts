// What CloudWatch refuses in a Put. Where its behaviour is unconfirmed, this takes the stricter reading.
import type { MetricDataQuery, PutCompositeAlarmInput, PutMetricAlarmInput } from '@aws-sdk/client-cloudwatch';
import { AwsError, refuse, type Tag } from '../api';

type Input = PutMetricAlarmInput | PutCompositeAlarmInput;

const SINGLE = ['Namespace', 'MetricName', 'Dimensions', 'Period', 'Unit', 'Statistic', 'ExtendedStatistic'] as const;
const STATIC = [
  'Threshold',
  'ComparisonOperator',
  'ThresholdMetricId',
  'EvaluationPeriods',
  'DatapointsToAlarm',
] as const;
const STATISTIC = /^(SampleCount|Average|Sum|Minimum|Maximum)$/;
const EXTENDED = /^((p|tm|tc|ts|wm)\d+(\.\d+)?|IQM|(PR|TM|TC|TS|WM)\([\d.%]*:[\d.%]*\))$/i;

function need(condition: unknown, message: string): void {
  if (!condition) refuse(message);
}

const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 1;
const isPeriod = (value: unknown): boolean =>
  isCount(value) && ([10, 20, 30].includes(value as number) || (value as number) % 60 === 0);

export function checkTags(tags: readonly Tag[]): void {
  const invalid = (message: string): never => {
    throw new AwsError('InvalidParameterValue', message);
  };
  if (tags.length > 50) invalid('An alarm can have at most 50 tags');
  for (const { Key, Value } of tags) {
    if (Key.startsWith('aws:')) invalid('Tag keys starting with aws: are reserved');
    if (!Key || Key.length > 128 || Value.length > 256) invalid(`The tag ${Key} has an invalid length`);
    if (!/^[\p{L}\p{N} _.:/=+@-]*$/u.test(Key + Value)) invalid(`The tag ${Key} has invalid characters`);
  }
}

function checkCommon(input: Input): string[] {
  const name = [...(input.AlarmName ?? '')];
  need(name.length >= 1 && name.length <= 255 && name.every((character) => character >= ' '), 'AlarmName is invalid');
  need(Buffer.byteLength(input.AlarmDescription ?? '') <= 1024, 'AlarmDescription must have at most 1024 characters');
  need(['boolean', 'undefined'].includes(typeof input.ActionsEnabled), 'ActionsEnabled must be a boolean');
  const lists = [input.AlarmActions, input.OKActions, input.InsufficientDataActions].map((list) => list ?? []);
  need(
    lists.every((list) => list.length <= 5),
    'An alarm can have at most 5 actions for each state',
  );
  need(
    lists.flat().every((action) => action.startsWith('arn:')),
    'An action must be an ARN',
  );
  checkTags((input.Tags ?? []) as Tag[]);
  return lists.flat();
}

export function checkComposite(input: PutCompositeAlarmInput): void {
  need(
    !checkCommon(input).some((action) => /:(automate|swf|autoscaling):/.test(action)),
    'Invalid action for a composite',
  );
  const periods = [input.ActionsSuppressorWaitPeriod, input.ActionsSuppressorExtensionPeriod];
  need(
    !input.ActionsSuppressor || periods.every(Number.isInteger),
    'A suppressor needs a wait and an extension period',
  );
}

export function checkMetric(input: PutMetricAlarmInput): void {
  const actions = checkCommon(input);
  const forms = [input.MetricName, input.Metrics, input.EvaluationCriteria].filter((form) => form !== undefined);
  need(forms.length === 1, 'Exactly one of MetricName, Metrics and EvaluationCriteria must be set');
  need(
    input.MetricName || !actions.some((action) => /:(automate|swf):/.test(action)),
    'EC2 actions need a single metric',
  );
  need(
    !input.EvaluationCriteria === (input.EvaluationInterval === undefined),
    'EvaluationInterval goes with EvaluationCriteria',
  );
  if (input.EvaluationCriteria) return checkPromQL(input);

  const isBand = /Upper|Lower/.test(input.ComparisonOperator ?? '');
  need(
    isBand || /^(Greater|Less)Than(OrEqualTo)?Threshold$/.test(input.ComparisonOperator ?? ''),
    'ComparisonOperator is invalid',
  );
  need(isBand === (input.ThresholdMetricId !== undefined), 'ComparisonOperators for ranges require ThresholdMetricId');
  need(isBand ? input.Threshold === undefined : Number.isFinite(input.Threshold), 'Threshold is invalid');
  need(
    /^(missing|ignore|breaching|notBreaching)$/.test(input.TreatMissingData ?? 'missing'),
    'TreatMissingData is invalid',
  );
  const { EvaluationPeriods: window = 0, DatapointsToAlarm: datapoints = window } = input;
  need(isCount(window) && isCount(datapoints), 'EvaluationPeriods and DatapointsToAlarm must be whole numbers');
  need(datapoints <= window, 'DatapointsToAlarm must be less than or equal to EvaluationPeriods');

  const period = input.Metrics ? checkQueries(input, input.Metrics) : checkSingle(input);
  need(period >= 3600 || period * window <= 86_400, 'Metrics cannot be checked across more than a day');
  need(period * window <= 604_800, 'Metrics cannot be checked across more than a week');
  const isAligned = [60, 300, 3600, 86_400, 604_800].includes(period);
  need(isAligned || !input.EvaluationWindow?.WallClockWindow, 'The period is invalid for a wall-clock window');
  const isInsights = input.Metrics?.some(({ Expression = '' }) => /^SELECT /i.test(Expression));
  need(!isInsights || period * window <= 10_800, 'Metrics Insights alarms cannot look back more than 3 hours');
}

function checkPromQL(input: PutMetricAlarmInput): void {
  for (const field of [...SINGLE, ...STATIC, 'EvaluationWindow'] as const) {
    need(input[field] === undefined, `${field} should not be set with EvaluationCriteria`);
  }
  const { Query, PendingPeriod = 0 } = input.EvaluationCriteria?.PromQLCriteria ?? {};
  need(Query, 'Query must be set');
  need(Number.isInteger(PendingPeriod) && PendingPeriod >= 0 && PendingPeriod <= 86_400, 'PendingPeriod is invalid');
  need(isPeriod(input.EvaluationInterval), 'EvaluationInterval is invalid');
}

function checkSingle({ Namespace, Statistic, ExtendedStatistic, Period }: PutMetricAlarmInput): number {
  need(Namespace, 'Namespace must be set');
  need(
    Statistic ? STATISTIC.test(Statistic) && !ExtendedStatistic : EXTENDED.test(ExtendedStatistic ?? ''),
    'The statistic is invalid',
  );
  need(isPeriod(Period), 'Period must be 10, 20, 30 or a multiple of 60');
  return Period ?? 0;
}

function checkQueries(input: PutMetricAlarmInput, queries: readonly MetricDataQuery[]): number {
  for (const field of SINGLE) need(input[field] === undefined, `${field} should not be set if list of Metrics is set`);
  const stats = queries.flatMap(({ MetricStat }) => MetricStat ?? []);
  need(stats.length <= 10 && queries.length - stats.length <= 10, 'Too many metrics or expressions');
  need(
    stats.every(({ Stat = '' }) => STATISTIC.test(Stat) || EXTENDED.test(Stat)),
    'The statistic is invalid',
  );
  need(
    queries.every(({ Id = '', MetricStat, Expression }) => /^[a-z]\w*$/.test(Id) && !MetricStat !== !Expression),
    'A query is invalid',
  );
  need(
    !queries.some(({ Expression = '' }) => Expression.includes('SEARCH(')),
    'SEARCH is not supported on Metric Alarms',
  );
  const returned = queries.filter(({ Id, ReturnData }) => ReturnData !== false && Id !== input.ThresholdMetricId);
  need(returned.length === 1, 'Exactly one element of the metrics list should return data');
  const periods = new Set([...stats, ...queries].flatMap(({ Period }) => Period ?? []));
  const [period] = periods;
  need(periods.size === 1 && isPeriod(period), 'All metrics must have the same valid period');
  return period ?? 0;
}
