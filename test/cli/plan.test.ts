import { CfnOutput, CfnParameter, Fn, NestedStack, Stack, Stage, Tags } from 'aws-cdk-lib';
import { AlarmRule, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Function } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { alarmFrom, ANOMALY, composite, metricAlarm } from '../support/alarms';
import { clones, imported, ownAlarm, synthesize } from '../support/apps';
import { fileWith, serve } from '../support/cli';
import { actionsIn, appOf } from './support';

const local = serve();
const byName = (left, right) => left.AlarmName.localeCompare(right.AlarmName);

function seed(...alarms) {
  for (const alarm of alarms) local.aws.alarms.seed(alarm);
}

test('what plan prints is what a deploy writes', async () => {
  seed(metricAlarm('imported'), metricAlarm('pay-selected'), metricAlarm('exported'), metricAlarm('dropped'));
  await local.aws.stacks.deployAssembly(
    appOf((stack) => new CfnOutput(stack, 'Out', { value: 'exported', exportName: 'Shared' }), 'Exporter'),
  );
  const app = (threshold: number, names: string[]) =>
    appOf((stack, root) => {
      const other = new Stack(root, 'Other');
      const queue = ownAlarm(other, 'Depth', {
        threshold,
        metric: new Queue(other, 'Queue').metricNumberOfMessagesSent(),
      });
      const rule = AlarmRule.allOf(
        ownAlarm(stack, 'Child', { alarmName: 'child', threshold }),
        AlarmRule.not(imported(stack, 'imported')),
      );
      const set = clones(stack, [...names, Fn.importValue('Shared')], { selectors: [{ namePrefix: 'pay-' }] });
      set.add(queue);
      set.add(new CompositeAlarm(stack, 'Parent', { compositeAlarmName: 'parent', alarmRule: rule }));
      set.notify(new Topic(stack, 'Topic'));
      set.anyAlarm();
      Tags.of(set).add('team', 'red');
    });
  await local.aws.stacks.deployAssembly(app(100, ['dropped']));

  const next = app(200, ['imported']);
  local.aws.calls.length = 0;
  const plan = await local.json('plan', '--app', next);
  expect([plan.caveats, plan.problems, local.aws.count(/^(Put|Delete|Tag|Untag|Invoke)/)]).toEqual([[], [], 0]);
  await local.aws.stacks.deployAssembly(next);
  const inputs = (pattern: RegExp) =>
    local.aws.calls.filter(({ operation }) => pattern.test(operation)).map(({ input }) => input);
  const planned = [...plan.clones, ...plan.supportingAlarms]
    .filter(({ action }) => action !== 'none')
    .map(({ definition }) => definition);
  expect(planned).toHaveLength(4);
  expect(inputs(/^Put/).sort(byName)).toEqual(planned.sort(byName));
  expect([inputs(/^Delete/), plan.deletions]).toEqual([[{ AlarmNames: ['dropped-Rollback'] }], ['dropped-Rollback']]);
  expect((await local.cli(['plan', '--app', next, '--fail-on-change'])).code).toBe(0);
});

test('--fail-on-change catches a clone that has fallen behind, and says that a plain deploy will not help', async () => {
  seed(metricAlarm('a'));
  const app = appOf((stack) => clones(stack, ['a']));
  await local.aws.stacks.deployAssembly(app);
  const withFlags = ['plan', '--alarm', 'a', '--threshold-multiplier', '0.8', '--fail-on-change'];
  expect((await local.cli(withFlags)).code).toBe(0);
  seed(metricAlarm('a', { Threshold: 50 }));
  expect((await local.cli(withFlags)).code).toBe(1);
  expect(await local.cli(['plan', '--app', app, '--fail-on-change'], { COLUMNS: '200' })).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('Set refreshOnEveryDeploy'),
  });
});

test('a changed tag, a renamed construct and a removed one are shown', async () => {
  seed(metricAlarm('a'), metricAlarm('b'));
  await local.aws.stacks.deployAssembly(appOf((stack) => clones(stack, ['a', 'b'])));
  expect(
    actionsIn(
      await local.json(
        'plan',
        '--app',
        appOf((stack) => Tags.of(clones(stack, ['a', 'b'])).add('k', 'v')),
      ),
    ),
  ).toEqual({ 'a-Rollback': 'update', 'b-Rollback': 'update' });
  expect(
    actionsIn(
      await local.json(
        'plan',
        '--app',
        appOf((stack) => clones(stack, ['a'], {}, 'Renamed')),
      ),
    ),
  ).toEqual({ 'a-Rollback': 'update', 'b-Rollback': 'delete' });
});

