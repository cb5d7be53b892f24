import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { composite, metricAlarm, summary } from '../../support/alarms';
import { clones, failAfter, failMeanwhile, numbered } from '../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate({ quotas: DEFAULT_QUOTAS, tagLag: 300_000 });
const NAMES = numbered(30);
const ALWAYS = { times: Infinity };
const at =
  (thresholdMultiplier: number, names = NAMES) =>
  (stack) =>
    clones(stack, names, { scale: { thresholdMultiplier } });
const distinctThresholds = () => [...new Set(Object.values(sim.thresholds()))];
const lastExchange = () => sim.aws.customResources.exchanges.at(-1);

beforeEach(() => sim.seed(...NAMES.map((name) => metricAlarm(name))));

describe('a Create leaves no clone', () => {
  test('when it fails halfway', async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'refused', after: 25 });
    expect(await sim.deploy(at(0.8))).toEqual({
      status: 'ROLLBACK_COMPLETE',
      failures: [
        expect.stringMatching(/Cannot write "a00\d\d-Rollback": PutMetricAlarm failed: The alarm quota is used up/),
      ],
    });
    expect([sim.logged('create').length > 5, sim.cloneNames()]).toEqual([true, []]);
  });

  test('when its process is killed every time', async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'kill', after: 3, lands: true, ...ALWAYS });
    expect((await sim.deploy(at(0.8))).status).toBe('ROLLBACK_COMPLETE');
    expect(lastExchange().event.PhysicalResourceId).toMatch(/^Test-Clones/);
    expect(sim.cloneNames()).toEqual([]);
  });

  test.each([0, 50, 200, 1000, 4000, 8000])(
    'when the Delete comes after %i ms, while it still runs',
    async (milliseconds) => {
      const result = await sim.deploy((stack) => (at(0.8)(stack).anyAlarm(), failMeanwhile(stack, milliseconds)));
      expect([result.status, lastExchange().event.PhysicalResourceId, sim.cloneNames()]).toEqual([
        'ROLLBACK_COMPLETE',
        expect.stringMatching(/^Test-Clones/),
        [],
      ]);
    },
  );

  test('when it writes on after the Delete began, and is then killed', async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'kill', after: 14, lands: true, ...ALWAYS });
    await sim.deploy((stack) => (at(0.8)(stack), failMeanwhile(stack, 500)));
    expect([sim.aws.functions.results.some(({ error }) => error), sim.cloneNames()]).toEqual([true, []]);
  });

  test('and Delete succeeds, on properties that Create refused', async () => {
    const result = await sim.deploy((stack) =>
      at(0.8)(stack).node.defaultChild.node.defaultChild.addPropertyOverride('sources', 'nonsense'),
    );
    expect(result).toEqual({ status: 'ROLLBACK_COMPLETE', failures: [expect.stringContaining('sources')] });
    expect(lastExchange().answer.Status).toBe('SUCCESS');
  });
});

