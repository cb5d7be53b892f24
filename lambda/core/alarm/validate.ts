import * as v from 'valibot';
import { checkRule } from '../syntax/rule/limits';
import {
  BAND_OPERATORS,
  compositeSchema,
  isComposite,
  metricSchema,
  type CompositeDefinition,
  type Definition,
  type MetricDefinition,
} from './definition';
import { longestWindow, numbersOf } from './numbers';
import { queriesOf } from './queries';

const SINGLE_METRIC_FIELDS = [
  'MetricName',
  'Namespace',
  'Dimensions',
  'Period',
  'Unit',
  'Statistic',
  'ExtendedStatistic',
] as const;
const COMPARISON_FIELDS = [
  'Threshold',
  'ComparisonOperator',
  'ThresholdMetricId',
  'EvaluationPeriods',
  'DatapointsToAlarm',
] as const;
const WALL_CLOCK_PERIODS = [60, 300, 3600, 86_400, 604_800];

/** Why CloudWatch would refuse a definition, if it would. Checking here lets a deploy fail before its first write. */
export function checkDefinition(definition: Definition): string | undefined {
  const fault = checkFields(definition) ?? checkActions(definition);
  return fault ?? (isComposite(definition) ? checkComposite(definition) : checkMetric(definition));
}

/** The first field that is wrong by itself. */
export function checkFields(definition: Definition): string | undefined {
  const schema = isComposite(definition) ? compositeSchema : metricSchema;
  const [issue] = v.safeParse(schema, definition, { abortEarly: true }).issues ?? [];
  if (!issue) return undefined;
  const fault = issue.expected === 'never' ? 'is not a field that this release knows' : `is invalid (${issue.message})`;
  return `${v.getDotPath(issue)} ${fault}`;
}

function checkComposite(alarm: CompositeDefinition): string | undefined {
  const fault = checkRule(alarm.AlarmRule);
  if (fault) return `the rule ${fault}`;
  const periods = [alarm.ActionsSuppressorWaitPeriod, alarm.ActionsSuppressorExtensionPeriod];
  if (alarm.ActionsSuppressor && periods.includes(undefined))
    return 'a suppressor needs a wait and an extension period';
  return undefined;
}

function checkMetric(alarm: MetricDefinition): string | undefined {
  const beside = (field: string, others: readonly (keyof MetricDefinition)[]): string | undefined => {
    const extra = others.find((other) => alarm[other] !== undefined);
    return extra && `${extra} cannot be set beside ${field}`;
  };
  if (alarm.EvaluationCriteria) {
    if (alarm.EvaluationInterval === undefined) return 'EvaluationInterval is missing';
    return beside('EvaluationCriteria', [...SINGLE_METRIC_FIELDS, ...COMPARISON_FIELDS, 'Metrics']);
  }
  if (alarm.EvaluationInterval !== undefined) return 'EvaluationInterval needs EvaluationCriteria';
  const ofInput = alarm.Metrics ? (beside('Metrics', SINGLE_METRIC_FIELDS) ?? checkQueries(alarm)) : checkSingle(alarm);
  return ofInput ?? checkComparison(alarm) ?? checkWindow(alarm);
}

function checkSingle(alarm: MetricDefinition): string | undefined {
  const missing = (['MetricName', 'Namespace', 'Period'] as const).find((field) => alarm[field] === undefined);
  if (missing) return `${missing} is missing`;
  const hasOneStatistic = (alarm.Statistic === undefined) !== (alarm.ExtendedStatistic === undefined);
  return hasOneStatistic ? undefined : 'exactly one of Statistic and ExtendedStatistic is needed';
}

function checkQueries(alarm: MetricDefinition): string | undefined {
  const queries = queriesOf(alarm);
  if (queries.some((query) => !query.MetricStat === !query.Expression)) {
    return 'each query needs exactly one of MetricStat and Expression';
  }
  if (new Set(queries.map(({ Id }) => Id)).size < queries.length) return 'two queries have the same Id';
  if (alarm.ThresholdMetricId !== undefined) {
    return queries.some(({ Id }) => Id === alarm.ThresholdMetricId) ? undefined : 'ThresholdMetricId names no query';
  }
  const returned = queries.filter(({ ReturnData }) => ReturnData !== false);
  return returned.length === 1 ? undefined : 'exactly one query must return data';
}

function checkComparison({ ComparisonOperator, Threshold, ThresholdMetricId }: MetricDefinition): string | undefined {
  if (ComparisonOperator === undefined) return 'ComparisonOperator is missing';
  if (BAND_OPERATORS.includes(ComparisonOperator) !== (ThresholdMetricId !== undefined)) {
    return 'ThresholdMetricId and a band operator go together';
  }
  return Threshold === undefined && ThresholdMetricId === undefined ? 'Threshold is missing' : undefined;
}

function checkWindow(alarm: MetricDefinition): string | undefined {
  const numbers = numbersOf(alarm);
  if (!numbers) return 'EvaluationPeriods or the period is missing';
  const { datapoints, evaluationPeriods, period } = numbers;
  if (datapoints > evaluationPeriods) return `${datapoints} of ${evaluationPeriods} datapoints can never breach`;
  if (period * evaluationPeriods > longestWindow(period)) {
    return `${evaluationPeriods} periods of ${period} seconds pass the limit of ${longestWindow(period)} seconds`;
  }
  if (alarm.EvaluationWindow?.WallClockWindow && !WALL_CLOCK_PERIODS.includes(period)) {
    return `a wall-clock window needs a period of ${WALL_CLOCK_PERIODS.join(', ')} seconds`;
  }
  return undefined;
}

function checkActions(alarm: Definition): string | undefined {
  const actions = [alarm.AlarmActions, alarm.OKActions, alarm.InsufficientDataActions].flatMap((list) => list ?? []);
  const notArn = actions.find((action) => !action.startsWith('arn:'));
  if (notArn) return `the action ${JSON.stringify(notArn)} is not an ARN`;
  const services = actions.map((action) => action.split(':')[2]);
  const metric = isComposite(alarm) ? undefined : alarm;
  const isPerInstance = metric?.Dimensions?.some(({ Name }) => Name === 'InstanceId');
  if (services.some((service) => service === 'automate' || service === 'swf') && !isPerInstance) {
    return 'an EC2 action needs a single metric of one instance';
  }
  if (services.includes('autoscaling') && (!metric || metric.ThresholdMetricId)) {
    return 'an Auto Scaling action cannot be on a composite or anomaly alarm';
  }
  return undefined;
}