test('tags that only the deploy gave the stack are no change', async () => {
  seed(metricAlarm('a'));
  const [artifact] = synthesize((stack) => clones(stack, ['a'], { inheritTags: true }));
  await local.aws.stacks.deploy({ ...artifact, tags: { team: 'red' } });
  const {
    clones: [clone],
  } = await local.json('plan', '--app', artifact.folder);
  expect([clone.action, clone.definition.Tags]).toEqual([
    'none',
    expect.arrayContaining([{ Key: 'team', Value: 'red' }]),
  ]);
});

describe('an app that is not deployed', () => {
  test('is previewed from its templates, stages included, with what is not known yet', async () => {
    const [{ folder }] = synthesize((_, app) => {
      const stack = new Stack(new Stage(app, 'Prod'), 'Service');
      clones(stack, [], {
        alarms: [ownAlarm(stack, 'Depth', { metric: new Queue(stack, 'Queue').metricNumberOfMessagesSent() })],
      });
    });
    const plan = await local.json('plan', '--app', folder);
    expect(plan.clones).toMatchObject([
      { resource: expect.stringMatching(/^Prod-Service\/Clones/), action: 'create', definition: { Threshold: 80 } },
    ]);
    expect(plan.caveats).toEqual([expect.stringMatching(/^Not known before the deploy: .*Queue\w+\.QueueName/)]);
  });

  test.each([
    ['an export', (stack) => clones(stack, [Fn.importValue('Absent')]), 'export.Absent'],
    [
      'a multiplier',
      (stack) =>
        clones(stack, ['a'], {
          scale: { thresholdMultiplier: new CfnParameter(stack, 'P', { type: 'Number' }).valueAsNumber },
        }),
      'the deploy: P.',
    ],
    [
      'a threshold',
      (stack) =>
        clones(stack, [], {
          alarms: [
            ownAlarm(stack, 'A', {
              alarmName: 'own',
              threshold: new CfnParameter(stack, 'P', { type: 'Number' }).valueAsNumber,
            }),
          ],
        }),
      'the deploy: P.',
    ],
    [
      'a clone function',
      (stack) => clones(stack, ['a'], { cloneFunction: Function.fromFunctionName(stack, 'F', 'f') }),
      'The clone function is not called',
    ],
    ['a nested stack', (stack) => clones(new NestedStack(stack, 'Nested'), ['a']), 'nested stack cannot be previewed'],
  ])('says that it cannot preview %s', async (_, build, caveat) => {
    seed(metricAlarm('a'));
    const { code, stdout } = await local.cli(['plan', '--app', appOf(build), '--json', '--fail-on-change']);
    expect([code, JSON.parse(stdout).problems, JSON.parse(stdout).caveats.join()]).toEqual([
      1,
      [],
      expect.stringContaining(caveat),
    ]);
  });

  test('takes a parameter, and a file in place of the account', async () => {
    const app = appOf((stack) =>
      clones(stack, ['a'], {
        scale: { thresholdMultiplier: new CfnParameter(stack, 'P', { type: 'Number' }).valueAsNumber },
      }),
    );
    const plan = await local.json(
      'plan',
      '--app',
      app,
      '--parameter',
      'P=0.5',
      '--from-file',
      fileWith(JSON.stringify([metricAlarm('a')])),
    );
    expect([plan.clones[0].definition.Threshold, local.aws.calls]).toEqual([50, []]);
  });

  test("takes an empty account's file", async () => {
    const app = appOf((stack) => clones(stack, [], { alarms: [ownAlarm(stack, 'A', { alarmName: 'a' })] }));
    const file = fileWith('{ "MetricAlarms": [], "CompositeAlarms": [] }');
    expect(actionsIn(await local.json('plan', '--app', app, '--from-file', file))).toEqual({ 'a-Rollback': 'create' });
  });

  test('for another account is refused', async () => {
    const app = appOf((_, root) =>
      clones(new Stack(root, 'Far', { env: { account: '999999999999', region: 'us-east-1' } }), ['a']),
    );
    expect(await local.cli(['plan', '--app', app])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('Far is for the account 999999999999'),
    });
  });
});

