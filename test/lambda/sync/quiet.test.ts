import { ARN, composite, metricAlarm } from '../../support/alarms';
import { numbered } from '../../support/apps';
import { CREATED } from '../../support/simulation';
import { simulateSync, synced } from './support';

const { sim, edit, remove, outside, schedule, metric } = simulateSync();
const CLOUDWATCH = /Alarm|Tags?(For)?Resource|MetricData/;
const READS = /^(Describe|List|Get)/;
const SELECTED = { selectors: [{ namePrefix: 'pay-' }] };

/** Puts a message into the queue, as a rule would. */
function send(body: string) {
  const [{ Targets }] = sim.aws.events.rules.values();
  sim.aws.queues.inject(body, Targets[0].SqsParameters.MessageGroupId);
}

beforeEach(() => sim.seed(metricAlarm('a'), metricAlarm('pay-a'), metricAlarm('other'), metricAlarm('other-Rollback')));

describe('with a name and a prefix', () => {
  beforeEach(() => sim.deploy(synced(['a'], SELECTED)));

  test('an unrelated alarm does not reach the function', async () => {
    await outside(() => edit('other', { Threshold: 1 }));
    expect(sim.aws.calls).toEqual([]);
  });

  test.each([
    ["someone else's clone", () => edit('other-Rollback', { Threshold: 1 })],
    ['an unrelated composite', () => (sim.aws.alarms.put(composite('c', 'ALARM(other)')), remove('c'))],
    [
      'a change of tags',
      () => send(JSON.stringify({ 'detail-type': 'Tag Change on Resource', resources: [`${ARN}a`] })),
    ],
  ])('%s makes no CloudWatch call in a new process', async (_, change) => {
    sim.aws.functions.alwaysCold = true;
    await outside(change);
    expect([sim.aws.count(/DescribeStacks/) > 0, sim.aws.count(CLOUDWATCH)]).toEqual([true, 0]);
  });

  test.each(['not JSON', 'null', '{"detail-type":"CloudWatch Alarm Configuration Change","detail":{"alarmName":7}}'])(
    'the message %s is dropped and counted, and blocks nothing',
    async (body) => {
      const start = Date.now();
      await outside(() => (send(body), edit('a', { Threshold: 200 })));
      expect([sim.thresholds()['a-Rollback'], sim.logged('message-dropped').length, metric()[0]]).toEqual([160, 1, 1]);
      expect(Date.now() - start).toBeLessThan(15_000);
    },
  );

  test.each([
    ['brackets', `${'('.repeat(5000)}ALARM(a)${')'.repeat(5000)}`],
    ['NOT', `${'NOT '.repeat(5000)}ALARM(a)`],
  ])('an event with a rule of %s nested 5,000 deep is read, and blocks nothing', async (_, alarmRule) => {
    const detail = { alarmName: 'deep', configuration: { alarmRule }, previousConfiguration: { alarmRule } };
    const body = JSON.stringify({ 'detail-type': 'CloudWatch Alarm Configuration Change', detail });
    sim.aws.functions.results.length = 0;
    await outside(() => (send(body), edit('a', { Threshold: 200 })));
    const errors = sim.aws.functions.results.filter(({ error }) => error);
    expect([sim.thresholds()['a-Rollback'], errors, metric()]).toEqual([160, [], []]);
  });

  test('a message that kills the process every time is given up', async () => {
    sim.aws.faults.inject({ operation: 'DescribeAlarms', effect: 'kill', times: 4 });
    await outside(() => edit('a', { Threshold: 200 }));
    expect([sim.logged('message-dropped').length, metric()]).toEqual([1, [1, 1, 1, 1]]);
    await outside(() => edit('pay-a', { Threshold: 300 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 160, 'pay-a-Rollback': 240 });
  });

  test('a failed pass is counted, and the next event makes up for it', async () => {
    sim.aws.faults.inject({ operation: 'DescribeAlarms', effect: 'serverError', times: 8 });
    await outside(() => edit('a', { Threshold: 200 }));
    expect([sim.logged('pass-failed').length, metric()]).toEqual([1, [1]]);
    await outside(() => edit('pay-a', { Threshold: 300 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 160, 'pay-a-Rollback': 240 });
  });

  test('no write is made while the stack cannot be read', async () => {
    sim.aws.faults.inject({ operation: 'DescribeStacks', effect: 'denied', after: 1, times: Infinity });
    await outside(() => edit('a', { Threshold: 200 }));
    expect([sim.writes(), metric()]).toEqual([0, [1]]);
  });

  test('the metric is a line in the embedded metric format', async () => {
    await schedule();
    expect(sim.logged('metric')).toEqual([
      {
        _aws: {
          Timestamp: expect.any(Number),
          CloudWatchMetrics: [
            {
              Namespace: 'CloneAlarms',
              Dimensions: [['StackName', 'LogicalId']],
              Metrics: [{ Name: 'SyncProblems', Unit: 'Count' }],
            },
          ],
        },
        event: 'metric',
        StackName: 'Test',
        LogicalId: sim.aws.customResources.exchanges[0].event.LogicalResourceId,
        SyncProblems: 0,
      },
    ]);
  });
});

describe.each([false, true])('with a selector of tags alone, and every start cold: %s', (isCold) => {
  beforeEach(async () => {
    sim.aws.functions.alwaysCold = isCold;
    sim.aws.alarms.seed(metricAlarm('a'), { tier: '1' });
    await sim.deploy(synced([], { selectors: [{ tags: { tier: '1' } }] }));
  });

  test('an edit to an alarm without the tag makes no CloudWatch call', async () => {
    await outside(() => edit('other', { Threshold: 1 }));
    expect([sim.aws.count(/GetResources/), sim.aws.count(CLOUDWATCH)]).toEqual([isCold ? 2 : 0, 0]);
  });

  test('a new match, its edit and the deletion of its clone are followed', async () => {
    await outside(() => sim.aws.alarms.put(metricAlarm('new', { Tags: [{ Key: 'tier', Value: '1' }] })));
    await outside(() => edit('new', { Threshold: 200 }));
    await outside(() => remove('a-Rollback'));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 80, 'new-Rollback': 160 });
  });
});

