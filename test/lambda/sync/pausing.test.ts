import { composite, metricAlarm } from '../../support/alarms';
import { clones, numbered } from '../../support/apps';
import { DELETED, UPDATED } from '../../support/simulation';
import { simulateSync, synced } from './support';

const { sim, edit, remove, outside, schedule, metric } = simulateSync({ tagLag: 600_000 });
const KEY = 'clone-alarms:paused-until';
const HOUR = 3_600_000;
const HALF = { scale: { thresholdMultiplier: 0.5 } };
const SELECTED = { selectors: [{ namePrefix: 'pay-' }] };
const setTag = (name: string, Value: string) => sim.aws.alarms.changeTags(name, [{ Key: KEY, Value }], []);
const pause = (name: string, hours = 1) => setTag(name, new Date(Date.now() + hours * HOUR).toISOString());
const loseTagEvents = () => (sim.aws.events.delays = ({ source }) => (source === 'aws.tag' ? [] : [200]));

beforeEach(() => sim.seed(metricAlarm('pay-a'), metricAlarm('pay-b')));

describe('a paused clone', () => {
  beforeEach(async () => {
    await sim.deploy(synced([], { ...SELECTED, inheritTags: true }));
    await outside(() => (pause('pay-a-Rollback'), edit('pay-a-Rollback', { Threshold: 999 })));
  });

  test('keeps an edit by hand, through edits of its source and the schedule, and is no problem', async () => {
    await outside(() => {
      edit('pay-a', { Threshold: 200 });
      sim.aws.alarms.changeTags('pay-a', [{ Key: 'team', Value: 'x' }], []);
      sim.aws.alarms.changeTags('pay-a-Rollback', [{ Key: 'mine', Value: 'y' }], []);
    });
    await schedule();
    expect([sim.thresholds()['pay-a-Rollback'], sim.userTags('pay-a-Rollback'), metric()]).toEqual([
      999,
      { mine: 'y' },
      [0],
    ]);
    expect(sim.logged('paused')).toMatchObject([{ alarm: 'pay-a-Rollback', until: expect.stringMatching(/^2027-/) }]);
  });

  test('outlives its source until the pause ends', async () => {
    await outside(() => remove('pay-a'));
    expect([sim.cloneNames().length, metric(), sim.logged('delete')]).toEqual([2, [0], []]);
    sim.pass(HOUR);
    await schedule();
    expect(sim.cloneNames()).toEqual(['pay-b-Rollback']);
  });

  test('is not replaced when its source becomes a composite', async () => {
    await outside(() => (remove('pay-a'), sim.aws.alarms.put(composite('pay-a', 'TRUE'))));
    expect([sim.thresholds()['pay-a-Rollback'], sim.writes(), metric()]).toEqual([999, 0, [0]]);
  });

  test.each([
    ['the schedule', () => sim.aws.events.fireSchedules()],
    ["another source's edit", () => edit('pay-b', { Threshold: 200 })],
  ])('is put back by %s once the time has come', async (_, change) => {
    sim.pass(HOUR);
    await outside(change);
    expect(sim.thresholds()['pay-a-Rollback']).toBe(80);
  });

  test("is put back by another source's edit in a new process, which then looks no further", async () => {
    sim.pass(HOUR);
    sim.aws.functions.alwaysCold = true;
    await outside(() => edit('pay-b', { Threshold: 200 }));
    expect(sim.thresholds()).toEqual({ 'pay-a-Rollback': 80, 'pay-b-Rollback': 160 });
    sim.pass(24 * HOUR);
    await outside(() => edit('pay-b', { Threshold: 300 }));
    expect(sim.logged('pass')).toMatchObject([{ isFull: false }]);
  });

  test('is put back when the tag is removed', async () => {
    await outside(() => sim.aws.alarms.changeTags('pay-a-Rollback', [], [KEY]));
    expect(sim.thresholds()['pay-a-Rollback']).toBe(80);
  });

  test("keeps the edit through a deploy, and gets that deploy's scale afterwards", async () => {
    expect(await sim.deploy(synced([], { ...SELECTED, ...HALF }))).toEqual(UPDATED);
    expect(sim.thresholds()).toEqual({ 'pay-a-Rollback': 999, 'pay-b-Rollback': 50 });
    await outside(() => sim.aws.alarms.changeTags('pay-a-Rollback', [], [KEY]));
    expect(sim.thresholds()['pay-a-Rollback']).toBe(50);
  });

  test('is rewritten by a deploy that turns syncing off', async () => {
    await sim.deploy((stack) => clones(stack, [], SELECTED));
    expect(sim.thresholds()['pay-a-Rollback']).toBe(80);
  });

  test('is deleted with its stack', async () => {
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });
});

test('a pause holds in a new process, with its event lost and the description replaced', async () => {
  await sim.deploy(synced([], SELECTED));
  sim.aws.functions.alwaysCold = true;
  loseTagEvents();
  await outside(() => (pause('pay-a-Rollback'), edit('pay-a-Rollback', { Threshold: 999, AlarmDescription: 'mine' })));
  expect([sim.thresholds()['pay-a-Rollback'], sim.writes()]).toEqual([999, 0]);
});

test('a paused composite holds its unwanted child, which is no problem', async () => {
  sim.seed(composite('outage', 'ALARM(pay-a) OR ALARM(pay-b)'));
  await sim.deploy(synced(['outage']));
  await outside(() => (pause('outage-Rollback'), edit('outage', { AlarmRule: 'ALARM(pay-a)' })));
  await schedule();
  expect([sim.cloneNames().length, metric()]).toEqual([3, [0]]);
});

describe('among 40 clones', () => {
  beforeEach(async () => {
    sim.seed(...numbered(38, 'pay-').map((name) => metricAlarm(name)));
    await sim.deploy(synced([], SELECTED));
  });

  test('a pause holds although a pass had planned its write before', async () => {
    loseTagEvents();
    for (const name of numbered(38, 'pay-')) sim.seed(metricAlarm(name, { Threshold: 200 }));
    sim.aws.functions.logs.length = 0;
    sim.aws.events.fireSchedules();
    await sim.runUntil(() => sim.logged('update').length >= 3);
    pause('pay-0037-Rollback');
    await sim.runFor(1000);
    edit('pay-0037-Rollback', { Threshold: 999 });
    await sim.run();
    expect(sim.thresholds()).toMatchObject({ 'pay-0036-Rollback': 160, 'pay-0037-Rollback': 999 });
  });

  test.each([
    ['2027-01-09T00:00:00Z', 'is more than 7 days away'],
    ['tomorrow', 'is not an ISO 8601 time'],
  ])('the pause %s is ignored, and counts until it is removed', async (value, why) => {
    await outside(() => setTag('pay-a-Rollback', value));
    expect([metric(), sim.logged('problem')]).toMatchObject([
      [1],
      [{ alarm: 'pay-a-Rollback', message: expect.stringContaining(why) }],
    ]);
    await outside(() => edit('pay-a-Rollback', { Threshold: 999 }));
    expect([sim.thresholds()['pay-a-Rollback'], new Set(metric())]).toEqual([80, new Set([1])]);
    sim.pass(HOUR);
    sim.aws.functions.alwaysCold = true;
    await schedule();
    expect([metric(), sim.aws.count(/ListTags/)]).toEqual([[1], 1]);
    sim.aws.functions.alwaysCold = false;
    await outside(() => sim.aws.alarms.changeTags('pay-a-Rollback', [], [KEY]));
    expect(metric()).toEqual([0]);
  });
});