describe('with flags', () => {
  const FILE = JSON.stringify([
    metricAlarm('a-Critical'),
    { ...alarmFrom('a + b > 100, 3 of 3 x 300'), AlarmName: 'b' },
    ANOMALY,
    composite('c', 'ALARM(b)'),
    metricAlarm('fast', { Period: 10 }),
  ]);

  test('a file is read offline, whole unless narrowed', async () => {
    const file = fileWith(FILE);
    const plan = await local.json(
      'plan',
      '--from-file',
      file,
      '--disambiguator',
      'Fast',
      '--source-disambiguator',
      'Critical',
      '--threshold-multiplier',
      '0.8',
    );
    expect(plan.clones).toEqual([
      {
        sourceName: 'a-Critical',
        definition: metricAlarm('a-Fast', { Threshold: 80, ActionsEnabled: true }),
        coverage: 'always',
        notes: [],
        action: 'create',
        monthlyCost: 0.1,
      },
    ]);
    const whole = await local.json('plan', '--from-file', file);
    expect([whole.clones.map(({ monthlyCost }) => monthlyCost), whole.monthlyCost]).toEqual([
      [0.1, 0.2, 0.3, 0.5, 0.3],
      1.4,
    ]);
    expect(Object.keys(actionsIn(await local.json('plan', '--from-file', file, '--alarm', 'c')))).toEqual([
      'b-Rollback',
      'c-Rollback',
    ]);
    expect(local.aws.calls).toEqual([]);
  });

  test('prefixes and tags select from the account', async () => {
    for (const [name, tier] of [
      ['pay-a', '1'],
      ['pay-b', '2'],
      ['cart-c', '1'],
    ])
      local.aws.alarms.seed(metricAlarm(name), { tier });
    expect(actionsIn(await local.json('plan', '--name-prefix', 'pay-', '--tag', 'tier=1'))).toEqual({
      'pay-a-Rollback': 'create',
    });
  });

  test.each([40, 80, 160])('the table fits %i columns, and names stay text', async (columns) => {
    const input = JSON.stringify([
      metricAlarm(`${'long'.repeat(40)}\u009b2J`),
      composite('c', `ALARM(${'long'.repeat(40)}\u009b2J)`),
    ]);
    const { stdout } = await local.cli(
      ['plan', '--from-file', '-', '--datapoints-to-alarm-multiplier', '0.1'],
      { COLUMNS: String(columns) },
      input,
    );
    expect(Math.max(...stdout.split('\n').map((line) => line.length))).toBeLessThanOrEqual(columns);
    expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
    expect(stdout).toContain('period-kept-shortest');
  });

  test('colour can be forced, and NO_COLOR wins', async () => {
    const hasColour = async (env) =>
      (await local.cli(['plan', '--from-file', '-'], env, FILE)).stdout.includes('\x1b[');
    expect([await hasColour({ FORCE_COLOR: '1' }), await hasColour({ FORCE_COLOR: '1', NO_COLOR: '1' })]).toEqual([
      true,
      false,
    ]);
  });
});

test.each([
  [['plan'], {}, 2, 'Say which alarms to clone'],
  [['plan', '--alarm', 'a', '--treshold', '1'], {}, 2, "unknown option '--treshold' (Did you mean --threshold?)"],
  [['plan', '--alarm', 'a', '--threshold-multiplier', '0,8'], {}, 2, 'It must be a number'],
  [
    ['plan', '--alarm', 'a', '--threshold-multiplier', '0'],
    {},
    2,
    '--threshold-multiplier must be a positive finite number, but is 0.',
  ],
  [['plan', '--app', 'x', '--alarm', 'a'], {}, 2, 'cannot be used with'],
  [['plan', '--app', 'docs'], {}, 2, 'it is not a folder with a manifest.json'],
  [['plan', '--from-file', 'x', '--tag', 'a=b'], {}, 2, 'has no tags'],
  [['backtest', '--alarm', 'a', '--days', '0'], {}, 2, 'It must be above 0'],
  [['plan', '--alarm', 'a'], { AWS_ACCESS_KEY_ID: undefined }, 3, 'No AWS credentials were found'],
  [
    ['plan', '--alarm', 'a', '--profile', 'absent'],
    { AWS_ACCESS_KEY_ID: undefined },
    3,
    'No AWS credentials were found',
  ],
  [['plan', '--alarm', 'a'], { AWS_REGION: undefined }, 3, 'No AWS Region is set'],
  [['plan', '--alarm', 'a'], {}, 4, 'Cannot clone "a": no alarm has that name'],
])('%j with %j exits with %i and one line', async (args, env, code, message) => {
  const result = await local.cli(args, env);
  expect([result.code, result.stderr.trimEnd().split('\n')]).toEqual([code, [expect.stringContaining(message)]]);
});

test('a denied call is one line', async () => {
  local.aws.faults.inject({ effect: 'denied' });
  expect(await local.cli(['plan', '--alarm', 'a'])).toEqual({
    code: 3,
    stdout: '',
    stderr:
      'clone-alarms: cloudwatch:DescribeAlarms was denied: The role is not authorized. Use credentials that allow this read.\n',
  });
});

test.each(['plan', 'backtest', 'tune'])('%s --help has examples and the exit codes', async (command) => {
  expect(await local.cli([command, '--help'])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/Examples:[^]*Exit codes:/),
  });
});
