import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../../support/alarms';
import { clones, failAfter, numbered, ownAlarm } from '../../support/apps';
import { calibrated, cloneIn, DAY, publish, SCALE, seedWatching } from '../../support/history';
import { CREATED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate();
const clone = (name = 'a') => cloneIn(sim.aws, name);
const fetches = () => sim.aws.calls.filter(({ operation }) => operation === 'GetMetricData');
const fail = (effect) => sim.aws.faults.inject({ operation: 'GetMetricData', effect, times: Infinity });
const EASED = '> 90, 3 of 5 x 60';
const ASKED = '> 80, 3 of 5 x 60';

async function deployEased(props = {}) {
  seedWatching(sim.aws, 'a', 74);
  expect(await sim.deploy(calibrated(['a'], props))).toEqual(CREATED);
}

describe('when history cannot be read', () => {
  test.each([
    ['denied', 900],
    ['throttle', 900],
    ['serverError', 900],
    ['refused', 900],
    ['hang', 900],
    ['hang', 30],
    ['throttle', 30],
  ])('(%s, in invocations of %d s) a deployed clone stays, and a new one is as asked', async (effect, seconds) => {
    await deployEased();
    seedWatching(sim.aws, 'b', 74);
    fail(effect);
    sim.aws.functions.timeoutSeconds = seconds;
    const start = Date.now();
    expect([await sim.deploy(calibrated(['a', 'b'])), clone('a'), clone('b')]).toEqual([UPDATED, EASED, ASKED]);
    expect(Date.now() - start).toBeLessThan(100_000);
    expect(sim.logged('note').filter(({ code }) => code === 'calibration-unreadable')).toMatchObject([
      { message: expect.stringContaining('stays eased from (80, 3 of 5 × 60s) to (90,') },
      { message: expect.stringContaining('The clone is as asked, because its history cannot be read') },
    ]);
  });

  test.each([
    ['its source', { Threshold: 200, EvaluationPeriods: 20 }, {}, '> 180, 6 of 10 x 60'],
    ['a milder scale', {}, { scale: { ...SCALE, thresholdMultiplier: 0.97 } }, '> 97, 3 of 5 x 60'],
    [
      'a tighter scale',
      {},
      { scale: { thresholdMultiplier: 0.5, datapointsToAlarmMultiplier: 0.2 } },
      '> 90, 2 of 2 x 60',
    ],
    ['its description', {}, { alarmDescription: 'New' }, EASED],
  ])('an eased clone follows a change of %s', async (_, fields, props, expected) => {
    await deployEased();
    sim.seed(metricAlarm('a', { MetricName: 'a', ...fields }));
    fail('denied');
    await sim.deploy(calibrated(['a'], { refreshOnEveryDeploy: true, ...props }));
    expect([clone(), sim.writes()]).toEqual([expected, 1]);
  });

  test.each([
    ['numbers', { Threshold: 5 }],
    ['description', { AlarmDescription: 'Mine' }],
  ])('a clone whose %s someone edited is eased again', async (_, edit) => {
    await deployEased();
    sim.aws.alarms.putMetricAlarm({ ...sim.fields('a-Rollback'), ...edit });
    fail('denied');
    await sim.deploy(calibrated(['a'], { refreshOnEveryDeploy: true }));
    expect([clone(), sim.writes() > 0]).toEqual([EASED, true]);
  });

  test('the easing outlasts a renamed construct, and a new disambiguator', async () => {
    await deployEased();
    fail('denied');
    expect([await sim.deploy(calibrated(['a'], {}, 'Renamed')), clone()]).toEqual([UPDATED, EASED]);
    await sim.deploy(calibrated(['a'], { disambiguator: 'Undo' }, 'Renamed'));
    expect(sim.thresholds()).toEqual({ 'a-Undo': 90 });
  });
});

test('a clone function sees the calibrated clone, and its change is not taken for an easing', async () => {
  const source = `exports.handler = async ({ alarms }) =>
    ({ clones: alarms.map(({ clone }) => ({ ...clone, Threshold: clone.Threshold + 5 })) })`;
  const build = (stack) => {
    const code = Code.fromInline(source);
    const cloneFunction = new Function(stack, 'Change', {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code,
    });
    return calibrated(['a'], { cloneFunction, refreshOnEveryDeploy: true })(stack);
  };
  seedWatching(sim.aws, 'a', 74);
  await sim.deploy(build);
  expect([await sim.deploy(build), sim.writes(), clone()]).toEqual([UPDATED, 0, '> 95, 3 of 5 x 60']);
});

describe('a rollback', () => {
  const failing = (build) => (stack) => failAfter(build(stack));

  test('eases the clone again from under a milder scale', async () => {
    await deployEased();
    const result = await sim.deploy(failing(calibrated(['a'], { scale: { thresholdMultiplier: 1 } })));
    expect([result, clone()]).toEqual([ROLLED_BACK, EASED]);
  });

  test.each([
    ['tightened', 100, 1000, EASED],
    ['eased', 1000, 80, '> 800, 3 of 5 x 60'],
    ['eased by one step', 108, 100, '> 91.8, 3 of 5 x 60'],
  ])(
    'gives the clone the multipliers for the restored source, where the update had %s it',
    async (_, before, after, expected) => {
      publish(sim.aws, 'Load', 74);
      const build = (threshold) => (stack) =>
        calibrated([], { alarms: [ownAlarm(stack, 'A', { alarmName: 'a', threshold })] })(stack);
      await sim.deploy(build(before));
      expect([await sim.deploy(failing(build(after))), clone()]).toEqual([ROLLED_BACK, expected]);
    },
  );

  test('calibrates the clones that the update had left uncalibrated', async () => {
    await deployEased();
    const result = await sim.deploy(failing((stack) => clones(stack, ['a'], { scale: SCALE })));
    expect([result, clone()]).toEqual([ROLLED_BACK, EASED]);
  });

  test('calibrates a clone that the update had deleted', async () => {
    await deployEased();
    seedWatching(sim.aws, 'b', 10);
    expect([await sim.deploy(failing(calibrated(['b']))), sim.thresholds()]).toEqual([
      ROLLED_BACK,
      { 'a-Rollback': 90 },
    ]);
  });

  test('of turning calibration on brings the plain clone back', async () => {
    seedWatching(sim.aws, 'a', 74);
    await sim.deploy((stack) => clones(stack, ['a'], { scale: SCALE }));
    const before = sim.fields('a-Rollback');
    expect([await sim.deploy(failing(calibrated(['a']))), sim.fields('a-Rollback')]).toEqual([ROLLED_BACK, before]);
  });

  test('keeps the easing of a clone whose source is gone', async () => {
    await deployEased();
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['a'] });
    expect([
      await sim.deploy(failing(calibrated(['a'], { severity: undefined, alarmDescription: 'New' }))),
      clone(),
    ]).toEqual([ROLLED_BACK, EASED]);
  });
});

