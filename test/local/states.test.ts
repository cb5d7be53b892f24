// Alarm states, alarm history and stack events in the stand-in.
import { NestedStack } from 'aws-cdk-lib';
import { composite, metricAlarm } from '../support/alarms';
import { failMeanwhile, numbered } from '../support/apps';
import { simulate } from '../support/simulation';

const sim = simulate({ latency: 0 });
const METRIC = { Namespace: 'App', MetricName: 'Errors', Dimensions: [] };
const alarm = (fields = {}) =>
  metricAlarm('a', { ...METRIC, Statistic: 'Sum', Period: 300, EvaluationPeriods: 3, Threshold: 5, ...fields });
const call = (operation: string, input: object) =>
  sim.aws.call({ operation, input }) as Promise<Record<string, never[]>>;
const stateOf = (name: string) => sim.aws.alarms.get(name).state;

/** Oldest first, ending now. */
function publish(values: (number | undefined)[], period = 300) {
  const start = Date.now() / 1000 - values.length * period;
  sim.aws.metrics.publish(
    METRIC,
    values.flatMap((value, index) => (value === undefined ? [] : [[start + index * period, value] as const])),
  );
}

test.each([
  [3, '0-X-X', 'OK OK OK OK'],
  [3, '0----', 'OK OK OK OK'],
  [3, '-----', 'INSUFFICIENT_DATA keep ALARM OK'],
  [3, '0XX-X', 'ALARM ALARM ALARM ALARM'],
  [3, '--X--', 'ALARM keep ALARM OK'],
  [3, '----X', 'keep keep ALARM OK'],
  [2, '0-X-X', 'ALARM ALARM ALARM ALARM'],
  [2, '0-X--', 'OK OK ALARM OK'],
  [2, '----0', 'OK OK ALARM OK'],
  [2, '---X-', 'ALARM keep ALARM OK'],
])('%i of 3 on %s gives %s for missing, ignore, breaching and notBreaching', (DatapointsToAlarm, points, expected) => {
  publish([...points].map((point) => ({ '0': 0, X: 9 })[point]));
  const states = ['missing', 'ignore', 'breaching', 'notBreaching'].map((TreatMissingData) => {
    sim.seed({ ...alarm({ DatapointsToAlarm, TreatMissingData }), StateValue: 'keep' });
    sim.aws.evaluator.evaluate();
    return stateOf('a');
  });
  expect(states.join(' ')).toBe(expected);
});

test('once started, an alarm follows its data, and says why', async () => {
  sim.seed(
    alarm({ Period: 60, DatapointsToAlarm: 2, ComparisonOperator: 'GreaterThanThreshold' }),
    composite('c', 'ALARM(a)'),
  );
  publish([7, 1, 8.5], 60);
  await sim.runFor(1000);
  sim.aws.evaluator.start();
  await sim.runFor(58_000);
  expect(stateOf('a')).toBe('OK');
  await sim.runFor(2000);
  const { MetricAlarms, CompositeAlarms } = await call('DescribeAlarms', {
    StateValue: 'ALARM',
    AlarmTypes: ['MetricAlarm', 'CompositeAlarm'],
  });
  const [{ StateReason, StateReasonData, StateTransitionedTimestamp }] = MetricAlarms;
  expect([CompositeAlarms.length, StateTransitionedTimestamp]).toEqual([1, new Date('2027-01-01T00:01:00.001Z')]);
  expect(StateReason).toBe(
    'Threshold Crossed: 2 out of the last 3 datapoints [8.5 (31/12/26 23:59:00), 7.0 (31/12/26 23:57:00)] were greater than the threshold (5.0) (minimum 2 datapoints for OK -> ALARM transition).',
  );
  expect(JSON.parse(StateReasonData)).toMatchObject({
    recentDatapoints: [7, 1, 8.5],
    evaluatedDatapoints: [
      { timestamp: '2026-12-31T23:59:00.000+0000', sampleCount: 1, value: 8.5 },
      { timestamp: '2026-12-31T23:57:00.000+0000', sampleCount: 1, value: 7 },
    ],
  });
  expect((await call('DescribeAlarms', { StateValue: 'OK' })).MetricAlarms).toEqual([]);
});

