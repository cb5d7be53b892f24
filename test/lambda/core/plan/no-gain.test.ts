import { Duration } from 'aws-cdk-lib';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { alarmFrom, composite, metricAlarm } from '../../../support/alarms';
import { clones, imported } from '../../../support/apps';
import { calibrated, cloneIn, seedWatching } from '../../../support/history';
import { CREATED, simulate, UPDATED } from '../../../support/simulation';

const sim = simulate();
const TOPIC = 'arn:aws:sns:us-east-1:123456789012:page';
const idle = (AlarmName: string, fields = {}) => alarmFrom('Sum > 0, 1 of 1 x 60', { AlarmName, ...fields });
const skipping = (stack, names: string[], props = {}) => clones(stack, names, { skipNoGain: true, ...props });
const cloned = () => sim.cloneNames().map((name) => name.replace('-Rollback', ''));
const leftOut = () => sim.logged('note').flatMap(({ code, alarm }) => (code === 'source-left-out' ? alarm : []));

beforeEach(() => sim.seed(idle('idle'), idle('other'), metricAlarm('useful')));

test('clones that gain nothing are made by default, and deleted with a note once skipNoGain is set', async () => {
  await sim.deploy((stack) => clones(stack, ['idle', 'useful']));
  expect(cloned()).toEqual(['idle', 'useful']);
  expect(await sim.deploy((stack) => skipping(stack, ['idle', 'useful']))).toEqual(UPDATED);
  expect([cloned(), leftOut()]).toEqual([['useful'], ['idle']]);
});

test('a selector whose matches are all left out is not empty', async () => {
  expect(await sim.deploy((stack) => skipping(stack, [], { selectors: [{ namePrefix: 'id' }] }))).toEqual(CREATED);
  expect([cloned(), sim.logged('note').map(({ code }) => code)]).toEqual([[], ['source-left-out']]);
});

test.each([
  ['cloneOf()', (set, stack) => set.cloneOf(imported(stack, 'idle')), ['idle']],
  ['anyAlarm()', (set) => set.anyAlarm(), ['idle', 'other']],
  ['an action', (set) => set.addAlarmAction({ bind: () => ({ alarmActionArn: TOPIC }) }), ['idle', 'other']],
  ['attachToStack()', (set) => set.attachToStack({ bakeTime: Duration.minutes(1) }), ['idle', 'other']],
])('%s keeps the clones that it needs', async (_, use, expected) => {
  await sim.deploy((stack) => use(skipping(stack, ['idle', 'other']), stack));
  expect(cloned().filter((name) => !name.includes('-Any'))).toEqual(expected);
});

test('an override that makes a difference keeps the clone', async () => {
  await sim.deploy((stack) => skipping(stack, ['idle'], { overrides: { treatMissingData: 'breaching' } }));
  expect(cloned()).toEqual(['idle']);
});

test('a composite that gains keeps its children, and one that does not is left out with them', async () => {
  sim.seed(composite('mixed', 'ALARM(idle) OR ALARM(useful)'), composite('pointless', 'ALARM(other) OR ALARM(idle)'));
  await sim.deploy((stack) => skipping(stack, ['idle', 'mixed', 'pointless']));
  expect([cloned(), leftOut()]).toEqual([['idle', 'mixed', 'useful'], ['pointless']]);
});

test("a clone in someone else's composite stays", async () => {
  await sim.deploy((stack) => clones(stack, ['idle', 'other']));
  sim.seed(composite('theirs', 'ALARM("idle-Rollback")'));
  await sim.deploy((stack) => skipping(stack, ['idle', 'other']));
  expect([cloned(), leftOut()]).toEqual([['idle'], ['other']]);
});

test('a clone that calibration has eased back to its source stays', async () => {
  seedWatching(sim.aws, 'a', 99, { EvaluationPeriods: 1 });
  await sim.deploy(calibrated(['a', 'idle'], { skipNoGain: true }));
  expect([cloned(), cloneIn(sim.aws, 'a')]).toEqual([['a'], '> 100, 1 of 1 x 60']);
});

test('the gain is judged after the clone function', async () => {
  const source = `exports.handler = async ({ alarms }) => ({
    clones: alarms.map(({ source, clone }) => (source.AlarmName === 'idle' ? { ...clone, Threshold: -1 } : clone)),
  });`;
  await sim.deploy((stack) => {
    const code = Code.fromInline(source);
    const cloneFunction = new Function(stack, 'Change', {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code,
    });
    skipping(stack, ['idle', 'other'], { cloneFunction });
  });
  expect([cloned(), leftOut()]).toEqual([['idle'], ['other']]);
});

describe('with keepInSync', () => {
  const put = (alarm) => sim.run(sim.aws.call({ operation: 'PutMetricAlarm', input: alarm }));

  test('a clone comes and goes as its source starts and stops gaining', async () => {
    await sim.deploy((stack) => skipping(stack, ['idle'], { keepInSync: true }));
    await put(metricAlarm('idle'));
    expect(cloned()).toEqual(['idle']);
    await put(idle('idle'));
    expect(cloned()).toEqual([]);
  });

  test('a composite that was left out is cloned when its child starts gaining', async () => {
    sim.seed(composite('parent', 'ALARM(idle)'));
    await sim.deploy((stack) => skipping(stack, ['parent'], { keepInSync: true }));
    await put(metricAlarm('idle'));
    expect(cloned()).toEqual(['idle', 'parent']);
  });

  test('a new source joins anyAlarm() though it gains nothing', async () => {
    await sim.deploy((stack) =>
      skipping(stack, [], { selectors: [{ namePrefix: 'id' }], keepInSync: true }).anyAlarm(),
    );
    await put(idle('idle2'));
    expect(cloned()).toContain('idle2');
  });
});
