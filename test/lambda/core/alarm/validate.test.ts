import { alarmsOf } from '../../../../lambda/aws/described';
import { sameDefinition } from '../../../../lambda/core/alarm/compare';
import { checkDefinition } from '../../../../lambda/core/alarm/validate';
import { parseRequest } from '../../../../lambda/core/request/parse-request';
import { alarmFrom, ANOMALY, ARN, composite, metricAlarm, PROMQL } from '../../../support/alarms';

const MATH = alarmFrom('a + b > 1, 1 of 1 x 60');

test.each([
  [metricAlarm('a', { Threshold: '5' }), 'Threshold is invalid'],
  [metricAlarm('a', { Threshold: Infinity }), 'Threshold is invalid'],
  [metricAlarm('a', { Threshold: undefined }), 'Threshold is missing'],
  [metricAlarm('a', { Treshold: 5 }), 'Treshold is not a field'],
  [metricAlarm('a', { DatapointsToAlarm: 0 }), 'DatapointsToAlarm is invalid'],
  [metricAlarm('a', { DatapointsToAlarm: 11 }), '11 of 10 datapoints can never breach'],
  [metricAlarm('a', { Period: 90 }), 'Period is invalid'],
  [metricAlarm('a', { EvaluationPeriods: 1441 }), 'pass the limit of 86400 seconds'],
  [metricAlarm('a', { Period: 120, EvaluationWindow: { WallClockWindow: {} } }), 'a wall-clock window needs'],
  [metricAlarm('a', { EvaluationWindow: { $unknown: ['Tumbling', {}] } }), 'EvaluationWindow.$unknown is not a field'],
  [metricAlarm('a', { ExtendedStatistic: 'p9' }), 'exactly one of Statistic'],
  [metricAlarm('a', { AlarmActions: ['arn:aws:automate:us-east-1:ec2:reboot'] }), 'an EC2 action needs'],
  [metricAlarm('a', { AlarmActions: ['topic'] }), 'is not an ARN'],
  [{ ...MATH, Period: 60 }, 'Period cannot be set beside Metrics'],
  [{ ...MATH, Metrics: MATH.Metrics.slice(1) }, 'exactly one query must return data'],
  [{ ...ANOMALY, ComparisonOperator: 'GreaterThanThreshold' }, 'go together'],
  [{ ...PROMQL, Threshold: 1 }, 'Threshold cannot be set beside EvaluationCriteria'],
  [composite('c', 'ALARM(a)', { ActionsSuppressor: 's' }), 'a suppressor needs'],
  [composite('c', 'ALARM(a'), 'the rule cannot be parsed'],
])('a definition is refused, case %#', (definition, fault) =>
  expect(checkDefinition(definition as never)).toContain(fault),
);

test('what stands for "not set" in a response is dropped', () => {
  const described = {
    ...ANOMALY,
    AlarmArn: `${ARN}anomaly`,
    StateValue: 'OK',
    Dimensions: [],
    OKActions: [],
    Period: 0,
    Threshold: 0,
  };
  expect(alarmsOf({ MetricAlarms: [described as never] })[0].definition).toStrictEqual(ANOMALY);
});

test.each([
  [
    metricAlarm('a'),
    metricAlarm('a', { ActionsEnabled: true, EvaluationWindow: { SlidingWindow: {} }, OKActions: [] }),
    true,
  ],
  [metricAlarm('a', { OKActions: ['x', 'y'] }), metricAlarm('a', { OKActions: ['y', 'x'] }), true],
  [composite('c', 'ALARM("a")'), composite('c', `(ALARM(${ARN}a))`), true],
  [metricAlarm('a'), metricAlarm('a', { TreatMissingData: 'missing' }), true],
  [metricAlarm('a'), metricAlarm('a', { TreatMissingData: 'ignore' }), false],
  [metricAlarm('a'), metricAlarm('a', { ActionsEnabled: false }), false],
])('sameness, case %#', (left, right, same) => expect(sameDefinition(left, right)).toBe(same));

describe('a request', () => {
  const BASE = { formatVersion: '1', disambiguator: 'Rollback', sources: [{ alarm: 'a' }] };

  test('has its numbers and flags read from strings', () => {
    expect(parseRequest({ ...BASE, scale: { thresholdMultiplier: '8E-1', neverMiss: 'false' } }).scale).toEqual({
      thresholdMultiplier: 0.8,
      neverMiss: false,
    });
  });

  test.each([
    [{ scale: { thresholdMultiplier: '' } }, 'scale.thresholdMultiplier must be a number, but is "".'],
    [{ scale: { thresholdMultiplier: '0x10' } }, 'scale.thresholdMultiplier must be a number, but is "0x10".'],
    [
      { scale: { thresholdMultiplier: '1e999' } },
      'thresholdMultiplier must be a positive finite number, but is Infinity.',
    ],
    [
      { sources: [{ alarm: 'a', overrides: { period: '45' } }] },
      'Cannot clone "a": period must be 10, 20, 30 or a multiple of 60',
    ],
    [{ sources: [{ alarm: '' }] }, 'Cannot clone "": that is not an alarm\'s name or ARN.'],
    [{ sources: [] }, 'There is nothing to clone.'],
    [{ formatVersion: '2' }, 'formatVersion is "2", which needs a later release of cdk-clone-alarms.'],
    [{ tags: [{ key: 'clone-alarms:stack', value: 'x' }] }, 'has a reserved prefix'],
  ])('is refused with %j', (change, message) => expect(() => parseRequest({ ...BASE, ...change })).toThrow(message));
});
