// Input at and past the limits. bench/planning.ts has the timings.
import { toAlarm } from '../../../../cli/input/described';
import { MemoryReader } from '../../../../cli/input/readers';
import { ownerOf } from '../../../../lambda/core/ownership/marks';
import { checkRule } from '../../../../lambda/core/syntax/rule/limits';
import { surveyDeploy } from '../../../../lambda/survey/survey';
import { alarmFrom, composite, metricAlarm } from '../../../support/alarms';

function survey(alarms, request: object = { selectors: [{}] }) {
  return surveyDeploy(new MemoryReader(alarms.map((alarm) => toAlarm({ ...alarm }))), {
    owner: ownerOf('stack', 'Clones'),
    phase: 'update',
    isNewStack: false,
    request: { disambiguator: 'Rollback', scale: { thresholdMultiplier: 0.8 }, ...request },
  });
}

const named = (alarm: string) => ({ sources: [{ alarm }] });
const nested = (depth: number, inner: string) => `${'('.repeat(depth)}${inner}${')'.repeat(depth)}`;
const messages = ({ plan }) => plan.problems.map(({ message }) => message);

/** c0 watches c1, and so on down to a metric alarm. */
function chain(length: number, ruleOf = (index: number) => `ALARM(c${index + 1})`) {
  return [...Array.from({ length }, (_, index) => composite(`c${index}`, ruleOf(index))), metricAlarm(`c${length}`)];
}

test('a chain of 4,000 composites is cloned from its top, and deleted again', async () => {
  const { plan } = await survey(chain(4000), named('c0'));
  expect([plan.problems, plan.steps.length, plan.steps.at(-1).definition]).toMatchObject([
    [],
    4001,
    { AlarmName: 'c0-Rollback', AlarmRule: 'ALARM("c1-Rollback")' },
  ]);
  const clones = plan.steps.map(({ definition }) => definition).reverse();
  const next = await survey([...chain(4000), ...clones], named('c4000'));
  expect([next.plan.deletions.length, next.plan.held]).toEqual([4000, []]);
});

test('shared children are visited once', async () => {
  const { plan } = await survey(chain(200, (index) => `ALARM(c${index + 1}) OR ALARM(c${Math.min(index + 2, 200)})`));
  expect([plan.problems, plan.steps.length]).toEqual([[], 201]);
});

test('a long cycle gets a short message', async () => {
  const ring = chain(4000, (index) => `ALARM(c${(index + 1) % 4000})`);
  expect(messages(await survey(ring, named('c0')))).toEqual([
    'Cannot clone "c0": its rule forms a cycle, "c0" -> "c1" -> "c2" -> "c3" -> "c4" -> 3995 more -> "c0". Break the cycle, as CloudWatch does not evaluate one.',
  ]);
});

test.each([
  ['selected', { selectors: [{}] }],
  ['children', named('c0')],
])('too many %s alarms are refused', async (_, request) => {
  await expect(survey(chain(5000), request)).rejects.toThrow(
    '5001 alarms are to be cloned, and one CloneAlarms takes at most 5000.',
  );
});

test('a deeply nested rule is refused, and is harmless in an alarm that is no source', async () => {
  const alarms = [metricAlarm('a'), composite('deep', nested(5000, 'ALARM(a)'))];
  expect(messages(await survey(alarms))).toEqual([
    'Cannot clone "deep": its rule cannot be parsed: it is nested more than 500 levels deep. Leave it out, or simplify the rule.',
  ]);
  expect(messages(await survey(alarms, named('a')))).toEqual([]);
  expect([nested(499, 'ALARM(a)'), `${'NOT '.repeat(2500)}ALARM(a)`].map(checkRule)).toEqual([
    undefined,
    'cannot be parsed: it is nested more than 500 levels deep',
  ]);
});

test.each([
  ['brackets', nested(5000, 'x')],
  ['signs', `${'-'.repeat(5000)}x`],
  ['terms', `x${'+x'.repeat(20_000)}`],
])('math with thousands of %s is refused for its length', async (_, expression) => {
  expect(messages(await survey([alarmFrom(`${expression} > 5, 3 of 3 x 300`)]))).toEqual([
    expect.stringMatching(/^Cannot clone "source": the alarm itself is invalid, as Metrics.0.Expression .*2048/),
  ]);
});

test('the deepest math that CloudWatch may accept is cloned', async () => {
  const [, x] = alarmFrom('x + 1 > 5, 1 of 1 x 60').Metrics;
  const sums = Array.from({ length: 19 }, (_, index) => ({
    Id: `e${index}`,
    Expression: (index < 18 ? `e${index + 1}` : 'x') + '+1'.repeat(1000),
    ReturnData: index === 0,
  }));
  const { plan } = await survey([alarmFrom('x + 1 > 5, 1 of 1 x 60', { Metrics: [...sums, x] })]);
  expect([plan.problems, plan.steps[0].definition]).toMatchObject([[], { Threshold: 4 }]);
});
