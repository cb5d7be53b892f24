import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { CfnParameter, CfnResource, Duration, NestedStack, Stack } from 'aws-cdk-lib';
import { KINDS, watchedBy } from '../infra/attach/support';
import { alarmFrom, ARN, composite, metricAlarm } from '../support/alarms';
import { clones, imported, numbered, ownAlarm, synthesize } from '../support/apps';
import { serve } from '../support/cli';
import { dataSet } from '../support/shared-data';
import { SCALE, statusWorld } from './status-support';
import { appOf, publisher } from './support';

const local = serve();
const world = statusWorld(local);
const { status, fire, deployment, deny } = world;
const json = (...args: string[]) => local.json('status', ...args);
const gate = async (...args: string[]) => (await status(['--fail-on-alarm', ...args])).code;
const edit = (name: string, fields: object) =>
  local.aws.alarms.putMetricAlarm({ ...local.aws.alarms.get(name).fields, ...fields });
const pause = (name: string, Value: string) =>
  local.aws.alarms.changeTags(ARN + name, [{ Key: 'clone-alarms:paused-until', Value }], []);
const codes = ({ findings }) => findings.map(({ clone, code }) => `${clone} ${code}`);
const BAD = [55, null, 91, 95, 120.12345];

afterEach(() =>
  expect(local.aws.calls.filter(({ operation }) => !/^(Describe|List|Get|BatchGet)/.test(operation))).toEqual([]),
);

test('answers both questions first, and then gives its four sections, in 80 columns', async () => {
  await world.deploy(['errors', 'latency', 'queue', 'fine'], {}, { attachedTo: ['deploymentGroup'] });
  fire('latency-Rollback', 200, 188, BAD);
  fire('latency', 193, 189);
  deployment('prod', 206, 199, ['latency-Rollback']);
  fire('errors-Rollback', 25, undefined, [81, 82, 83]);
  local.aws.alarms.setState('queue-Rollback', 'INSUFFICIENT_DATA');
  const { code, text, stdout } = await status([], { COLUMNS: '80' });
  expect([code, stdout.split('\n').filter((line) => line.length > 80 && !line.includes('--resource-arn'))]).toEqual([
    0,
    [],
  ]);
  expect(text).toBe(`Account 123456789012, us-east-1
Do not deploy now: "errors-Rollback" is in ALARM.
Last rollback: "latency-Rollback" stopped CodeDeploy deployment d-prod-1 of
"prod" 3 hours ago. It saw 91, 95, 120.1 against a threshold of 80. The source
followed 7 min later.

In ALARM now (1)
  errors-Rollback
    In ALARM since @25 (25 min ago), in the stack Shop. Its source
    "errors" is OK.

  While a clone is in ALARM, CodeDeploy and AppConfig stop every deployment, ECS
  ignores all its alarms, and a bake does not watch that clone.
  If a fix cannot wait, deploy it once with the attached clones switched off:
    cdk deploy --context cdk-clone-alarms:bypass=true
  If a clone is too tight, ease its threshold in the CloudWatch console, and its
  scale in your app. With keepInSync, first pause syncing for 4 hours:
    aws cloudwatch tag-resource --region us-east-1 \\
      --tags Key=clone-alarms:paused-until,Value=TIME \\
      --resource-arn ${ARN}errors-Rollback

Firings in the last day (2)
  errors-Rollback
    Fired at @25 (25 min ago), and is still in ALARM.
    During   a deployment of the stack Shop, which succeeded
    Clone    Average > 80, 3 of 5 × 60s
    Source   Average > 100, 10 of 10 × 60s
             The source has not followed.
    Data     81* 82* 83* (@28 to @26)
             * breaches the clone's 80, ! breaches the source's 100

  latency-Rollback
    Fired at @200 (3 hours ago), for 12 min.
    Stopped  CodeDeploy deployment d-prod-1 of "prod", 7 min after it began
    Clone    Average > 80, 3 of 5 × 60s
    Source   Average > 100, 10 of 10 × 60s
             The source followed 7 min later.
    Data     55 none 91* 95* 120.1*! (@205 to @201)
             * breaches the clone's 80, ! breaches the source's 100

Needs a look (1)
  queue-Rollback
    no-data: The clone has no data, so it cannot stop a deployment. That is
    normal for a few minutes after it is made. Otherwise check that its metric
    is published at its period.

Healthy (2)
  Shop: fine-Rollback, latency-Rollback
`);
});