test.each([
  ['ALARM(a) AND NOT ALARM("b")', 'ALARM'],
  ['ALARM(b) AND FALSE OR ALARM(a)', 'ALARM'],
  ['NOT (OK(b) OR ALARM(b)) AND ALARM(a)', 'OK'],
  ['AT_LEAST(51%, ALARM, (a, b))', 'OK'],
  ['AT_LEAST(1, NOT OK, (a, b))', 'ALARM'],
])('with a in ALARM and b OK, %s is %s', (rule, state) => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), { ...composite('c', rule), StateValue: 'INSUFFICIENT_DATA' });
  sim.aws.alarms.setState('a', 'ALARM');
  expect(stateOf('c')).toBe(state);
});

test('the history is filtered and paged, keeps 30 days, and leaves composites out unless asked', async () => {
  sim.seed(alarm(), composite('c', 'ALARM(a)'));
  for (const [days, state] of [
    [31, 'ALARM'],
    [3, 'OK'],
    [2, 'ALARM'],
    [1, 'OK'],
  ] as const)
    sim.aws.alarms.setState('a', state, 'why', undefined, Date.now() - days * 86_400_000);
  sim.aws.alarms.deleteAlarms({ AlarmNames: ['c'] });
  const summaries = ({ AlarmHistoryItems }: Record<string, never[]>) =>
    AlarmHistoryItems.map(({ HistorySummary }) => HistorySummary);
  const first = await call('DescribeAlarmHistory', { MaxRecords: 2 });
  const second = await call('DescribeAlarmHistory', { MaxRecords: 2, NextToken: first.NextToken });
  expect([summaries(first), summaries(second), second.NextToken]).toEqual([
    ['Alarm updated from ALARM to OK', 'Alarm updated from OK to ALARM'],
    ['Alarm updated from ALARM to OK'],
    undefined,
  ]);
  const recent = {
    AlarmTypes: ['CompositeAlarm'],
    StartDate: Date.now() / 1000 - 90_000,
    ScanBy: 'TimestampAscending',
  };
  expect(summaries(await call('DescribeAlarmHistory', recent))).toEqual([
    'Alarm updated from ALARM to OK',
    'Alarm "c" deleted',
  ]);
});

test("a stack's events come newest first in pages, and only a nested stack's own say why it failed", async () => {
  await sim.deploy((stack) => new NestedStack(stack, 'Nested'));
  await sim.deploy((stack) => failMeanwhile(new NestedStack(stack, 'Nested'), 10));
  const eventsOf = async (StackName: string) =>
    (await call('DescribeStackEvents', { StackName })).StackEvents as Record<string, string>[];
  const events = await eventsOf('Test');
  expect(events.slice(0, 2).map(({ ResourceStatus }) => ResourceStatus)).toEqual([
    'UPDATE_ROLLBACK_COMPLETE',
    'UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS',
  ]);
  const failed = events.find(({ ResourceStatus }) => ResourceStatus === 'UPDATE_FAILED');
  expect(failed.ResourceStatusReason).toMatch(/^Embedded stack .* failed to update: \[Failure\]\. $/);
  expect(await eventsOf(failed.PhysicalResourceId)).toContainEqual(
    expect.objectContaining({ LogicalResourceId: 'Failure', ResourceStatusReason: 'Failed on purpose' }),
  );

  const Resources = Object.fromEntries(
    numbered(60, 'R').map((id) => [id.replace('-', ''), { Type: 'Local::Test::Thing' }]),
  );
  await sim.run(sim.aws.stacks.deploy({ name: 'Big', folder: '', template: { Resources } }));
  const { StackEvents, NextToken } = await call('DescribeStackEvents', { StackName: 'Big' });
  const rest = await call('DescribeStackEvents', { StackName: 'Big', NextToken });
  expect([StackEvents.length, rest.StackEvents.length, rest.NextToken]).toEqual([100, 22, undefined]);
});
