import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { metricAlarm } from '../../support/alarms';
import { numbered } from '../../support/apps';
import { calibrated, cloneIn, DAY, publish } from '../../support/history';
import { CREATED, simulate } from '../../support/simulation';

// A hundredth of the quota, so that one batch of alarms takes twenty seconds.
const sim = simulate({ quotas: { ...DEFAULT_QUOTAS, OlderDatapoints: 4000 } });

test.each([900, 9])('under the quota of datapoints, invocations of %d s calibrate every clone', async (seconds) => {
  const names = numbered(24);
  for (const name of names) {
    sim.seed(metricAlarm(name, { MetricName: name, Period: 300, EvaluationPeriods: 3 }));
    publish(sim.aws, name, 74, 1.1 * DAY);
  }
  sim.aws.functions.timeoutSeconds = seconds;
  expect(await sim.deploy(calibrated(names))).toEqual(CREATED);
  expect(names.map((name) => cloneIn(sim.aws, name))).toEqual(names.map(() => '> 90, 5 of 8 x 60'));
  expect(sim.aws.calls).toContainEqual(expect.objectContaining({ operation: 'GetMetricData', error: 'Throttling' }));
});
