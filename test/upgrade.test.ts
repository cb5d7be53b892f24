// Deployed stacks outlive releases. Each fixture is what one release stored: never edit one or its app, only add.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isAsWritten } from '../lambda/core/ownership/digest';
import { summary } from './support/alarms';
import { failAfter, synthesize } from './support/apps';
import { format2App } from './support/format-2-app';
import { format3App } from './support/format-3-app';
import { releaseApp } from './support/release-app';
import { scratchFolder } from './support/scratch';
import { DELETED, ROLLED_BACK, simulate, UPDATED } from './support/simulation';

/** Each fixture's app, with its clones' thresholds as stored and at a multiplier of 0.5. 85 and up are calibrated. */
const FIXTURES = {
  'format-1.json': { app: releaseApp, stored: [5, 80, 80, 80, 80], updated: [5, 50, 50, 50, 50] },
  'format-2.json': { app: format2App, stored: [5, 80, 80, 95], updated: [5, 50, 50, 95] },
  'format-3.json': { app: format3App, stored: [1, 80, 85, 90], updated: [1, 50, 85, 90] },
};

// A stack of format 1 with a composite can exist only where IAM sees composites' tags.
const sim = simulate({ compositeTagKeys: true });
const thresholds = () => Object.values(sim.thresholds()).filter(Boolean).sort();
const read = (file: string) => JSON.parse(readFileSync(`${__dirname}/fixtures/${file}`, 'utf8'));
const namesOf = (clones) => clones.map(({ fields }) => fields.AlarmName);
const idsNow = (logicalIds: object) =>
  Object.fromEntries(
    Object.keys(logicalIds).map((id) => [id, sim.aws.stacks.get('Test').resources.get(id).physicalId]),
  );

/** Deploying the stored template gives the stack its resources. The clones are then put back as they were stored. */
async function restore({ uuid, template, assets = {}, physicalIds, sources, clones }) {
  const folder = scratchFolder();
  for (const [file, content] of Object.entries(assets)) writeFileSync(`${folder}/${file}`, JSON.stringify(content));
  sim.seed(...sources);
  // Without history, a calibrated clone's easing can come only from its mark.
  sim.aws.faults.inject({ operation: 'GetMetricData', effect: 'denied', times: Infinity });
  await sim.run(sim.aws.stacks.deploy({ name: 'Test', template, uuid, folder }));
  expect([sim.cloneNames(), idsNow(physicalIds)]).toEqual([namesOf(clones), physicalIds]);
  for (const { fields, tags } of clones) sim.aws.alarms.seed(fields, tags);
}

describe.each(readdirSync(`${__dirname}/fixtures`))('a stack stored as %s', (file) => {
  const { app, stored, updated } = FIXTURES[file];
  const fixture = read(file);
  const { template, physicalIds, sources, clones } = fixture;
  beforeEach(() => restore(fixture));

  test('keeps its logical ids', () => {
    const { Resources } = synthesize((stack) => app(stack)).at(-1).template;
    expect(Object.keys(Resources)).toEqual(expect.arrayContaining(Object.keys(template.Resources)));
  });

  test('is updated in place', async () => {
    expect(await sim.deploy((stack) => app(stack, 0.5))).toEqual(UPDATED);
    expect([sim.cloneNames(), idsNow(physicalIds), sim.aws.count(/DeleteAlarms/), thresholds()]).toEqual([
      namesOf(clones),
      physicalIds,
      0,
      updated,
    ]);
  });

  test('is rolled back to its stored properties', async () => {
    expect(await sim.deploy((stack) => failAfter(app(stack, 0.5)))).toEqual(ROLLED_BACK);
    expect([thresholds(), sim.logged('note').filter(({ code }) => code === 'rollback-incomplete')]).toEqual([
      stored,
      [],
    ]);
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

describe('a stack stored as format-2.json is synced', () => {
  beforeEach(() => restore(read('format-2.json')));
  async function edit(name: string, change: object) {
    await sim.runFor(5000);
    sim.aws.calls.length = 0;
    sim.aws.alarms.put({ ...sim.fields(name), ...change });
    await sim.run();
  }

  test.each([
    ['größe', 160],
    ['noisy', 190],
    ['pay-nested', 160],
  ])('when %s is edited', async (name, threshold) => {
    await edit(name, { Threshold: 200 });
    expect([sim.thresholds()[`${name}-Rollback`], sim.writes()]).toEqual([threshold, 1]);
  });

  test("when a clone function's clone is edited, which its digest shows", async () => {
    expect(isAsWritten(sim.fields('queue') as never, sim.fields('queue-Custom') as never)).toBe(true);
    await edit('queue-Custom', { Threshold: 6 });
    expect([sim.thresholds()['queue-Custom'], sim.writes()]).toEqual([5, 1]);
  });
});

describe('a stack stored as format-3.json', () => {
  beforeEach(() => restore(read('format-3.json')));

  test('follows an edited source with the threshold and the datapoints that its clone was eased to', async () => {
    await sim.runFor(5000);
    sim.aws.alarms.put({ ...sim.fields('spiky'), Threshold: 200 });
    await sim.run();
    expect(summary(sim.fields('spiky-Rollback'))).toBe('> 170, 6 of 6 x 60');
  });

  test('gets the constant back from its mark in a rollback, when the source is gone', async () => {
    const update = sim.aws.stacks.deploy(synthesize((stack) => failAfter(format3App(stack, 0.5)))[0]);
    const expression = () => sim.fields('test-Rollback').Metrics[0].Expression;
    await sim.runUntil(() => expression() === 'IF(x > 250, 1, 0)');
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['test'] });
    expect([await sim.run(update), expression()]).toEqual([ROLLED_BACK, 'IF(x > 400, 1, 0)']);
  });

  test('has its bake and its attachments read as they were stored', async () => {
    const { template, uuid } = read('format-3.json');
    const { CloneAlarmsBake: bake } = template.Resources;
    const changed = { ...bake, Properties: { ...bake.Properties, templateHash: 'changed' } };
    sim.aws.calls.length = 0;
    setTimeout(() => sim.aws.alarms.setState('noisy-Rollback', 'ALARM'), 60_000);
    const Resources = { ...template.Resources, CloneAlarmsBake: changed };
    const { failures } = await sim.run(
      sim.aws.stacks.deploy({ name: 'Test', template: { ...template, Resources }, uuid, folder: scratchFolder() }),
    );
    expect(failures).toEqual([expect.stringContaining('The clone "noisy-Rollback" entered ALARM')]);
    const listings = sim.aws.calls.filter(
      ({ operation, error }) => /^List.*Deployments$/.test(operation) && error?.includes('Denied'),
    );
    expect([sim.aws.count(/^List.*Deployments$/) >= 4, listings]).toEqual([true, []]);
  });
});
