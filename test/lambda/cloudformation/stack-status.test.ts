import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { metricAlarm } from '../../support/alarms';
import { clones, failAfter, numbered, synthesize } from '../../support/apps';
import { DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

const sim = simulate({ quotas: DEFAULT_QUOTAS });
const NAMES = numbered(24);
const at =
  (thresholdMultiplier: number, id = 'Clones', names = NAMES) =>
  (stack) =>
    clones(stack, names, { scale: { thresholdMultiplier } }, id);
const thresholds = () => Object.values(sim.thresholds());
const all = (threshold: number) => NAMES.map(() => threshold);

/** While the stack is in `status`, the reads of it that `isStale` picks by their number are `changes` behind. */
function staleIn(status: string, isStale: (read: number) => boolean, changes = 1) {
  let reads = 0;
  sim.aws.stacks.staleness = ({ operation }) =>
    operation === 'DescribeStacks' && sim.aws.stacks.get('Test').status === status && isStale(reads++) ? changes : 0;
}

beforeEach(() => sim.seed(...NAMES.map((name) => metricAlarm(name))));

describe.each([
  ...[0, 1, 2, 3, 4, 5, 6].map((index) => [`read ${index}`, (read) => read === index]),
  ['the first two reads', (read) => read < 2],
  ['the first five reads', (read) => read < 5],
  ['every other read', (read) => read % 2 === 0],
])('with %s stale', (_, isStale: (read: number) => boolean) => {
  beforeEach(() => sim.deploy(at(0.8)));

  test.each([1, 2])('by %i, a rollback restores every clone', async (changes) => {
    await sim.deploy(at(0.9));
    staleIn('UPDATE_ROLLBACK_IN_PROGRESS', isStale, changes);
    expect([await sim.deploy((stack) => failAfter(at(0.5)(stack))), thresholds()]).toEqual([ROLLED_BACK, all(90)]);
  });

  test.each([1, 2, 3])('by %i, an update after a rollback writes every clone', async (changes) => {
    await sim.deploy((stack) => failAfter(at(0.5)(stack)));
    staleIn('UPDATE_IN_PROGRESS', isStale, changes);
    expect([await sim.deploy(at(0.6)), thresholds()]).toEqual([UPDATED, all(60)]);
  });

  test('an update after a rollback is not forgiven its problems', async () => {
    await sim.deploy((stack) => failAfter(at(0.5)(stack)));
    staleIn('UPDATE_IN_PROGRESS', isStale);
    expect((await sim.deploy(at(0.6, 'Clones', ['absent']))).status).toBe('UPDATE_ROLLBACK_COMPLETE');
  });

  test('a rolled-back rename gives the clones back', async () => {
    staleIn('UPDATE_ROLLBACK_COMPLETE_CLEANUP_IN_PROGRESS', isStale, 2);
    const result = await sim.deploy((stack) => failAfter(at(0.5, 'Renamed')(stack)));
    expect([result, thresholds()]).toEqual([ROLLED_BACK, all(80)]);
  });
});

test.each([1, 2, 5])('an update is not forgiven for %i reads that still show an earlier rollback', async (count) => {
  await sim.deploy(at(0.8));
  await sim.deploy((stack) => failAfter(at(0.5)(stack)));
  staleIn('UPDATE_IN_PROGRESS', (read) => read < count, 3);
  expect((await sim.deploy(at(0.6, 'Clones', ['absent']))).status).toBe('UPDATE_ROLLBACK_COMPLETE');
});

describe('with rollback disabled', () => {
  const deploy = (build) => sim.run(sim.aws.stacks.deploy({ ...synthesize(build)[0], disableRollback: true }));

  beforeEach(async () => {
    sim.aws.faults.inject({ operation: 'PutMetricAlarm', effect: 'refused', after: 20 });
    expect((await deploy(at(0.8))).status).toBe('CREATE_FAILED');
  });

  test.each([undefined, 0, 1, 2])(
    "the failed Create's late Delete leaves the retry's clones, with read %s of the resource stale",
    async (index) => {
      let reads = 0;
      sim.aws.stacks.staleness = ({ operation }) =>
        operation === 'DescribeStackResource' && reads++ === index ? 2 : 0;
      expect([await deploy(at(0.5)), thresholds()]).toEqual([UPDATED, all(50)]);
      const requests = sim.aws.customResources.exchanges.map(({ event }) => event.RequestType);
      expect(requests).toEqual(['Create', 'Create', 'Delete']);
      expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
    },
  );

  test('a retry without the construct removes what the failed Create wrote', async () => {
    const other = (stack) => clones(stack, ['a0000'], { disambiguator: 'Fast' }, 'Other');
    expect([await deploy(other), sim.cloneNames()]).toEqual([UPDATED, ['a0000-Fast']]);
  });
});

test.each([0, 1, 2])('a removed construct is swept though read %i shows its resource as live', async (index) => {
  const other = (stack) => clones(stack, ['a0000'], { disambiguator: 'Fast' }, 'Other');
  await sim.deploy((stack) => [at(0.8)(stack), other(stack)]);
  let reads = 0;
  sim.aws.stacks.staleness = ({ operation }) => Number(operation === 'DescribeStackResource' && reads++ === index);
  expect([await sim.deploy(other), sim.cloneNames()]).toEqual([UPDATED, ['a0000-Fast']]);
});
