import { composite, metricAlarm } from '../../../support/alarms';
import { clones } from '../../../support/apps';
import { simulate } from '../../../support/simulation';

const sim = simulate();
const notes = () => sim.logged('note').filter(({ code }) => code.startsWith('exclusion'));
const deploy = (selectors, names = [], props = {}) =>
  sim.deploy((stack) => clones(stack, names, { selectors, ...props }));

beforeEach(() => sim.seed(metricAlarm('app-a'), metricAlarm('app-b'), metricAlarm('db-a')));

test('an entry that excludes nothing gets a warning', async () => {
  await deploy([{ namePrefix: 'app-', excludeNames: ['app-a', 'app-*', 'db-a'] }]);
  expect(notes()).toMatchObject([
    {
      level: 'WARN',
      code: 'exclusion-unused',
      message:
        '"app-*" is in excludeNames, but excludes nothing, as the selector matches no alarm of exactly that name. Correct or remove the entry, unless that alarm is yet to be deployed.',
    },
    { code: 'exclusion-unused', alarm: 'db-a' },
  ]);
});

test('an entry excludes nothing if the alarm lacks the tags', async () => {
  await deploy([{ tags: { team: 'a' }, excludeNames: ['app-a'], allowEmpty: true }]);
  expect(notes()).toMatchObject([{ code: 'exclusion-unused', alarm: 'app-a' }]);
});

test('a list that selectors share, and an excluded alarm that is named instead, get no warning', async () => {
  const excludeNames = ['app-a', 'db-a'];
  await deploy(
    [
      { namePrefix: 'app-', excludeNames },
      { namePrefix: 'db-', excludeNames, allowEmpty: true },
    ],
    ['app-a'],
  );
  expect(notes()).toEqual([]);
});

test('an excluded alarm that is cloned all the same gets a warning', async () => {
  sim.seed(composite('app-all', 'ALARM("app-a") OR ALARM("app-b")'));
  await deploy([{ excludeNames: ['app-a', 'db-a'] }, { namePrefix: 'db-' }]);
  expect(notes().map(({ code, message }) => `${code}: ${message}`)).toEqual([
    'exclusion-still-cloned: "app-a" is in excludeNames, but is still cloned, as the composite "app-all" has it as a child. Exclude that composite too, or name the alarm to give it options of its own.',
    'exclusion-still-cloned: "db-a" is in excludeNames, but is still cloned, as another selector matches it. Exclude it there too.',
  ]);
});

test('syncing one alarm reads no others, and gives no false warning', async () => {
  await deploy([{ namePrefix: 'app-', excludeNames: ['app-a'] }], [], { keepInSync: true });
  await sim.run(sim.aws.call({ operation: 'PutMetricAlarm', input: metricAlarm('app-b', { Threshold: 50 }) }));
  expect([sim.thresholds(), sim.logged('pass').at(-1).isFull, notes()]).toEqual([{ 'app-b-Rollback': 40 }, false, []]);
});
