import { Function } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../../support/alarms';
import { clones, numbered, requestIn } from '../../support/apps';
import { simulate } from '../../support/simulation';

const sim = simulate();

test.each([
  ['one named source', 1, () => ({}), '1206'],
  ['a hundred named sources', 100, () => ({}), '1800'],
  ['five hundred named sources', 500, () => ({}), '3600'],
  ['a selector', 1, () => ({ selectors: [{ namePrefix: 'a' }] }), undefined],
  ['calibration', 1, () => ({ calibration: {} }), undefined],
  ['a clone function', 1, (stack) => ({ cloneFunction: Function.fromFunctionName(stack, 'F', 'f') }), undefined],
])('the ServiceTimeout for %s', (_, count, propsIn, seconds) => {
  const { ServiceTimeout } = requestIn((stack) => clones(stack, numbered(count), propsIn(stack)));
  expect(ServiceTimeout?.toString()).toBe(seconds);
});

test('a provider that is throttled for good gives its reason before the ServiceTimeout ends', async () => {
  sim.seed(metricAlarm('a'));
  sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'throttle', times: Infinity });
  const start = Date.now();
  const { failures } = await sim.deploy((stack) => {
    const resource = clones(stack, ['a']).node.findChild('Resource').node.defaultChild;
    resource['addPropertyOverride']('ServiceTimeout', 300);
  });
  expect([failures, Date.now() - start < 300_000]).toEqual([[expect.stringContaining('did not finish in time')], true]);
});
