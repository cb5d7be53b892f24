import { Tags } from 'aws-cdk-lib';
import { alarmFrom, composite, logAlarm, metricAlarm } from '../support/alarms';
import { clones, numbered } from '../support/apps';
import { serve } from '../support/cli';
import { appOf } from './support';

const local = serve();
const PIPED = { COLUMNS: undefined };

async function planOf(alarms: object[], flags: string[] = [], env: object = PIPED) {
  return (await local.cli(['plan', '--from-file', '-', ...flags], env, JSON.stringify(alarms))).stdout;
}

test('the worst come first, and the totals count them', async () => {
  const text = await planOf(
    [
      metricAlarm('a-fine'),
      { ...alarmFrom('Sum > 0, 1 of 1 x 60'), AlarmName: 'b-idle' },
      metricAlarm('c-looser', { EvaluationPeriods: 1, Threshold: -5 }),
    ],
    ['--threshold', '0'],
  );
  expect(text.match(/[\w-]+-Rollback/g)).toEqual(['c-looser-Rollback', 'b-idle-Rollback', 'a-fine-Rollback']);
  expect(text).toContain('Coverage: 2 always, 0 sustained, 1 none. 1 clone gains nothing.');
});

test('a repeated note is said once, with its count', async () => {
  const zeros = numbered(30).map((name) => metricAlarm(name, { Threshold: 0 }));
  const text = await planOf([...zeros, logAlarm('x'), logAlarm('y')], ['--threshold-multiplier', '0.8']);
  expect(text.match(/threshold-zero.*:/g)).toEqual([expect.stringMatching(/^threshold-zero \(30 clones\):/)]);
  expect(text.match(/source-skipped.*/g)).toEqual([
    'source-skipped (2 alarms): Each is skipped, as it is a log alarm. They are "x", "y".',
  ]);
});

test.each([
  ['piped', 200, PIPED, [3, 0]],
  ['in 80 columns', 15, { COLUMNS: '80' }, [3, 0]],
  ['in 80 columns', 65, { COLUMNS: '80' }, [0, 3]],
])('%s, a name of %i characters is whole, and rows and cards do not mix', async (_, length, env, rowsAndCards) => {
  const name = 'orders api 5xx '.repeat(20).slice(0, length - 1) + '!';
  const text = await planOf([metricAlarm('short'), metricAlarm(name), composite('c', `ALARM("${name}")`)], [], env);
  expect(text).toContain(`${name}-Rollback`);
  expect([/^create /gm, /^Deploy: create/gm].map((start) => text.match(start)?.length ?? 0)).toEqual(rowsAndCards);
});

test('an update shows the fields that it changes', async () => {
  local.aws.alarms.seed(metricAlarm('a'));
  await local.aws.stacks.deployAssembly(appOf((stack) => clones(stack, ['a'])));
  const app = appOf((stack) => {
    const props = { scale: { thresholdMultiplier: 0.7 }, overrides: { treatMissingData: 'notBreaching' as never } };
    Tags.of(clones(stack, ['a'], props)).add('team', 'red');
  });
  expect((await local.cli(['plan', '--app', app], PIPED)).stdout).toContain(
    'Changes Threshold (80 → 70), TreatMissingData (unset → "notBreaching"), Tags.team (unset → "red").',
  );
  expect((await local.json('plan', '--app', app)).clones[0].changes[0]).toEqual({
    field: 'Threshold',
    from: 80,
    to: 70,
  });
});

test('--skip-no-gain leaves a clone out, and says so', async () => {
  const alarms = [metricAlarm('a'), { ...alarmFrom('Sum > 0, 1 of 1 x 60'), AlarmName: 'idle' }];
  const plan = JSON.parse(await planOf(alarms, ['--threshold-multiplier', '0.8', '--skip-no-gain', '--json']));
  expect([plan.clones.map(({ definition }) => definition.AlarmName), plan.notes]).toMatchObject([
    ['a-Rollback'],
    [{ code: 'source-left-out', alarm: 'idle' }],
  ]);
});

test('an unused exclusion is noted, unless the file holds only some of the alarms', async () => {
  const page = { MetricAlarms: [metricAlarm('a')] };
  expect(await planOf([page], ['--exclude-name', 'b'])).toContain('"b" is in excludeNames, but excludes nothing');
  expect(await planOf([{ ...page, NextToken: 'x' }], ['--exclude-name', 'b'])).not.toContain('excludes nothing');
});

test('a threshold inside a long expression is shown', async () => {
  const alarm = alarmFrom('IF(100 * FILL(a, 0) / (FILL(a, 0) + FILL(b, 0)) > 5, 1, 0) >= 1, 1 of 1 x 60');
  expect(await planOf([alarm], ['--threshold-multiplier', '0.8'])).toMatch(/… > 5, 1 of 1.*… > 4, 1 of 1/s);
});
