import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { metricAlarm } from '../../support/alarms';
import { clones, imported, numbered } from '../../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../../support/simulation';

const all =
  (props = {}) =>
  (stack) =>
    clones(stack, [], { selectors: [{ namePrefix: 'a' }], ...props });

describe('at the default quotas', () => {
  const sim = simulate({ quotas: DEFAULT_QUOTAS });
  const seed = (names: string[]) => sim.seed(...names.map((name) => metricAlarm(name)));

  test('5,000 clones at 3 a second are carried over several invocations', async () => {
    seed(numbered(5000));
    expect(await sim.deploy((stack) => all()(stack).anyAlarm())).toEqual(CREATED);
    expect([sim.cloneNames().length, sim.logged('continued').length]).toEqual([5051, 2]);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test('5,001 are refused before any write', async () => {
    seed(numbered(5001));
    expect([(await sim.deploy(all())).failures, sim.writes()]).toEqual([
      [expect.stringContaining('5001 alarms are to be cloned, and one CloneAlarms takes at most 5000.')],
      0,
    ]);
  });

  test('a hand-over that fails is answered', async () => {
    seed(numbered(200));
    sim.aws.functions.timeoutSeconds = 30;
    sim.aws.faults.inject({ operation: 'Invoke', effect: 'refused' });
    expect([(await sim.deploy(all())).status, sim.cloneNames()]).toEqual(['ROLLBACK_COMPLETE', []]);
  });

  test('updates and deletes make few calls', async () => {
    seed([...numbered(1000), ...numbered(3000, 'other')]);
    await sim.deploy(all());
    expect(await sim.deploy(all({ refreshOnEveryDeploy: true }))).toEqual(UPDATED);
    expect([
      sim.writes(),
      sim.aws.count(/^(DescribeAlarms|List|Get)/),
      sim.aws.calls.filter(({ error }) => error),
    ]).toEqual([0, 60, []]);
    expect(sim.aws.count(/^DescribeStack/)).toBe(6);
    await sim.deploy((stack) => all()(stack).add(imported(stack, 'a0500'), { overrides: { threshold: 1 } }));
    expect(sim.writes()).toBe(1);
    await sim.destroy();
    expect(sim.aws.count(/DeleteAlarms/)).toBeLessThanOrEqual(12);
  });

  test('three constructs that share the quota leave little of it unused, by the simulated clock', async () => {
    const names = numbered(90);
    seed(names);
    const start = Date.now();
    const build = (stack) =>
      [0, 1, 2].map((part) =>
        clones(stack, names.slice(part * 30, part * 30 + 30), { disambiguator: `P${part}` }, `P${part}`),
      );
    expect([await sim.deploy(build), sim.cloneNames().length]).toEqual([CREATED, 90]);
    expect(Date.now() - start).toBeLessThan(33_000);
  });

  test('a Create reads only the alarms that it needs', async () => {
    seed(numbered(3000));
    await sim.deploy((stack) => clones(stack, ['a0001']));
    expect(sim.aws.count(/DescribeAlarms|GetResources|ListTags/)).toBe(2);
  });
});

describe('with most of the quota taken by others', () => {
  const slow = simulate({ quotas: { PutMetricAlarm: 0.3 } });

  test('work that would outlast the hour is answered within it', async () => {
    slow.seed(...numbered(2000).map((name) => metricAlarm(name)));
    const start = Date.now();
    expect((await slow.deploy(all())).failures).toEqual([expect.stringContaining('The work did not finish in time.')]);
    expect([Date.now() - start < 3_600_000, slow.logged('continued').length, slow.cloneNames()]).toEqual([true, 3, []]);
  });
});
