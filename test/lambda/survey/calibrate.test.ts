import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { CloudWatchReader } from '../../../lambda/aws/alarm-reader';
import { ownerOf } from '../../../lambda/core/ownership/marks';
import { surveyDeploy } from '../../../lambda/survey/survey';
import { composite, metricAlarm, summary } from '../../support/alarms';
import { clones, failAfter, numbered } from '../../support/apps';
import { calibrated, cloneIn, DAY, publish, SCALE, seedWatching } from '../../support/history';
import { CREATED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate();
const clone = (name = 'a') => cloneIn(sim.aws, name);
const fetches = () => sim.aws.calls.filter(({ operation }) => operation === 'GetMetricData');
const fail = (effect) => sim.aws.faults.inject({ operation: 'GetMetricData', effect, times: Infinity });
const EASED = '> 90, 3 of 5 x 60';
const ASKED = '> 80, 3 of 5 x 60';

async function deployEased(props = {}) {
  seedWatching(sim.aws, 'a', 84);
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
    seedWatching(sim.aws, 'b', 84);
    fail(effect);
    sim.aws.functions.timeoutSeconds = seconds;
    const start = Date.now();
    expect([await sim.deploy(calibrated(['a', 'b'])), clone('a'), clone('b')]).toEqual([UPDATED, EASED, ASKED]);
    expect(Date.now() - start).toBeLessThan(100_000);
    expect(sim.logged('note').filter(({ code }) => code === 'calibration-unreadable')).toMatchObject([
      { message: expect.stringContaining('stays on its rung, eased from (80, 3 of 5 × 60s) to (90,') },
      { message: expect.stringContaining('the ordinary rules apply') },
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
  ])('a clone on its rung follows a change of %s', async (_, fields, props, expected) => {
    await deployEased();
    sim.seed(metricAlarm('a', { MetricName: 'a', ...fields }));
    fail('denied');
    await sim.deploy(calibrated(['a'], { refreshOnEveryDeploy: true, ...props }));
    expect([clone(), sim.writes()]).toEqual([expected, 1]);
  });

  test.each([
    ['numbers', { Threshold: 5 }],
    ['description', { AlarmDescription: 'Mine' }],
  ])('a clone whose %s someone edited returns to its rung', async (_, edit) => {
    await deployEased();
    sim.aws.alarms.putMetricAlarm({ ...sim.fields('a-Rollback'), ...edit });
    fail('denied');
    await sim.deploy(calibrated(['a'], { refreshOnEveryDeploy: true }));
    expect([clone(), sim.writes() > 0]).toEqual([EASED, true]);
  });

  test('the rung outlasts a renamed construct, and a new disambiguator', async () => {
    await deployEased();
    fail('denied');
    expect([await sim.deploy(calibrated(['a'], {}, 'Renamed')), clone()]).toEqual([UPDATED, EASED]);
    await sim.deploy(calibrated(['a'], { disambiguator: 'Undo' }, 'Renamed'));
    expect(sim.thresholds()).toEqual({ 'a-Undo': 90 });
  });
});

test('a clone function sees the calibrated clone, and its change is not taken for a rung', async () => {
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
  seedWatching(sim.aws, 'a', 84);
  await sim.deploy(build);
  expect([await sim.deploy(build), sim.writes(), clone()]).toEqual([UPDATED, 0, '> 95, 3 of 5 x 60']);
});

describe('a rollback', () => {
  const failing = (build) => (stack) => failAfter(build(stack));

  test('returns to the rung from under a milder scale, and reads no history', async () => {
    await deployEased();
    const result = await sim.deploy(failing(calibrated(['a'], { scale: { thresholdMultiplier: 1 } })));
    expect([result, clone(), fetches().length]).toEqual([ROLLED_BACK, EASED, 1]);
  });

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
    seedWatching(sim.aws, 'a', 84);
    await sim.deploy((stack) => clones(stack, ['a'], { scale: SCALE }));
    const before = sim.fields('a-Rollback');
    expect([await sim.deploy(failing(calibrated(['a']))), sim.fields('a-Rollback')]).toEqual([ROLLED_BACK, before]);
  });

  test('keeps the rung of a clone whose source is gone', async () => {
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
      publish(sim.aws, name, index % 2 ? 84 : 10, 1.5 * DAY);
    }
    const slow = (operation: string, milliseconds: number) => {
      const effect = () => new Promise((resolve) => setTimeout(resolve, milliseconds));
      sim.aws.faults.inject({ operation, effect, times: Infinity });
    };
    slow('GetMetricData', 12_000);
    slow('PutMetricAlarm', 3000);
    sim.aws.functions.timeoutSeconds = 30;
    expect(await sim.deploy(all)).toEqual(CREATED);
    expect(names.map(clone)).toEqual(names.map((_, index) => (index % 2 ? EASED : ASKED)));
    // Nine batches, three at a time. Two hand-overs each cut three short.
    const operations = sim.aws.calls.map(({ operation }) => operation);
    const afterFirstPut = operations.slice(operations.indexOf('PutMetricAlarm'));
    expect([fetches().length, afterFirstPut.includes('Invoke'), afterFirstPut.includes('GetMetricData')]).toEqual([
      15,
      true,
      false,
    ]);
  });
});

describe("the survey's options", () => {
  async function survey(sources: string[], history: object) {
    const { stackId } = sim.aws.stacks.describeStacks('Test').Stacks.map(({ StackId }) => ({ stackId: StackId }))[0];
    const owner = ownerOf(stackId, sim.aws.alarms.get('a-Rollback').tags['clone-alarms:resource']);
    const request = {
      disambiguator: 'Rollback',
      scale: SCALE,
      sources: sources.map((alarm) => ({ alarm })),
      calibration: { history: 4 * DAY * 60 },
    };
    sim.aws.calls.length = 0;
    const aws = sim.connect();
    const operation = { owner, phase: 'update', isNewStack: false, request } as const;
    const { plan } = await sim.run(surveyDeploy(new CloudWatchReader(aws), operation, aws, history));
    return Object.fromEntries(
      plan.steps.flatMap(({ action, sourceName, definition }) =>
        action === 'none' ? [] : [[sourceName, summary(definition)]],
      ),
    );
  }
  const fetched = () =>
    fetches().flatMap(({ input }) => input['MetricDataQueries'].map(({ MetricStat }) => MetricStat.Metric.MetricName));

  beforeEach(async () => {
    for (const name of ['a', 'b', 'c']) seedWatching(sim.aws, name, 84);
    sim.seed(composite('parent', 'ALARM(b) OR ALARM(c)'));
    await sim.deploy(calibrated(['a', 'parent']));
    sim.pass(600 * 60_000);
    for (const name of ['a', 'b', 'c']) publish(sim.aws, name, 88, 600);
  });
  const MOVED = '> 95, 3 of 5 x 60';

  test.each([
    [[], {}, []],
    [['a'], { a: MOVED }, ['a']],
    [['b'], { b: MOVED }, ['b', 'c']],
    [['parent'], { b: MOVED, c: MOVED }, ['b', 'c']],
  ])('only %j moves %j, on the history of %j', async (only, moved, metrics) => {
    expect([await survey(['a', 'parent'], { only }), fetched()]).toEqual([moved, metrics]);
  });

  test('history that ends before a change does not see it', async () => {
    expect(await survey(['a', 'parent'], { endsAgo: 36_000 })).toEqual({});
  });
});
