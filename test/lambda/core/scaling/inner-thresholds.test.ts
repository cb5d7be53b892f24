// Alarms whose real threshold is a constant inside an expression or a PromQL query.
import { scaleAlarm } from '../../../../lambda/core/scaling';
import { coverageOf } from '../../../../lambda/core/scaling/coverage';
import { notesOnOutcome } from '../../../../lambda/core/scaling/outcome';
import { alarmFrom, PROMQL, summary } from '../../../support/alarms';

const USUAL = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };
const codes = (notes) => notes.map(({ code }) => code).join(' ');
const promQL = (Query: string, PendingPeriod = 300, fields = {}) => ({
  ...PROMQL,
  EvaluationCriteria: { PromQLCriteria: { Query, PendingPeriod, ...fields } },
});

// prettier-ignore
test.each([
  ['IF(x > 500, 1, 0) >= 1, 10 of 10 x 60', 'IF(x > 400, 1, 0) >= 1, 3 of 5 x 60'],
  ['IF(x > 500, 1, 0) >= 1, 3 of 3 x 60', 'IF(x > 400, 1, 0) >= 1, 2 of 2 x 60'],
  ['IF( (500<=x) ,1,0) > 0, 10 of 10 x 60', 'IF( (400<=x) ,1,0) > 0, 3 of 5 x 60'],
  ['x >= 5 * 100 > 0.5, 10 of 10 x 60', 'x >= 400 > 0.5, 3 of 5 x 60'],
  ['IF(x < 500, 0, 1) >= 1, 10 of 10 x 60', 'IF(x < 400, 0, 1) >= 1, 3 of 5 x 60'],
  ['IF(x > 500, 1, 0) < 1, 10 of 10 x 60', 'IF(x > 625, 1, 0) < 1, 3 of 5 x 60'],
  ['IF(x > 500, 100, 0) > 50, 10 of 10 x 60', 'IF(x > 400, 100, 0) > 50, 3 of 5 x 60'],
  ['IF(x > -10, 1, 0) >= 1, 10 of 10 x 60', 'IF(x > -12.5, 1, 0) >= 1, 3 of 5 x 60'],
  ['IF(x > 0.000001, 1, 0) >= 1, 10 of 10 x 60', 'IF(x > 0.0000008, 1, 0) >= 1, 3 of 5 x 60'],
  ['IF(100 * a / b < 99.9, 1, 0) >= 1, 10 of 10 x 60', 'IF(100 * a / b < 99.92, 1, 0) >= 1, 3 of 5 x 60'],
  ['IF(a > 1, 1, 0) >= 1, 10 of 10 x 60', 'IF(a > 1, 1, 0) >= 1, 3 of 5 x 60'],
  ['IF(a > 100, 1, 0) >= 1, 3 of 3 x 300', 'IF(a > 16, 1, 0) >= 1, 5 of 8 x 60'],
  ['IF(FILL(a, 0) < 1, 1, 0) >= 1, 3 of 3 x 300', 'IF(FILL(a, 0) < 1, 1, 0) >= 1, 3 of 3 x 300'],
  ...['IF(x > 5 AND y > 5, 1, 0)', 'IF(x > y, 1, 0)', 'IF(x == 5, 1, 0)', 'IF(x != 5, 1, 0)', 'IF(HOUR(x) > 5, 1, 0)', 'IF(x > 5, 1)', 'IF(x > 5, 2, 1) * (y > 0) > 0', 'IF(1 < x < 5, 1, 0)', 'IF(x > 5, 1, 1)']
    .map((value) => [`${value} >= 1, 10 of 10 x 60`, `${value} >= 1, 3 of 5 x 60`]),
])('%s becomes %s', (text, expected) => {
  const source = alarmFrom(text);
  const clone = scaleAlarm(source, { scale: USUAL }).value;
  expect(`${clone.Metrics[0].Expression} ${summary(clone)}`).toBe(expected);
  expect(coverageOf(source, clone)).toBe(expected.includes('5 of 8') ? 'sustained' : 'always');
});

test("overrides.threshold sets the alarm's own Threshold, with a warning where that cannot work", () => {
  const source = alarmFrom('IF(x > 500, 1, 0) >= 1, 1 of 1 x 60');
  const clone = scaleAlarm(source, { scale: USUAL, overrides: { threshold: 400 } }).value;
  expect([clone.Metrics[0].Expression, clone.Threshold]).toEqual(['IF(x > 500, 1, 0)', 400]);
  expect([coverageOf(source, clone), codes(notesOnOutcome(source, clone))]).toEqual(['none', 'threshold-out-of-reach']);
});

