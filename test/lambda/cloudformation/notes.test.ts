import { metricAlarm } from '../../support/alarms';
import { clones } from '../../support/apps';
import { simulate } from '../../support/simulation';

const sim = simulate();

test('the log has the warnings first, and the answer counts them apart from the other notes', async () => {
  sim.seed(
    metricAlarm('a', { Threshold: 0, Period: 60, EvaluationPeriods: 1, DatapointsToAlarm: 1 }),
    metricAlarm('b', { Period: 3600, EvaluationPeriods: 3, DatapointsToAlarm: 3 }),
  );
  await sim.deploy((stack) => clones(stack, ['a', 'b'], { scale: { thresholdMultiplier: 0.8 } }));
  expect(sim.logged('note').map(({ level, code }) => `${level} ${code}`)).toEqual([
    'WARN long-window',
    'INFO threshold-zero',
    'INFO no-gain',
  ]);
  expect(sim.aws.customResources.exchanges.at(-1).answer.Reason).toMatch(
    /^1 warning and 2 other notes: see the log group /,
  );
});
