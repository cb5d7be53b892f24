import { CfnParameter, Duration } from 'aws-cdk-lib';
import { metricAlarm } from '../support/alarms';
import { clones, requestIn, synthesize } from '../support/apps';
import { simulate } from '../support/simulation';

const sim = simulate();
const calibrated = (calibration) => (stack) => clones(stack, ['a'], { calibration });

test.each([
  [{}, [0.01, 1800, 1_209_600]],
  [{ maxFalseRollbackRate: 0, deploymentDuration: Duration.days(1), history: Duration.hours(26) }, [0, 86_400, 93_600]],
])('calibration %# is written out in full', (calibration, [maxFalseRollbackRate, deploymentDuration, history]) => {
  expect(requestIn(calibrated(calibration)).calibration).toEqual({ maxFalseRollbackRate, deploymentDuration, history });
});

test('only calibration lets the provider read metrics', () => {
  const readsMetrics = (calibration) =>
    JSON.stringify(synthesize(calibrated(calibration))[0].template).includes('cloudwatch:GetMetricData');
  expect([undefined, {}].map(readsMetrics)).toEqual([false, true]);
});

test.each([
  ...[-0.1, 1, NaN].map((maxFalseRollbackRate) => [
    { maxFalseRollbackRate },
    'maxFalseRollbackRate must be at least 0',
  ]),
  ...[0, 90_000, 60_500, 86_460_000].map((milliseconds) => [
    { deploymentDuration: Duration.millis(milliseconds) },
    'deploymentDuration must be a multiple of 60 seconds, up to a day',
  ]),
  ...[23, 456 * 24].map((hours) => [{ history: Duration.hours(hours) }, 'history must be from 1 day']),
  [
    { deploymentDuration: Duration.days(1), history: Duration.days(1) },
    'A history of 86400 seconds holds no good deployments of 86400 seconds. Make history at least 93600 seconds',
  ],
])('bad calibration %# fails at synthesis', (calibration, message) => {
  expect(() => requestIn(calibrated(calibration))).toThrow(message as string);
});

test('a bad value in a token fails the deploy', async () => {
  sim.seed(metricAlarm('a'));
  const build = (stack) =>
    calibrated({ maxFalseRollbackRate: new CfnParameter(stack, 'Rate', { type: 'Number' }).valueAsNumber })(stack);
  const { failures } = await sim.deploy(build, { parameters: { Rate: '5' } });
  expect(failures).toEqual([expect.stringContaining('below 1, such as 0.01 for 1%, but is 5.')]);
});

test('the metric of fully eased clones is named as the provider publishes it, and needs calibration', () => {
  let metric;
  synthesize((stack) => (metric = calibrated({})(stack).metricFullyEasedClones()));
  expect([metric.namespace, metric.metricName, Object.keys(metric.dimensions)]).toEqual([
    'CloneAlarms',
    'FullyEasedClones',
    ['StackName', 'LogicalId'],
  ]);
  expect(() => synthesize((stack) => calibrated(undefined)(stack).metricFullyEasedClones())).toThrow('Set calibration');
});
