import { missingDataDefault } from '../../../../lambda/core/alarm/queries';
import { metricAlarm } from '../../../support/alarms';

const metric = (Id: string, Namespace: string, ReturnData = false) => ({
  Id,
  ReturnData,
  MetricStat: { Metric: { Namespace, MetricName: Id }, Period: 60, Stat: 'Sum' },
});
const table = metric('table', 'AWS/DynamoDB');
const app = metric('app', 'App');
const math = (Expression: string, Id = 'e') => ({ Id, Expression, ReturnData: Id === 'e' });

test.each([
  ['a DynamoDB metric', [metric('table', 'AWS/DynamoDB', true)], 'ignore'],
  ['math over a DynamoDB metric', [math('table / app'), table, app], 'ignore'],
  ['math over math over a DynamoDB metric', [math('inner + 1'), math('table * 2', 'inner'), table], 'ignore'],
  ['all its metrics', [math('SUM(METRICS())'), table, app], 'ignore'],
  ['a query of DynamoDB', [math('SELECT SUM(UserErrors) FROM "AWS/DynamoDB"')], 'ignore'],
  ['another metric, beside an unused DynamoDB metric', [metric('app', 'App', true), table], 'missing'],
  ['math over another metric, beside an unused DynamoDB metric', [math('app * 2'), table, app], 'missing'],
])('an alarm on %s has its default for missing data', (_, Metrics, expected) => {
  expect(missingDataDefault(metricAlarm('a', { MetricName: undefined, Metrics }))).toBe(expected);
});