test('a quiet account says so, and prints the command that sets a pause', async () => {
  await world.deploy(['a']);
  const { code, text } = await status(['--fail-on-alarm']);
  expect([code, text]).toEqual([
    0,
    `Account 123456789012, us-east-1
You can deploy now: no clone is in ALARM.
No clone has fired in the last day, so no clone rolled a deployment back.

Healthy (1)
  Shop: a-Rollback

To edit a synced clone by hand, first pause its syncing, as here for 4 hours:
    aws cloudwatch tag-resource --region us-east-1 \\
      --tags Key=clone-alarms:paused-until,Value=TIME \\
      --resource-arn ${ARN}a-Rollback
`,
  ]);
  expect(local.aws.count(/Metric|Events/)).toBe(0);
});

test('the last rollback is the deployment that did harm, and not a later one that was blocked', async () => {
  await world.deploy(['a'], {}, { attachedTo: ['deploymentGroup'] });
  fire('a-Rollback', 200, 188, BAD);
  deployment('prod', 206, 199, ['a-Rollback']);
  deployment('prod', 195, 195, ['a-Rollback']);
  expect((await status()).text.split('\n')[2]).toBe(
    'Last rollback: "a-Rollback" stopped CodeDeploy deployment d-prod-1 of "prod" 3 hours ago. ' +
      'It saw 91, 95, 120.1 against a threshold of 80. The source did not follow. ' +
      'Since then, 1 deployment could not start because a clone was in ALARM.',
  );
});

