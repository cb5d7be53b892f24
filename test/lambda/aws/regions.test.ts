import { composite, metricAlarm } from '../../support/alarms';
import { clones, failAfter } from '../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

describe('in a Region without log alarms', () => {
  const sim = simulate({ lacksLogAlarms: true });

  test('clones are made, rolled back and deleted', async () => {
    sim.seed(metricAlarm('a'), composite('c', 'ALARM(a)'));
    expect(await sim.deploy((stack) => clones(stack, ['c']))).toEqual(CREATED);
    expect(await sim.deploy((stack) => failAfter(clones(stack, ['a'], { scale: {} })))).toEqual(ROLLED_BACK);
    expect([sim.cloneNames(), sim.thresholds()]).toEqual([['a-Rollback', 'c-Rollback'], { 'a-Rollback': 80 }]);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });
});

describe('where defaults are echoed', () => {
  const sim = simulate({ echoesDefaults: true });
  const deploy = (refreshedAt: number) =>
    sim.deploy((stack) =>
      clones(stack, ['a']).node.defaultChild.node.defaultChild.addPropertyOverride('refreshedAt', refreshedAt),
    );
  const DYNAMODB = { Namespace: 'AWS/DynamoDB' };

  test.each([{}, DYNAMODB, { Statistic: undefined, ExtendedStatistic: 'p99' }])(
    'an update does not rewrite the clone of %j',
    async (fields) => {
      sim.seed(metricAlarm('a', fields));
      await deploy(1);
      expect([sim.fields('a-Rollback').DatapointsToAlarm, await deploy(2), sim.writes()]).toEqual([10, UPDATED, 0]);
    },
  );

  test.each([
    [DYNAMODB, 'missing', undefined, 'ignore'],
    [DYNAMODB, undefined, 'missing', 'missing'],
    [{}, 'ignore', undefined, 'missing'],
  ])('the clone of %j follows its treatment of gaps from %s to %s', async (fields, before, after, written) => {
    sim.seed(metricAlarm('a', { ...fields, TreatMissingData: before }));
    await deploy(1);
    sim.seed(metricAlarm('a', { ...fields, TreatMissingData: after }));
    await deploy(2);
    expect(sim.fields('a-Rollback').TreatMissingData).toBe(written);
  });
});