describe('a rollback brings the earlier clones back', () => {
  beforeEach(() => sim.deploy(at(0.8, NAMES.slice(0, 20))));
  const EARLIER = Object.fromEntries(NAMES.slice(0, 20).map((name) => [`${name}-Rollback`, 80]));

  test('when the Update fails halfway', async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'refused', after: 25 });
    expect([(await sim.deploy(at(0.5, NAMES.slice(5)))).status, sim.thresholds()]).toEqual([
      'UPDATE_ROLLBACK_COMPLETE',
      EARLIER,
    ]);
  });

  test('when a later resource fails', async () => {
    expect([await sim.deploy((stack) => failAfter(at(0.5, NAMES.slice(5))(stack))), sim.thresholds()]).toEqual([
      ROLLED_BACK,
      EARLIER,
    ]);
  });

  test('also that of a source which has vanished meanwhile', async () => {
    sim.aws.faults.inject({
      operation: 'Answer',
      effect: () => sim.aws.alarms.deleteAlarms({ AlarmNames: ['a0000'] }),
    });
    const result = await sim.deploy((stack) =>
      failAfter(clones(stack, NAMES, { scale: { thresholdMultiplier: 0.5, datapointsToAlarmMultiplier: 0.3 } })),
    );
    expect([result, sim.thresholds(), summary(sim.fields('a0000-Rollback'))]).toEqual([
      ROLLED_BACK,
      EARLIER,
      '> 80, 10 of 10 x 60',
    ]);
  });

  test('though the stack cannot be read at first', async () => {
    const strike = () => {
      sim.aws.alarms.deleteAlarms({ AlarmNames: ['a0000'] });
      sim.aws.faults.inject({ operation: 'DescribeStacks', effect: 'serverError', times: 6 });
    };
    sim.aws.faults.inject({ operation: 'Answer', effect: strike });
    expect([await sim.deploy((stack) => failAfter(at(0.5)(stack))), sim.thresholds()]).toEqual([ROLLED_BACK, EARLIER]);
  });

  test('as far as it can, and succeeds with notes', async () => {
    sim.aws.faults.inject({
      operation: 'Answer',
      effect: () => sim.aws.alarms.deleteAlarms({ AlarmNames: ['a0000'] }),
    });
    expect(await sim.deploy((stack) => failAfter(at(0.5, NAMES.slice(1))(stack)))).toEqual(ROLLED_BACK);
    expect([sim.cloneNames().length, distinctThresholds()]).toEqual([19, [80]]);
    expect(sim.logged('note')).toMatchObject([{ code: 'rollback-incomplete', alarm: 'a0000' }]);
  });

  test.each(['DescribeAlarms', 'PutMetricAlarm'])('and never sticks, even if every %s fails', async (operation) => {
    sim.aws.faults.inject({
      operation: 'Answer',
      effect: () => sim.aws.faults.inject({ operation, effect: 'serverError', ...ALWAYS }),
    });
    expect(await sim.deploy((stack) => failAfter(at(0.5)(stack)))).toEqual(ROLLED_BACK);
  });
});

describe('a vanished source', () => {
  beforeEach(async () => {
    sim.seed(composite('c', 'ALARM(a0001)'));
    await sim.deploy(at(0.8, ['a0000', 'a0002', 'c']));
    for (const name of ['a0000', 'c', 'a0001']) sim.aws.alarms.deleteAlarms({ AlarmNames: [name] });
  });

  test('keeps its clone and its children on Update', async () => {
    expect(await sim.deploy(at(0.5, ['a0000', 'a0002', 'c']))).toEqual(UPDATED);
    expect(sim.thresholds()).toEqual({ 'a0000-Rollback': 80, 'a0001-Rollback': 80, 'a0002-Rollback': 50 });
    expect(sim.logged('note')).toMatchObject([{ code: 'source-vanished' }, { code: 'source-vanished' }]);
  });

  test('does not hinder Delete', async () => expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]));
});

describe('a request that is delivered twice', () => {
  test('at once does its work once over', async () => {
    sim.aws.customResources.deliveries = 2;
    expect([await sim.deploy(at(0.8)), await sim.deploy(at(0.5, NAMES.slice(10)))]).toEqual([CREATED, UPDATED]);
    expect([sim.cloneNames().length, distinctThresholds()]).toEqual([20, [50]]);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test('leaves no clone where one delivery fails and the other writes on', async () => {
    sim.aws.customResources.deliveries = 2;
    sim.aws.faults.inject({ operation: 'DescribeAlarms', effect: 'refused' });
    expect([(await sim.deploy(at(0.8))).status, sim.cloneNames()]).toEqual(['ROLLBACK_COMPLETE', []]);
  });

  test('as a Create that outlives the update does not take the clones with it', async () => {
    await sim.deploy(at(0.8, ['a0000']));
    sim.aws.customResources.deliveries = 2;
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'hang', after: 2 });
    expect(
      await sim.deploy((stack) => [
        at(0.8, ['a0000'])(stack),
        clones(stack, NAMES.slice(1, 3), { disambiguator: 'Fast' }, 'New'),
      ]),
    ).toEqual(UPDATED);
    expect(sim.logged('problem')).toMatchObject([{ message: expect.stringContaining('moved on to UPDATE_COMPLETE') }]);
    expect(sim.cloneNames()).toEqual(['a0000-Rollback', 'a0001-Fast', 'a0002-Fast']);
  });

  test('after later deploys undoes nothing', async () => {
    for (const multiplier of [0.8, 0.6, 0.5]) await sim.deploy(at(multiplier));
    sim.aws.calls.length = 0;
    for (const { event } of sim.aws.customResources.exchanges.slice(0, 2))
      await sim.run(sim.aws.functions.invoke(event.ServiceToken, event));
    expect([sim.writes(), distinctThresholds()]).toEqual([0, [50]]);
  });
});