describe('a firing', () => {
  test('has its datapoints, its source and its deployment in the JSON, for each consumer', async () => {
    await world.deploy(['a'], {}, { attachedTo: ['deploymentGroup', 'service', 'environment'] });
    fire('a-Rollback', 200, 188, BAD);
    fire('a', 193, 189);
    deployment('deploymentGroup', 206, 199, ['a-Rollback']);
    deployment('service', 205, 198, ['a-Rollback']);
    deployment('environment', 204, 197, ['a-Rollback']);
    deployment('service', 196, 190, ['unrelated']);
    const { firings, rollbacks, canDeploy } = await json();
    expect([canDeploy, rollbacks.map(({ service }) => service)]).toEqual([true, ['AppConfig', 'ECS', 'CodeDeploy']]);
    expect(firings).toMatchObject([
      {
        ...{ clone: 'a-Rollback', sourceName: 'a', start: new Date(world.at(200)).toISOString(), cloneDeleted: false },
        ...{ threshold: 80, sourceThreshold: 100, sourceFollowed: true, leadSeconds: 420 },
        datapoints: [
          { time: new Date(world.bucket(205) * 1000).toISOString(), value: 55, breachesClone: false },
          { value: null, breachesClone: null },
          { value: 91, breachesClone: true, breachesSource: false },
          { value: 95 },
          { value: 120.12345, breachesClone: true, breachesSource: true },
        ],
        deployments: [
          { service: 'ECS', outcome: 'stopped', stoppedByThis: false },
          { service: 'AppConfig', stoppedByThis: true },
          { service: 'ECS', stoppedByThis: true },
          { service: 'CodeDeploy', target: 'prod', id: 'd-prod-1', stoppedByThis: true },
        ],
      },
    ]);
  });

  test.each([
    ['deploymentGroup', 'CodeDeploy'],
    ['service', 'ECS'],
    ['environment', 'AppConfig'],
  ])("is tied to the deployment of the app's own %s", async (kind, service) => {
    local.aws.alarms.seed(metricAlarm('a'));
    const { attach, make } = KINDS[kind];
    await local.aws.stacks.deployAssembly(appOf((stack) => attach(clones(stack, ['a']), make(stack))));
    world.settle();
    fire('a-Rollback', 20, 10, BAD);
    // AppConfig watches the composite of anyAlarm(), and names that.
    deployment(kind, 25, 19, watchedBy(local.aws.deployments.get(kind)));
    expect((await status()).text).toContain(`Last rollback: "a-Rollback" stopped ${service} deployment `);
  });

  test("of a sum is shown against the source's threshold at the clone's period", async () => {
    local.aws.alarms.seed({ ...alarmFrom('Sum > 100, 3 of 3 x 300'), AlarmName: 'a' });
    await world.deploy(['a']);
    fire('a-Rollback', 20, 10, [16.00001, 21]);
    expect((await status()).text).toContain(
      "Data     16.00001* 21*! (@22 to @21)\n             * breaches the clone's 16, ! breaches the source's 20 per 60s",
    );
  });

  test('with no datapoints on record takes them from the metric', async () => {
    await world.deploy(['a']);
    local.aws.metrics.publish(
      { Namespace: 'App', MetricName: 'Load' },
      [19, 21, 22, 26].map((ago) => [world.bucket(ago), ago]),
    );
    fire('a-Rollback', 20, 10);
    expect((await status()).text).toMatch(
      /Data {5}none none none 22 21 \(@25 to @21\)\n.*\n {4}Reason {3}Threshold Crossed/,
    );
  });

  test('is shown if any of it falls after --since', async () => {
    await world.deploy(['a']);
    fire('a-Rollback', 2000, 1900, BAD);
    fire('a-Rollback', 100, 30, BAD);
    const starts = async (...args: string[]) => (await status(args)).text.match(/Fired at @\d+/g);
    expect(await starts('--since', '2d')).toEqual(['Fired at @100', 'Fired at @2000']);
    expect(await starts('--since', '1h')).toEqual(['Fired at @100']);
    expect(await starts('--since', new Date(world.at(20)).toISOString())).toBeNull();
  });

  test.each([
    ['5', 'a span such as'],
    ['31d', 'within the last 30 days'],
    ['2999-01-01', 'within the last 30 days'],
  ])('since %s is refused', async (since, message) => {
    expect(await status(['--since', since])).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test("is found among more of other teams' transitions than are worth reading", async () => {
    await world.deploy(['a', 'b']);
    fire('a-Rollback', 900, 890, BAD);
    fire('b-Rollback', 800, 790, BAD);
    local.aws.alarms.deleteAlarms({ AlarmNames: ['b-Rollback'] });
    local.aws.alarms.seed(metricAlarm('noisy'));
    for (let ago = 700; ago > 0; ago--) fire('noisy', ago, ago - 0.5);
    const report = await json();
    expect(report.firings).toMatchObject([{ clone: 'b-Rollback', cloneDeleted: true }, { clone: 'a-Rollback' }]);
    expect([codes(report), local.aws.count(/History/) < 14]).toEqual([['b-Rollback missing'], true]);
  });
});

describe('after a bake rolled its stack back', () => {
  const service = (stack: Stack, Version: number) =>
    new CfnResource(stack, 'Service', { type: 'Local::Test::Thing', properties: { Version } });
  const baked = (thresholdMultiplier: number) => (stack: Stack) => {
    clones(stack, ['a'], { scale: { ...SCALE, thresholdMultiplier } }).attachToStack({ bakeTime: Duration.seconds(1) });
    service(stack, thresholdMultiplier);
  };
  async function rollBack(before) {
    local.aws.alarms.seed(metricAlarm('a'));
    await local.aws.stacks.deployAssembly(appOf(before));
    world.settle();
    const effect = () =>
      local.aws.alarms.setState('a-Rollback', 'ALARM', 'Crossed', {
        threshold: 60,
        evaluatedDatapoints: [{ timestamp: new Date().toISOString(), value: 65 }],
      });
    local.aws.faults.inject({ operation: 'DescribeStackEvents', effect });
    expect((await local.aws.stacks.deploy(synthesize(baked(0.6))[0])).status).toBe('UPDATE_ROLLBACK_COMPLETE');
    local.aws.calls.length = 0;
    const { text } = await status();
    expect(text).toContain(
      'Last rollback: "a-Rollback" stopped a deployment of the stack Test just now. It saw 65 against a threshold of 60.',
    );
    return text;
  }

  test('a clone that the rollback changed is shown as it was', async () => {
    expect(await rollBack(baked(0.8))).toContain(
      'Clone    Average > 60, 3 of 5 × 60s\n             It has since been changed to Average > 80, 3 of 5 × 60s.',
    );
  });

  test("a clone that the rollback deleted is found, though it was the account's only one", async () => {
    expect(await rollBack((stack) => service(stack, 0))).toMatch(
      /The clone has since been deleted\.\n {4}Stopped {2}a deployment of the stack Test.*\n {4}Clone {4}Average > 60, 3 of 5 × 60s/,
    );
  });
});

describe('a clone needs a look', () => {
  test('for each of these reasons', async () => {
    local.aws.alarms.seed(metricAlarm('idle', { Threshold: 0, EvaluationPeriods: 1 }));
    await world.deploy([
      'idle',
      'edited',
      'moved',
      'raised',
      'orphan',
      'unmarked',
      'paused',
      'forever',
      'over',
      'fine',
    ]);
    edit('edited-Rollback', { Threshold: 90 });
    edit('moved', { MetricName: 'Other' });
    edit('raised', { Threshold: 200 });
    local.aws.alarms.deleteAlarms({ AlarmNames: ['orphan'] });
    edit('unmarked-Rollback', { AlarmDescription: 'Mine' });
    pause('paused-Rollback', new Date(world.at(-60)).toISOString());
    pause('forever-Rollback', '2999-01-01');
    pause('over-Rollback', new Date(world.at(60)).toISOString());
    const report = await json();
    expect(codes(report)).toEqual([
      ...['edited', 'moved', 'orphan', 'raised', 'unmarked'].map((name) => `${name}-Rollback out-of-date`),
      ...[
        'paused-Rollback paused',
        'forever-Rollback pause-ignored',
        'over-Rollback pause-expired',
        'idle-Rollback no-gain',
      ],
    ]);
    expect(report.findings[0].message).toContain(
      'differs from what its source and its stack ask for: Threshold (90 → 80).',
    );
    expect((await status()).text).toContain('paused: Syncing and calibration leave the clone as it is until @-60.');
  });

  test('but not for being calibrated, for options of its own, or for a parameter', async () => {
    publisher(local)(() => 83, { hours: 48 });
    for (const name of ['eased', 'café', 'child']) local.aws.alarms.seed(metricAlarm(name));
    local.aws.alarms.seed(composite('parent', 'ALARM(child)'));
    const app = appOf((stack) => {
      const construct = clones(stack, ['eased'], { scale: SCALE, calibration: {} });
      construct.add(imported(stack, 'café'), { scale: { thresholdMultiplier: 0.9 } });
      construct.add(imported(stack, 'parent'), { scale: { datapointsToAlarmMultiplier: 0.2 } });
      const thresholdMultiplier = new CfnParameter(stack, 'Multiplier', { type: 'Number', default: 0.7 }).valueAsNumber;
      clones(stack, ['eased'], { disambiguator: 'Other', scale: { thresholdMultiplier } }, 'Other');
    });
    await local.aws.stacks.deployAssembly(app);
    world.settle();
    expect(local.aws.alarms.get('eased-Rollback').fields.Threshold).toBeGreaterThan(83);
    const report = await json();
    expect([report.clones.length, codes(report)]).toEqual([5, []]);
  });

  const { file, testIfPresent } = dataSet('alarms/more-alarms.json');
  testIfPresent('but no public alarm has a new clone that is out of date or can miss', async () => {
    const { MetricAlarms, CompositeAlarms = [] } = JSON.parse(readFileSync(file, 'utf8'));
    for (const alarm of [...MetricAlarms, ...CompositeAlarms]) local.aws.alarms.seed(alarm);
    await world.deploy(MetricAlarms.map(({ AlarmName }) => AlarmName));
    const report = await json();
    expect(report.clones.length).toBeGreaterThan(250);
    expect(report.findings.filter(({ code }) => code !== 'no-gain')).toEqual([]);
  });

  test('once, with all its reasons, if it was paused and loosened past its source', async () => {
    await world.deploy(['a']);
    pause('a-Rollback', new Date(world.at(-60)).toISOString());
    edit('a-Rollback', { Threshold: 999 });
    expect((await status()).text).toMatch(
      /\nNeeds a look \(1\)\n {2}a-Rollback\n {4}out-of-date: .*\n {4}can-miss: .*\n {4}paused: .*\n\n/,
    );
  });

  test('if it is paused, among many', async () => {
    await world.deploy(numbered(25));
    pause('a0017-Rollback', new Date(world.at(-60)).toISOString());
    expect([codes(await json()), local.aws.count(/ListTags/)]).toEqual([['a0017-Rollback paused'], 0]);
  });

  test('if it stops most deployments, unless its source followed', async () => {
    await world.deploy(['a'], {}, { attachedTo: ['service'] });
    deployment('prod', 2700, 2690);
    for (const ago of [2600, 2000, 100]) {
      deployment('prod', ago + 2, ago - 1, ['a-Rollback']);
      fire('a-Rollback', ago, ago - 5, BAD);
    }
    expect((await status()).text).toContain(
      'stops-deployments: The clone stopped 3 of the last 4 ECS deployments of "prod", and its source never followed.',
    );
    fire('a', 1995, 1990);
    expect(codes(await json())).toEqual([]);
  });
});

test('the pause command survives a shell, whatever the name', async () => {
  const name = `it's $(echo x) \`y\` "z" \\ \u202e!é`;
  await world.deploy([name]);
  fire(`${name}-Rollback`, 5, undefined, BAD);
  const { stdout } = await status([], { COLUMNS: '80' });
  const [command] = /aws cloudwatch(.*\\\n)*.*/.exec(stdout);
  const words = execFileSync('bash', ['-c', `aws() { printf '%s\\n' "$@"; }; ${command}`], { encoding: 'utf8' });
  expect(words.trimEnd().split('\n')).toEqual([
    ...['cloudwatch', 'tag-resource', '--region', 'us-east-1', '--tags'],
    expect.stringMatching(/^Key=clone-alarms:paused-until,Value=\d{4}-\d\d-\d\dT\d\d:\d\d:00Z$/),
    ...['--resource-arn', `${ARN}${name}-Rollback`],
  ]);
  expect(stdout).not.toMatch(/\p{Bidi_Control}/u);
});

describe('--fail-on-alarm', () => {
  test('fails for a clone in ALARM, also one that lost its mark or whose tags cannot be read', async () => {
    await world.deploy(['a', 'b']);
    fire('a', 5);
    expect(await gate()).toBe(0);
    fire('b-Rollback', 5, undefined, BAD);
    expect(await status(['--fail-on-alarm'])).toMatchObject({
      code: 1,
      stderr: 'clone-alarms: In ALARM: "b-Rollback".\n',
    });
    edit('b-Rollback', { AlarmDescription: 'Mine' });
    expect(await gate()).toBe(1);
    deny('ListTagsForResource', 'GetResources');
    expect(await status(['--fail-on-alarm'])).toMatchObject({
      code: 3,
      text: expect.stringContaining('Cannot tell whether you can deploy.'),
    });
  });

  test('does not pass without the alarms, or without clones', async () => {
    expect([await gate(), await gate('--allow-empty'), (await status()).code]).toEqual([1, 0, 0]);
    deny('DescribeAlarms');
    expect(await status(['--fail-on-alarm', '--allow-empty'])).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('cloudwatch:DescribeAlarms was denied'),
    });
  });

  test("passes over a quiet composite's child, unless the child is a source too or that cannot be told", async () => {
    for (const name of ['x', 'y']) local.aws.alarms.seed(metricAlarm(name));
    local.aws.alarms.seed(composite('both', 'ALARM(x) AND ALARM(y)'));
    await world.deploy(['both', 'y']);
    fire('x-Rollback', 9, undefined, BAD);
    expect(await status(['--fail-on-alarm'])).toMatchObject({
      code: 0,
      text: expect.stringContaining('It is cloned only for a composite that is not in ALARM, so it stops nothing.'),
    });
    fire('y-Rollback', 8, 7, BAD);
    expect((await status(['--alarm', 'both'])).text).toContain(
      'Because  "y-Rollback" fired at @8.\n             "x-Rollback" fired at @9.',
    );
    local.aws.faults.inject({ operation: 'GetTemplate', effect: 'denied' });
    expect(await gate()).toBe(1);
    local.aws.alarms.setState('x-Rollback', 'OK');
    fire('y-Rollback', 0, undefined, BAD);
    expect(await gate()).toBe(1);
  });

  test("knows a child from the stack's own alarms, and names the clone behind anyAlarm()", async () => {
    local.aws.alarms.seed(metricAlarm('x'));
    local.aws.alarms.seed(composite('never', 'ALARM(x) AND FALSE'));
    await local.aws.stacks.deployAssembly(
      appOf((stack) => {
        const construct = clones(stack, ['never']);
        construct.add(ownAlarm(stack, 'Own', { alarmName: 'own' }));
        construct.anyAlarm();
      }),
    );
    world.settle();
    fire('x-Rollback', 9, undefined, BAD);
    expect(await gate()).toBe(0);
    fire('own-Rollback', 8, undefined, BAD);
    expect((await status(['--fail-on-alarm'])).stderr).toBe('clone-alarms: In ALARM: "own-Rollback".\n');
  });
});

