// The built provider in a process of its own, through the SDK and HTTP, in real time.
import { statSync } from 'node:fs';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../../support/alarms';
import { clones, failMeanwhile, numbered, synthesize } from '../../support/apps';
import { ROOT, serve } from '../../support/cli';
import { CREATED, DELETED } from '../../support/simulation';

const local = serve({ quotas: { PutMetricAlarm: 4 } });
const NAMES = numbered(40);
const deploy = (build) => local.aws.stacks.deploy(synthesize(build)[0]);
const cloneCount = () => local.aws.alarms.names().length - NAMES.length;

beforeEach(() => NAMES.forEach((name) => local.aws.alarms.seed(metricAlarm(name))));

test('it is under 900 kB', () => expect(statSync(`${ROOT}/dist/provider/index.js`).size).toBeLessThan(900_000));

test("it knows each of the SDK's errors for what it is", async () => {
  for (const operation of ['DescribeStacks', 'PutMetricAlarm', 'GetResources', 'DeleteAlarms', 'Answer']) {
    const effects =
      operation === 'PutMetricAlarm'
        ? ['throttle', 'serverError', 'reset', 'busy', 'denied', 'hang']
        : ['serverError', 'reset'];
    effects.forEach((effect, after) => local.aws.faults.inject({ operation, effect: effect as never, after }));
  }
  expect([await deploy((stack) => clones(stack, NAMES.slice(0, 8))), cloneCount()]).toEqual([CREATED, 8]);
  expect([await local.aws.stacks.destroy('Test'), cloneCount()]).toEqual([DELETED, 0]);
  expect(local.aws.functions.logs.filter((line) => line.startsWith('{"level":"INFO","event":"create"'))).toHaveLength(
    8,
  );
  expect(local.aws.functions.logs.join()).not.toContain('Signature');
});

test('it continues in a next invocation, and calls a clone function', async () => {
  local.aws.functions.timeoutSeconds = 9;
  const code = Code.fromInline(
    'exports.handler = async ({ alarms }) => ({ clones: alarms.map(({ clone }) => ({ ...clone, Threshold: 7 })) });',
  );
  const result = await deploy((stack) =>
    clones(stack, NAMES, {
      cloneFunction: new Function(stack, 'F', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code }),
    }),
  );
  expect([result, cloneCount(), local.aws.alarms.get('a0039-Rollback').fields.Threshold]).toEqual([CREATED, 40, 7]);
  expect(local.aws.functions.logs.join()).toContain('"event":"continued"');
});

test('a killed Create whose stack rolls back leaves no clone', async () => {
  local.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'kill', after: 5, lands: true });
  const { status } = await deploy((stack) => (clones(stack, NAMES), failMeanwhile(stack, 5000)));
  expect([status, cloneCount(), local.aws.count(/PutMetricAlarm/) > 5]).toEqual(['ROLLBACK_COMPLETE', 0, true]);
});
