import { CfnParameter } from 'aws-cdk-lib';
import { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../support/alarms';
import { clones, failAfter, imported, numbered, ownAlarm, requestIn } from '../support/apps';
import { CREATED, ROLLED_BACK, simulate } from '../support/simulation';

const sim = simulate();

function withHandles(stack, names: string[], props = {}) {
  const alarms = names.map((name, index) => Alarm.fromAlarmName(stack, `Source${index}`, name));
  const set = clones(stack, [], { alarms, ...props });
  for (const alarm of alarms) set.cloneOf(alarm);
  return set;
}

test('sources with handles that fill half an event are updated and rolled back', async () => {
  const names = numbered(800, 'x'.repeat(230));
  sim.seed(...names.map((name) => metricAlarm(name)));
  expect(await sim.deploy((stack) => withHandles(stack, names))).toEqual(CREATED);
  const update = (stack) => failAfter(withHandles(stack, names, { overrides: { threshold: 5 } }));
  expect(await sim.deploy(update)).toEqual(ROLLED_BACK);
  const sizes = sim.aws.customResources.exchanges.map(({ event }) => Buffer.byteLength(JSON.stringify(event)));
  expect([Math.max(...sizes) < 1024 * 1024, new Set(Object.values(sim.thresholds()))]).toEqual([true, new Set([80])]);
});

test('5,000 sources with handles and names of 60 characters are accepted', () => {
  expect(requestIn((stack) => withHandles(stack, numbered(5000, 'x'.repeat(56)))).sources).toHaveLength(5000);
});

test.each([
  ['long names', (stack) => withHandles(stack, numbered(2000, 'x'.repeat(230))), /about 534,\d{3} bytes/],
  ['names outside ASCII', (stack) => withHandles(stack, numbered(1200, '警'.repeat(60))), /about 47\d,\d{3} bytes/],
  [
    'names that are tokens',
    (stack) => withHandles(stack, numbered(800, new CfnParameter(stack, 'Prefix').valueAsString)),
    /about 5\d\d,\d{3} bytes/,
  ],
  [
    'a selector with many exclusions',
    (stack) => clones(stack, [], { selectors: [{ excludeNames: numbered(5000, 'x'.repeat(93)) }] }),
    /about 500,\d{3} bytes/,
  ],
])('properties that could not be updated are refused: %s', (_, build, size) => {
  expect(() => requestIn(build)).toThrow(new RegExp(`${size.source}.* 470,000. Split the sources`));
});

test('a handle is stored once, and in full only where the provider cannot derive it', () => {
  const { sources, handles } = requestIn((stack) => {
    // Its generated name may be too long for the disambiguator to be added as it is.
    const unnamed = ownAlarm(stack, `Unnamed${'x'.repeat(230)}`);
    const set = clones(stack, [], { selectors: [{ namePrefix: 'pay-' }] });
    for (const alarm of [imported(stack, 'a'), imported(stack, 'b'), unnamed]) set.add(alarm);
    for (const name of ['a', 'a', 'pay-1', 'pay-1']) set.cloneNameOf(imported(stack, name));
    for (const alarm of [imported(stack, 'pay-1'), unnamed, unnamed]) set.cloneOf(alarm);
  });
  const ref = { Ref: expect.stringMatching(/^Unnamed/) };
  expect(sources).toEqual([{ alarm: 'a', referenced: true }, { alarm: 'b' }, { alarm: ref }]);
  expect(handles).toEqual([
    { source: 'pay-1', clone: 'pay-1-Rollback' },
    { source: ref, clone: { 'Fn::Join': ['', [ref, '-Rollback']] } },
  ]);
});

test('a flagged source that the clone function skips fails the deploy', async () => {
  sim.seed(metricAlarm('a'));
  const { failures } = await sim.deploy((stack) => {
    const code = Code.fromInline('exports.handler = async () => ({ clones: [null] });');
    const cloneFunction = new Function(stack, 'Skip', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code });
    withHandles(stack, ['a'], { cloneFunction });
  });
  expect(failures).toEqual([expect.stringContaining('Cannot clone "a": the template refers to its clone')]);
});
