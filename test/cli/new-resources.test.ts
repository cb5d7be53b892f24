import { CfnParameter } from 'aws-cdk-lib';
import { Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { clones } from '../support/apps';
import { serve } from '../support/cli';
import { appOf } from './support';

const local = serve();
const errorsOf = (stack, functionName?: string) =>
  new Function(stack, 'Api', {
    functionName,
    runtime: Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: Code.fromInline('exports.handler = () => {};'),
  }).metricErrors();

/** The plan of a first deploy, with one calibrated alarm on the metric. */
function planOn(metricOf: (stack) => Metric) {
  const app = appOf((stack) => {
    const alarm = metricOf(stack).createAlarm(stack, 'A', { alarmName: 'a', threshold: 5, evaluationPeriods: 5 });
    clones(stack, [], { alarms: [alarm], calibration: {} });
  });
  return local.json('plan', '--app', app);
}

test.each([
  ['function', (stack) => errorsOf(stack, 'shop')],
  ['queue', (stack) => new Queue(stack, 'Jobs', { queueName: 'shop' }).metricNumberOfMessagesSent()],
])('the name that the app gives a %s is known before the deploy', async (_, metricOf) => {
  const plan = await planOn(metricOf);
  expect([plan.clones[0].definition.Dimensions[0].Value, plan.caveats]).toEqual(['shop', []]);
});

test('a generated name is not blamed on a parameter, or on missing data', async () => {
  const plan = await planOn(errorsOf);
  expect(plan.caveats).toEqual(['Not known before the deploy: ApiF70053CD.']);
  expect(plan.clones[0].notes.find(({ code }) => code === 'calibration-skipped').message).toBe(
    'This preview cannot calibrate the clone, because its metric is not known before the deploy.',
  );
});

test('a parameter without a value comes with its remedy', async () => {
  const plan = await planOn(
    (stack) => new Metric({ namespace: 'App', metricName: new CfnParameter(stack, 'Which').valueAsString }),
  );
  expect(plan.caveats).toEqual(['Not known before the deploy: Which. A parameter can be given with --parameter.']);
});