test.each([
  ['IF(x > 500, 1, 0)', 'IF(x > 400, 1, 0)', 'always', ''],
  ['IF(x > 500, 1, 0)', 'IF(x > 600, 1, 0)', 'none', ''],
  ['IF(x > 500, 0, 1)', 'IF(x > 400, 0, 1)', 'none', ''],
  ['IF(a >= 3, 1, 0)', 'IF(a >= 2.4, 1, 0)', 'always', 'no-gain'],
])('beside %s, the clone %s has the coverage %s and the notes [%s]', (from, to, coverage, notes) => {
  const [source, clone] = [from, to].map((value) => alarmFrom(`${value} >= 1, 1 of 1 x 60`));
  expect([coverageOf(source, clone), codes(notesOnOutcome(source, clone))]).toEqual([coverage, notes]);
});

describe('PromQL', () => {
  const SILENCE = 'window-kept-silence';
  // prettier-ignore
  test.each([
    ['histogram_quantile(0.99, sum(rate(t_bucket{a!="> 3"}[2m])) by (le)) > 3', 'histogram_quantile(0.99, sum(rate(t_bucket{a!="> 3"}[2m])) by (le)) > 2.4', 90, ''],
    ['( 0.5 <= load ) # over > 5', '( 0.4 <= load ) # over > 5', 90, ''],
    ['lag > 60 * 5', 'lag > 240', 90, ''],
    ['gauge < 20', 'gauge < 25', 90, ''],
    ['free_bytes < 90', 'free_bytes < 112.5', 90, ''],
    ['100 * free_bytes / size_bytes < 90', '100 * free_bytes / size_bytes < 92', 90, 'threshold-ceiling'],
    ['avg(rate(idle_seconds_total[5m])) < 0.9', 'avg(rate(idle_seconds_total[5m])) < 0.92', 90, 'threshold-ceiling'],
    ['increase(restarts_total[5m]) > 1', undefined, 90, 'threshold-small-count'],
    ['errors > 0', undefined, 90, 'threshold-zero'],
    ...['min(replicas_available) without (pod) < 2', 'sum by (job) (up) < 3', 'count(up == 1) < 3']
      .map((query) => [query, undefined, 90, 'threshold-fleet']),
    ...['a > 5 and b > 5', 'a > 5 unless b == 0', 'a > bool 5', 'a > 5 * b', 'a > 1 < 5', 'a == 5', 'a > 010', 'time() - last_run > 86400', 'a{b="absent(c) == 0"}', 'max(a > 5)', '(a > 5']
      .map((query) => [query, undefined, 90, 'threshold-absent']),
    ...['up == 0', '0 == sum(rate(jobs[5m]))', 'absent(up{job="a"})', 'absent_over_time(up[5m]) == 1', 'a > 5 or (absent(a))', '(up == 0) and on(job) b']
      .map((query) => [query, undefined, 300, `threshold-absent ${SILENCE}`]),
    ['increase(runs[1h]) < 1', undefined, 300, `threshold-silence ${SILENCE}`],
  ])('%s becomes %s for %i seconds [%s]', (query: string, expected: string | undefined, seconds, expectedCodes) => {
    const { value, notes } = scaleAlarm(promQL(query), { scale: USUAL });
    expect([value.EvaluationCriteria.PromQLCriteria, codes(notes), coverageOf(promQL(query), value)]).toEqual([
      { Query: expected ?? query, PendingPeriod: seconds },
      expectedCodes,
      'always',
    ]);
  });

  test('the pending period of an alarm on silence may grow', () => {
    const { value } = scaleAlarm(promQL('up == 0'), { scale: { datapointsToAlarmMultiplier: 2 } });
    expect(value).toEqual(promQL('up == 0', 600));
  });

  test.each([
    ['a > 5', 'a > 4', 'always', ''],
    ['a > 5', 'a > 6', 'none', ''],
    ['a < 5', 'a < 4', 'none', ''],
    ['a > 5', 'b > 4', 'none', ''],
    ['count(a) >= 3', 'count(a) >= 2.4', 'always', 'no-gain'],
    ['rate(a[1h]) > 5', 'rate(a[1h]) > 4', 'always', ''],
    ['rate(a[1h30m]) > 5', 'rate(a[1h30m]) > 4', 'always', 'long-window'],
    ['max_over_time(a[1d:5m]) > 5', 'max_over_time(a[1d:5m]) > 4', 'always', 'long-window'],
    ['a{b="[2h]"} > 5', 'a{b="[2h]"} > 4', 'always', ''],
  ])('beside %s, the clone %s has the coverage %s and the notes [%s]', (from, to, coverage, notes) => {
    const [source, clone] = [from, to].map((query) => promQL(query));
    expect([coverageOf(source, clone), codes(notesOnOutcome(source, clone))]).toEqual([coverage, notes]);
  });
});