describe("constructs that clone each other's clones come to rest", () => {
  test('in a chain', async () => {
    await sim.deploy(synced(['a']));
    await sim.deploy(synced(['a-Rollback'], { disambiguator: 'Fast' }), { name: 'Second' });
    await sim.deploy(synced(['a', 'a-Rollback-Fast']));
    await outside(() => edit('a', { Threshold: 1000 }));
    expect(sim.thresholds()).toEqual({ 'a-Rollback': 800, 'a-Rollback-Fast': 640, 'a-Rollback-Fast-Rollback': 512 });
  });

  test.each(['x', '[P1] "x"'])('in a circle, for %s', async (stem) => {
    sim.seed(metricAlarm(`${stem}-B`));
    await sim.deploy(synced([`${stem}-B`], { sourceDisambiguator: 'B', disambiguator: 'A' }));
    await outside(() => remove(`${stem}-B`));
    const second = synced([`${stem}-A`], { sourceDisambiguator: 'A', disambiguator: 'B' });
    expect(await sim.deploy(second, { name: 'Second' })).toEqual(CREATED);
    await schedule();
    expect([sim.thresholds(), metric()]).toEqual([{ [`${stem}-A`]: 80, [`${stem}-B`]: 64 }, [1, 1]]);
  });
});

describe('among many alarms', () => {
  const NAMES = numbered(500, 'pay-');
  beforeEach(async () => {
    for (const name of [...NAMES, ...numbered(1000, 'other-')]) sim.aws.alarms.seed(metricAlarm(name), { tier: '1' });
    await sim.deploy((stack) =>
      synced([], { selectors: [{ namePrefix: 'pay-', tags: { tier: '1' } }] })(stack).anyAlarm(),
    );
  });

  test.each([false, true])('one edit takes one Put and ten reads, with every start cold: %s', async (isCold) => {
    sim.aws.functions.alwaysCold = isCold;
    await outside(() => edit('pay-0250', { Threshold: 200 }));
    expect([sim.writes(), sim.aws.count(READS)]).toEqual([1, 10]);
  });

  test('a burst takes a Put for each edit, and a few passes', async () => {
    await outside(() => NAMES.forEach((name) => edit(name, { Threshold: 200 })));
    const puts = sim.aws.calls.filter(({ operation, error }) => operation.startsWith('Put') && !error);
    expect([puts.length, new Set(Object.values(sim.thresholds()))]).toEqual([500, new Set([160, undefined])]);
    expect(sim.logged('pass').length).toBeLessThanOrEqual(5);
  });

  test('a pass that outlasts an invocation is finished by the next', async () => {
    sim.aws.functions.timeoutSeconds = 100;
    await outside(
      () => (
        NAMES.forEach((name) => sim.aws.alarms.seed(metricAlarm(name, { Threshold: 200 }), { tier: '1' })),
        sim.aws.events.fireSchedules()
      ),
    );
    expect(sim.aws.functions.results.some(({ error }) => error)).toBe(true);
    expect(new Set(Object.values(sim.thresholds()))).toEqual(new Set([160, undefined]));
  });
});