describe('a large set', () => {
  const all = calibrated([], { selectors: [{ namePrefix: 'a' }] });

  test('is refused above the limit, before any fetch or write', async () => {
    sim.seed(...numbered(2001).map((name) => metricAlarm(name)));
    expect([(await sim.deploy(all)).failures, sim.writes(), fetches()]).toEqual([
      [expect.stringContaining('Calibration would replay 2001 alarms, and its limit is 2000.')],
      0,
      [],
    ]);
  });

  test('is handed over while fetching and while writing, and neither starts again nor changes its mind', async () => {
    const names = numbered(200);
    for (const [index, name] of names.entries()) {
      sim.seed(metricAlarm(name, { MetricName: name }));
      publish(sim.aws, name, index % 2 ? 74 : 10, 1.5 * DAY);
    }
    const slow = (operation: string, milliseconds: number) => {
      const effect = () => new Promise((resolve) => setTimeout(resolve, milliseconds));
      sim.aws.faults.inject({ operation, effect, times: Infinity });
    };
    slow('GetMetricData', 5000);
    slow('PutMetricAlarm', 3000);
    sim.aws.functions.timeoutSeconds = 30;
    expect(await sim.deploy(all)).toEqual(CREATED);
    expect(names.map(clone)).toEqual(names.map((_, index) => (index % 2 ? EASED : ASKED)));
    const operations = sim.aws.calls.map(({ operation }) => operation);
    const [beforeFirstPut, afterFirstPut] = [0, 1].map((part) => operations.join().split(/PutMetricAlarm(.*)/)[part]);
    expect([
      beforeFirstPut.includes('Invoke'),
      afterFirstPut.includes('Invoke'),
      afterFirstPut.includes('GetMetricData'),
    ]).toEqual([true, true, false]);
  });
});
