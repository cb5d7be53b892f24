// The stand-in is only evidence if it refuses what CloudWatch refuses, in the form that the SDK sees.
import { CloudWatch } from '@aws-sdk/client-cloudwatch';
import { startLocalAws, type LocalServer } from '../../local/server';
import { alarmFrom, ANOMALY, composite, metricAlarm } from '../support/alarms';
import { numbered } from '../support/apps';

let server: LocalServer;
let client: CloudWatch;
const MATH = alarmFrom('a + b > 1, 1 of 1 x 60');

beforeEach(async () => {
  server = await startLocalAws({ quotas: { ListTagsForResource: 1 } });
  client = new CloudWatch({ endpoint: server.endpoint, region: 'us-east-1', maxAttempts: 1 });
  for (const alarm of [metricAlarm('a'), composite('c', 'ALARM(a)'), composite('d', 'FALSE')])
    server.aws.alarms.seed(alarm, { kept: 'yes' });
});
afterEach(() => server.close());

test.each([
  [() => client.putMetricAlarm(metricAlarm('x', { Period: 1800, EvaluationPeriods: 72 })), 'across more than a day'],
  [() => client.putMetricAlarm(metricAlarm('x', { Period: 3600, EvaluationPeriods: 169 })), 'across more than a week'],
  [() => client.putMetricAlarm(metricAlarm('x', { DatapointsToAlarm: 2.5 })), 'whole numbers'],
  [() => client.putMetricAlarm(metricAlarm('x', { Threshold: NaN })), 'Threshold is invalid'],
  [() => client.putMetricAlarm(metricAlarm('c')), 'exists as another type'],
  [() => client.putMetricAlarm({ ...MATH, Dimensions: [] }), 'should not be set if list of Metrics is set'],
  [() => client.putMetricAlarm({ ...MATH, Metrics: MATH.Metrics.slice(1) }), 'Exactly one element'],
  [() => client.putMetricAlarm({ ...ANOMALY, ThresholdMetricId: undefined }), 'require ThresholdMetricId'],
  [() => client.putCompositeAlarm(composite('x', 'AT_LEAST(1, OK, (a, gone))')), 'in the alarm rule do not exist'],
  [() => client.putCompositeAlarm(composite('x', 'ALARM(a) AND')), 'Error in AlarmRule'],
  [() => client.putCompositeAlarm(composite('x', 'ALARM(a)\n')), 'whitespace'],
  [() => client.deleteAlarms({ AlarmNames: ['c', 'd'] }), 'only one composite'],
  [() => client.deleteAlarms({ AlarmNames: ['c', 'a'] }), 'composite alarm(s) depending on'],
  [() => client.describeAlarms({ AlarmNames: numbered(101) }), '100 names'],
])('refusal %#', (call, message) =>
  expect(call()).rejects.toMatchObject({
    name: 'ValidationException',
    Code: 'ValidationError',
    message: expect.stringContaining(message),
  }),
);

test('DescribeAlarms gives metric alarms only unless asked, 50 to a page', async () => {
  for (const name of numbered(60)) server.aws.alarms.seed(metricAlarm(name));
  const first = await client.describeAlarms({});
  const second = await client.describeAlarms({ NextToken: first.NextToken });
  expect([first.MetricAlarms.length, second.MetricAlarms.length, second.CompositeAlarms, second.NextToken]).toEqual([
    50,
    11,
    [],
    undefined,
  ]);
});

test('a Put over an alarm keeps its tags, and a call over the quota is throttled', async () => {
  await client.putMetricAlarm({ ...metricAlarm('a'), Tags: [{ Key: 'new', Value: 'no' }] });
  const listTags = () =>
    client.listTagsForResource({ ResourceARN: 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:a' });
  const results = await Promise.allSettled([listTags(), listTags()]);
  expect(
    results.map((result) => (result.status === 'fulfilled' ? result.value.Tags[0].Key : result.reason.name)).sort(),
  ).toEqual(['Throttling', 'kept']);
});

test('metric data that is too old for its period is empty, not an error', async () => {
  const start = Math.floor(Date.now() / 3_600_000) * 3600 - 20 * 86_400;
  const Metric = { Namespace: 'App', MetricName: 'Load' };
  server.aws.metrics.publish(Metric, [
    [start, 1],
    [start + 60, 2],
    [start + 300, 4],
  ]);
  const MetricDataQueries = [60, 300].map((Period) => ({
    Id: `p${Period}`,
    MetricStat: { Metric, Period, Stat: 'Sum' },
  }));
  const { MetricDataResults } = await client.getMetricData({
    MetricDataQueries,
    StartTime: new Date(start * 1000),
    EndTime: new Date(),
  });
  expect(MetricDataResults.map(({ Values }) => Values)).toEqual([[], [4, 3]]);
});
