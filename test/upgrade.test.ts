// Deployed stacks outlive releases. Each fixture is what one format version stored: never edit one, only add.
import { readdirSync, readFileSync } from 'node:fs';
import { failAfter, synthesize } from './support/apps';
import { releaseApp } from './support/release-app';
import { DELETED, ROLLED_BACK, simulate, UPDATED } from './support/simulation';

// A stack of format 1 with a composite can exist only where IAM sees composites' tags.
const sim = simulate({ compositeTagKeys: true });

describe.each(readdirSync(`${__dirname}/fixtures`))('a stack stored as %s', (file) => {
  const { uuid, template, physicalIds, sources, clones } = JSON.parse(
    readFileSync(`${__dirname}/fixtures/${file}`, 'utf8'),
  );
  const cloneNames = clones.map(({ fields }) => fields.AlarmName);
  const idsNow = () =>
    Object.fromEntries(
      Object.keys(physicalIds).map((id) => [id, sim.aws.stacks.get('Test').resources.get(id).physicalId]),
    );

  // Deploying the stored template gives the stack its resources. The clones are then put back as they were stored.
  beforeEach(async () => {
    sim.seed(...sources);
    await sim.run(sim.aws.stacks.deploy({ name: 'Test', template, uuid, folder: '' }));
    expect([sim.cloneNames(), idsNow()]).toEqual([cloneNames, physicalIds]);
    for (const { fields, tags } of clones) sim.aws.alarms.seed(fields, tags);
  });

  test('keeps its logical ids', () => {
    expect(Object.keys(synthesize((stack) => releaseApp(stack))[0].template.Resources)).toEqual(
      expect.arrayContaining(Object.keys(template.Resources)),
    );
  });

  test('is updated in place', async () => {
    expect(await sim.deploy((stack) => releaseApp(stack, 0.5))).toEqual(UPDATED);
    expect([sim.cloneNames(), idsNow(), sim.aws.count(/DeleteAlarms/)]).toEqual([cloneNames, physicalIds, 0]);
    expect(Object.values(sim.thresholds()).filter(Boolean).sort()).toEqual([5, 50, 50, 50, 50]);
  });

  test('is rolled back to its stored properties', async () => {
    expect(await sim.deploy((stack) => failAfter(releaseApp(stack, 0.5)))).toEqual(ROLLED_BACK);
    expect([
      Object.values(sim.thresholds()).filter(Boolean).sort(),
      sim.logged('note').filter(({ code }) => code === 'rollback-incomplete'),
    ]).toEqual([[5, 80, 80, 80, 80], []]);
  });

  test.each([
    ['both marks', (clone) => clone],
    ['its tags alone', ({ fields, tags }) => ({ fields: { ...fields, AlarmDescription: 'edited' }, tags })],
    ['its descriptions alone', ({ fields }) => ({ fields, tags: {} })],
  ])('is deleted by %s', async (_, change) => {
    for (const { fields, tags } of clones.map(change)) sim.aws.alarms.seed(fields, tags);
    expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([
      DELETED,
      sources.map(({ AlarmName }) => AlarmName).sort(),
    ]);
  });
});