test('the source and stack flags narrow it, and a flag that matches nothing is refused', async () => {
  for (const name of ['pay-a', 'pay-b', 'cart']) local.aws.alarms.seed(metricAlarm(name), { team: name });
  const app = appOf((stack, root) => {
    clones(new NestedStack(stack, 'Inner'), ['cart']);
    clones(new Stack(root, 'Prod-Pay'), ['pay-a', 'pay-b']);
  });
  await local.aws.stacks.deployAssembly(app);
  world.settle();
  const names = async (flags: string) => {
    const report = await json(...flags.split(' '));
    return report.stderr ?? report.clones.map(({ sourceName }) => sourceName).join(' ');
  };
  for (const [flags, expected] of [
    ['--stack Prod/*', 'pay-a pay-b'],
    ['--stack Test', 'cart'],
    [`--app ${app} --stack T*`, 'cart'],
    ['--name-prefix pay- --exclude-name pay-a', 'pay-b'],
    [`--alarm ${ARN}cart-Rollback --tag team=pay-a`, 'cart pay-a'],
    [
      '--stack Prdo',
      expect.stringContaining('No stack with clones matches "Prdo". Stacks with clones: Prod-Pay, Test'),
    ],
    ['--alarm cart --alarm crat', expect.stringContaining('No clone matches --alarm "crat".')],
  ])
    expect([flags, await names(flags)]).toEqual([flags, expected]);

  fire('cart-Rollback', 5, undefined, BAD);
  expect(await gate('--stack', 'Prod-Pay')).toBe(0);
  deny('ListTagsForResource', 'GetResources', 'DescribeStacks');
  expect(await gate('--stack', 'Test')).toBe(1);
});