describe.each([
  'DescribeStacks',
  'DescribeAlarms',
  'GetResources',
  'PutMetricAlarm',
  'PutCompositeAlarm',
  'DeleteAlarms',
  'Answer',
])('%s', (operation) => {
  test.each(['throttle', 'serverError', 'reset', 'hang', 'busy', 'denied'] as const)(
    'is retried after %s',
    async (effect) => {
      const troubled = (work: () => Promise<unknown>) => {
        sim.aws.faults.clear();
        sim.aws.faults.inject({ operation, effect, times: 3, lands: effect === 'reset' });
        return work();
      };
      expect(await troubled(() => sim.deploy((stack) => at(0.8, NAMES.slice(0, 2))(stack).anyAlarm()))).toEqual(
        CREATED,
      );
      expect(await troubled(() => sim.deploy((stack) => at(0.5, NAMES.slice(1, 3))(stack).anyAlarm()))).toEqual(
        UPDATED,
      );
      expect(sim.thresholds()).toEqual({ 'a0001-Rollback': 50, 'a0002-Rollback': 50 });
      expect([await troubled(() => sim.destroy()), sim.cloneNames()]).toEqual([DELETED, []]);
    },
  );
});

test('a new role that is denied everything for 40 seconds is waited for', async () => {
  const until = Date.now() + 40_000;
  const allows = sim.aws.iam.allows.bind(sim.aws.iam);
  sim.aws.iam.allows = (role, permission) => Date.now() > until && allows(role, permission);
  expect([await sim.deploy(at(0.8)), sim.cloneNames().length]).toEqual([CREATED, 30]);
});

test('a lasting denial fails with the remedy within two minutes', async () => {
  const start = Date.now();
  sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'denied', ...ALWAYS });
  expect((await sim.deploy(at(0.8))).failures).toEqual([
    expect.stringContaining("Allow the call to the provider's role"),
  ]);
  expect(Date.now() - start).toBeLessThan(120_000);
});

test('an answer that cannot be delivered has Lambda run the request again', async () => {
  sim.aws.faults.inject({ operation: 'Answer', effect: 'serverError', times: 10 });
  expect([await sim.deploy(at(0.8)), sim.logged('create').length]).toEqual([CREATED, 30]);
});

test('the presigned URL is never logged', async () => {
  sim.aws.faults.inject({ operation: 'Answer', effect: 'reset', times: 9 });
  await sim.deploy(at(0.8));
  expect(sim.logged('answer-not-delivered')).toHaveLength(9);
  expect(JSON.stringify([sim.aws.functions.logs, sim.aws.functions.results])).not.toMatch(/Signature|answers\//);
});

test.each([
  [900, 'PutMetricAlarm', 'throttle'],
  [900, 'DescribeAlarms', 'throttle'],
  [6, 'PutMetricAlarm', 'hang'],
  [6, 'DescribeStacks', 'hang'],
] as const)(
  'with %i seconds and every %s a %s, the answer comes before the time-out',
  async (seconds, operation, effect) => {
    sim.aws.functions.timeoutSeconds = seconds;
    sim.aws.faults.inject({ operation, effect, ...ALWAYS });
    expect((await sim.deploy(at(0.8))).failures[0]).toContain('The work did not finish in time.');
    expect(sim.aws.functions.results.filter(({ error }) => error)).toEqual([]);
  },
);

test('500 problems fit the answer in UTF-8, and are all in the log', async () => {
  const { failures } = await sim.deploy(at(0.8, numbered(500, '障害"\\'.repeat(20))));
  expect(failures).toEqual([
    expect.stringMatching(/Cannot clone .*\nAnd 4\d\d more problems: see the log group \/aws\/lambda\//s),
  ]);
  expect(sim.logged('problem')).toHaveLength(500);
});

test('one problem that is too long for the answer is cut', async () => {
  const { failures } = await sim.deploy((stack) =>
    clones(stack, [], { selectors: [{ namePrefix: 'none', excludeNames: numbered(200, 'é'.repeat(50)) }] }),
  );
  expect(failures).toEqual([expect.stringContaining('The selector {"namePrefix":"none"')]);
});
