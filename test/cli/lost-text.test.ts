// GetTemplate returns a question mark for each character outside ASCII.
import { Tags } from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { metricAlarm } from '../support/alarms';
import { clones, ownAlarm } from '../support/apps';
import { serve } from '../support/cli';
import { actionsIn, appOf } from './support';

const local = serve();

async function planAfter(deployed, next = deployed, meanwhile = () => undefined) {
  await local.aws.stacks.deployAssembly(appOf(deployed));
  meanwhile();
  return local.json('plan', '--app', appOf(next));
}

test('unchanged properties are known for what they are', async () => {
  for (const name of ['注文', '支払']) local.aws.alarms.seed(metricAlarm(name));
  const plan = await planAfter(
    (stack) => clones(stack, ['注文', '支払'], { alarmDescription: 'Größe 🚨?' }),
    undefined,
    () => void local.aws.alarms.seed(metricAlarm('支払', { Threshold: 50 })),
  );
  expect([actionsIn(plan), plan.caveats]).toEqual([
    { '注文-Rollback': 'none', '支払-Rollback': 'update' },
    [expect.stringContaining('Set refreshOnEveryDeploy')],
  ]);
});

test('a deployed selector may run dry, wherever it now stands', async () => {
  for (const name of ['注文-a', 'other']) local.aws.alarms.seed(metricAlarm(name));
  const selecting =
    (...prefixes) =>
    (stack) =>
      clones(stack, [], { selectors: prefixes.map((namePrefix) => ({ namePrefix })) });
  const plan = await planAfter(
    selecting('注文-'),
    selecting('oth', '注文-'),
    () => void local.aws.alarms.deleteAlarms({ AlarmNames: ['注文-a'] }),
  );
  expect(plan.problems).toEqual([]);
});

test('the clone of a renamed alarm goes', async () => {
  const naming = (alarmName) => (stack) => {
    ownAlarm(stack, 'A', { alarmName });
    clones(stack, [], { selectors: [{ namePrefix: 'shop-' }] });
  };
  expect(actionsIn(await planAfter(naming('shop-注文'), naming('shop-支払')))).toEqual({
    'shop-注文-Rollback': 'delete',
    'shop-支払-Rollback': 'create',
  });
});

test('a value that only the deployed alarm shows is found', async () => {
  const plan = await planAfter((stack) => {
    const alarmDescription = `Größe von ${new Queue(stack, 'Queue').queueName}`;
    clones(stack, [], { alarms: [ownAlarm(stack, 'A', { alarmName: 'a', alarmDescription })] });
  });
  expect([actionsIn(plan), plan.caveats]).toEqual([{ 'a-Rollback': 'none' }, []]);
});

test.each([
  [{ 環境: '本番' }, 'none'],
  [{ 環境: '検証' }, 'update'],
  [{}, 'update'],
])('tags that become %j mean "%s"', async (tags, action) => {
  local.aws.alarms.seed(metricAlarm('a'));
  const tagged = (pairs: Record<string, string>) => (stack) => {
    const set = clones(stack, ['a']);
    for (const [key, value] of Object.entries(pairs)) Tags.of(set).add(key, value);
  };
  expect(actionsIn(await planAfter(tagged({ 環境: '本番' }), tagged(tags)))).toEqual({ 'a-Rollback': action });
});

test('a value that was edited only outside ASCII is not taken for the deployed one', async () => {
  const describing = (word) => (stack) => {
    const alarmDescription = `${word} ${new Queue(stack, 'Queue').queueName}`;
    clones(stack, [], { alarms: [ownAlarm(stack, 'A', { alarmName: 'a', alarmDescription })] });
  };
  expect(actionsIn(await planAfter(describing('本番'), describing('検証')))).toEqual({ 'a-Rollback': 'unknown' });
});
