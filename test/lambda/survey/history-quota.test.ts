import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { metricAlarm } from '../../support/alarms';
import { numbered } from '../../support/apps';
import { calibrated, cloneIn, DAY, publish } from '../../support/history';
import { CREATED, simulate } from '../../support/simulation';

// As if each alarm had fifty times the data, so that a batch of them takes over ten seconds.
const sim = simulate({ quotas: { ...DEFAULT_QUOTAS, OlderDatapoints: 4000 } });

test.each([900, 9])('under the quota of datapoints, invocations of %d s calibrate every clone', async (seconds) => {
  const names = numbered(72);
  for (const name of names) {
    sim.seed(metricAlarm(name, { MetricName: name }));
    publish(sim.aws, name, 84, 1.1 * DAY);
  }
  sim.aws.functions.timeoutSeconds = seconds;
  expect(await sim.deploy(calibrated(names))).toEqual(CREATED);
  expect(names.map((name) => cloneIn(sim.aws, name))).toEqual(names.map(() => '> 90, 3 of 5 x 60'));
  expect(sim.aws.calls).toContainEqual(expect.objectContaining({ operation: 'GetMetricData', error: 'Throttling' }));
});
