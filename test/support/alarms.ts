import type { MetricDefinition } from '../../lambda/core/alarm/definition';

export const ARN = 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:';

const OPERATORS = {
  '>': 'GreaterThanThreshold',
  '>=': 'GreaterThanOrEqualToThreshold',
  '<': 'LessThanThreshold',
  '<=': 'LessThanOrEqualToThreshold',
};

/** Average > 100, 10 of 10 × 60, unless `fields` say otherwise. */
export function metricAlarm(AlarmName: string, fields = {}): MetricDefinition {
  return {
    AlarmName,
    Namespace: 'App',
    MetricName: 'Load',
    Statistic: 'Average',
    Period: 60,
    EvaluationPeriods: 10,
    Threshold: 100,
    ComparisonOperator: 'GreaterThanThreshold',
    ...fields,
  };
}

export function composite(AlarmName: string, AlarmRule: string, fields = {}) {
  return { AlarmName, AlarmRule, ...fields };
}

export function logAlarm(AlarmName: string) {
  return { AlarmName, ScheduledQueryConfiguration: { QueryString: 'fields @message' }, Threshold: 1 };
}

/** Reads "Sum > 100, 3 of 3 x 300". In an expression, a and b are sums, and x and y averages. */
export function alarmFrom(text: string, fields = {}): MetricDefinition {
  const [, value, operator, threshold, m, n, period] = /^(.+) ([<>]=?) (\S+), (\d+) of (\d+) x (\d+)$/.exec(text);
  const common = {
    AlarmName: 'source',
    Threshold: Number(threshold),
    ComparisonOperator: OPERATORS[operator],
    DatapointsToAlarm: Number(m),
    EvaluationPeriods: Number(n),
  };
  const Period = Number(period);
  if (/^(Sum|SampleCount|Average|Minimum|Maximum|[a-z]{1,2}\d+|T[A-Z]\(.*)$/.test(value)) {
    const field = /^[A-Z][a-z]/.test(value) ? 'Statistic' : 'ExtendedStatistic';
    return { ...common, Namespace: 'AWS/Lambda', MetricName: 'Load', [field]: value, Period, ...fields };
  }
  const inputs = ['a', 'b', 'x', 'y']
    .filter((Id) => new RegExp(`\\b${Id}\\b`).test(value) || (value.includes('METRICS') && Id < 'x'))
    .map((Id) => ({
      Id,
      ReturnData: false,
      MetricStat: { Metric: { Namespace: 'AWS/Lambda', MetricName: Id }, Period, Stat: Id < 'x' ? 'Sum' : 'Average' },
    }));
  return {
    ...common,
    Metrics: [{ Id: 'e', Expression: value, ...(inputs.length === 0 && { Period }) }, ...inputs],
    ...fields,
  };
}

/** The reverse of `alarmFrom`, less the value. Several periods would all show. */
export function summary(alarm): string {
  const operator = Object.keys(OPERATORS).find((symbol) => OPERATORS[symbol] === alarm.ComparisonOperator);
  const periods = [alarm.Period, ...(alarm.Metrics ?? []).flatMap((query) => [query.Period, query.MetricStat?.Period])];
  const counts = `${alarm.DatapointsToAlarm ?? alarm.EvaluationPeriods} of ${alarm.EvaluationPeriods}`;
  return `${operator} ${alarm.Threshold}, ${counts} x ${[...new Set(periods.filter(Boolean))].join('/')}`;
}

export const ANOMALY: MetricDefinition = {
  AlarmName: 'anomaly',
  ComparisonOperator: 'GreaterThanUpperThreshold',
  ThresholdMetricId: 'band',
  EvaluationPeriods: 3,
  Metrics: [
    { Id: 'band', Expression: 'ANOMALY_DETECTION_BAND(m, 3)', ReturnData: true },
    {
      Id: 'm',
      ReturnData: true,
      MetricStat: { Metric: { Namespace: 'App', MetricName: 'Load' }, Period: 300, Stat: 'Sum' },
    },
  ],
};

export const PROMQL: MetricDefinition = {
  AlarmName: 'promql',
  EvaluationInterval: 60,
  EvaluationCriteria: { PromQLCriteria: { Query: 'up == 0', PendingPeriod: 300, RecoveryPeriod: 120 } },
};