test('a missing permission costs only its own part, and is named', async () => {
  await world.deploy(['a'], {}, { attachedTo: ['deploymentGroup', 'service'] });
  fire('a-Rollback', 20, 10, BAD);
  deployment('deploymentGroup', 25, 19, ['a-Rollback']);
  const ROLLBACK = 'Last rollback: "a-Rollback" stopped CodeDeploy deployment d-prod-1 of "prod" 19 min ago.';
  for (const [operation, line] of [
    ['ListServiceDeployments', 'ecs:ListServiceDeployments was denied, so ECS deployments are not shown.'],
    [
      'DescribeStackEvents',
      'cloudformation:DescribeStackEvents was denied, so CloudFormation deployments are not shown.',
    ],
    [
      'ListTagsForResource',
      'cloudwatch:ListTagsForResource was denied, so a pause that was set in the last minutes may be missing.',
    ],
    ['GetResources', 'tag:GetResources was denied, so some pauses may be missing.'],
    ['DescribeAlarmHistory', 'cloudwatch:DescribeAlarmHistory was denied, so firings that have ended are missing'],
  ]) {
    deny(operation);
    const { code, text } = await status(['--fail-on-alarm']);
    expect(text).toContain(`\nIncomplete: ${line}`);
    expect([code, text]).toEqual([0, expect.stringContaining(ROLLBACK)]);
  }
  expect((await json()).unread[0]).toMatchObject({ permission: 'cloudformation:DescribeStackEvents', denied: true });
});
