import { alarmFrom, PROMQL, summary } from '../../../support/alarms';
import { clones, failAfter } from '../../../support/apps';
import { ROLLED_BACK, simulate } from '../../../support/simulation';

const sim = simulate();
const at = (multiplier: number) => (stack) =>
  clones(stack, ['test', 'promql'], {
    scale: { thresholdMultiplier: multiplier, datapointsToAlarmMultiplier: multiplier },
  });

test('a rollback scales the constant in an expression from the mark, when the source has gone meanwhile', async () => {
  sim.seed(alarmFrom('IF(x > 500, 1, 0) >= 1, 10 of 10 x 60', { AlarmName: 'test' }), {
    ...PROMQL,
    EvaluationCriteria: { PromQLCriteria: { Query: 'load > 50', PendingPeriod: 300 } },
  });
  await sim.deploy(at(0.8));
  const effect = () => sim.aws.alarms.deleteAlarms({ AlarmNames: ['test', 'promql'] });
  sim.aws.faults.inject({ operation: 'Answer', effect });
  expect(await sim.deploy((stack) => failAfter(at(0.5)(stack)))).toEqual(ROLLED_BACK);
  const [math, promQL] = ['test-Rollback', 'promql-Rollback'].map((name) => sim.fields(name));
  expect([math.Metrics[0].Expression, summary(math), promQL.EvaluationCriteria.PromQLCriteria]).toEqual([
    'IF(x > 400, 1, 0)',
    '>= 1, 8 of 8 x 60',
    { Query: 'load > 40', PendingPeriod: 240 },
  ]);
  // Earlier releases cannot read these numbers, and so leave such a clone as it is in a rollback.
  expect(math.AlarmDescription).toMatch(/^Clone of "test" \(1, 10 of 10 x 60s; constant 500\) \[clone-alarms/);
  expect(promQL.AlarmDescription).toMatch(/^Clone of "promql" \(for 300s; constant 50\) \[clone-alarms/);
});
