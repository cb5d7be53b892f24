import { CfnParameter, Duration } from 'aws-cdk-lib';
import { metricAlarm } from '../support/alarms';
import { clones, ownAlarm } from '../support/apps';
import { fileWith, serve } from '../support/cli';
import { actionsIn, appOf, during, publisher } from './support';

const local = serve();
const publish = publisher(local);
const FLAGS = ['--name-prefix', '', '--threshold-multiplier', '0.8'];
const thresholds = ({ clones }) => clones.map(({ definition }) => definition.Threshold);
const calibrated = (calibration = {}, props = {}) =>
  appOf((stack) => clones(stack, ['close', 'far'], { calibration, ...props }));

/** Both alarm above 100. With the margin of 20%, a metric at 74 needs a clone at 90. */
function seed(close: (minute: number) => number = () => 74) {
  publish(close, { hours: 48, MetricName: 'Close' });
  publish(() => 10, { hours: 48 });
  local.aws.alarms.seed(metricAlarm('close', { MetricName: 'Close' }));
  local.aws.alarms.seed(metricAlarm('far'));
}

test('a deploy through the bundled handler writes what plan showed', async () => {
  seed();
  const app = calibrated();
  // Only a deployed stack can say who owns the clones.
  await local.aws.stacks.deployAssembly(appOf((stack) => clones(stack, ['far'], { disambiguator: 'Old' })));
  const plan = await local.json('plan', '--app', app);
  expect([thresholds(plan), plan.caveats]).toEqual([[90, 80], []]);
  local.aws.calls.length = 0;
  await local.aws.stacks.deployAssembly(app);
  const written = local.aws.calls.filter(({ operation }) => operation === 'PutMetricAlarm').map(({ input }) => input);
  expect(written).toHaveLength(2);
  expect(written).toEqual(expect.arrayContaining(plan.clones.map(({ definition }) => definition)));
  expect((await local.cli(['plan', '--app', app, '--fail-on-change'])).code).toBe(0);
});

test('plan says what was asked, what is written, why, and what the history costs', async () => {
  seed();
  const { stdout } = await local.cli(['plan', ...FLAGS, '--calibrate'], { COLUMNS: undefined });
  expect(stdout).toMatch(/eased from \(80, 10 of 10 × 60s\) to \(90, 10 of 10 × 60s\), because its metric reaches 74/);
  expect(stdout).toContain('costs about $0.00002, now and in each deploy that creates or updates the resource.');
  const plan = await local.json('plan', ...FLAGS, '--calibrate');
  expect(plan.clones[0].calibration).toMatchObject({
    eased: true,
    asked: { threshold: 80 },
    written: { threshold: 90 },
    askedFalseRollbackRate: 0,
    falseRollbackRate: 0,
  });
  expect(plan.calibrations).toMatchObject([{ history: 1_209_600, metricsRequested: 2, historyCost: 0.00002 }]);
});

test.each([
  ['plan', '2 metrics'],
  ['backtest', '4 metrics'],
  ['tune', '2 metrics'],
])('%s of a calibrated app gives one count of the metrics that it requested', async (command, count) => {
  seed();
  expect((await local.cli([command, '--app', calibrated()])).stdout.match(/\d+\smetrics?/g)).toEqual([count]);
});

test('--fail-on-change accepts a clone that a deploy would leave as it is, and no other', async () => {
  seed();
  const app = calibrated();
  await local.aws.stacks.deployAssembly(app);
  const exitCodesAt = async (level: number) => {
    const MetricName = `At${level}`;
    publish(() => level, { hours: 48, MetricName });
    const { fields, tags } = local.aws.alarms.get('close-Rollback');
    local.aws.alarms.seed({ ...fields, MetricName }, tags);
    local.aws.alarms.seed(metricAlarm('close', { MetricName }));
    const flags = ['--alarm', 'close', '--threshold-multiplier', '0.8', '--calibrate'];
    const runs = [['--app', app], flags].map((args) => local.cli(['plan', ...args, '--fail-on-change']));
    return (await Promise.all(runs)).map(({ code }) => code);
  };
  // At 70 a new clone would be at 85, but a deployed clone is not tightened by a single step.
  expect([await exitCodesAt(70), await exitCodesAt(88), await exitCodesAt(10)]).toEqual([
    [0, 0],
    [1, 1],
    [1, 1],
  ]);
});

test.each([
  [{}, [], 100],
  [{ maxFalseRollbackRate: 0.05 }, ['--max-false-rollback-rate', '5%'], 80],
  [{ deploymentDuration: Duration.minutes(5) }, ['--deployment-minutes', '5'], 80],
  [{ history: Duration.days(1) }, ['--days', '1'], 80],
])('the prop and the flags agree (case %#)', async (calibration, flags, threshold) => {
  seed(during(100, 120, 83));
  const plans = [
    ['--app', calibrated(calibration)],
    [...FLAGS, '--calibrate', ...flags],
  ];
  for (const args of plans) expect(thresholds(await local.json('plan', ...args))).toEqual([threshold, 80]);
});

test("backtest replays the calibrated clones, and takes an app's settings from its props", async () => {
  seed(() => 83);
  const gate = ['--max-false-rollback-rate', '0.01'];
  expect((await local.cli(['backtest', ...FLAGS, ...gate])).code).toBe(1);
  expect((await local.cli(['backtest', ...FLAGS, ...gate, '--calibrate'])).code).toBe(0);
  const app = calibrated({ history: Duration.days(2), deploymentDuration: Duration.minutes(20) });
  const { stdout } = await local.cli(['backtest', '--app', app], { COLUMNS: undefined });
  expect(stdout).toMatch(
    /rolled back 0% of good deployments of 20 minutes[^]*of the last 2 days[^]*calibrated on this history/,
  );
});

test('plan says first that a clone would be in ALARM right now', async () => {
  const thisMinute = 48 * 60 + new Date().getUTCMinutes();
  seed((minute) => (minute > thisMinute - 20 ? 90 : 10));
  const { stdout } = await local.cli(['plan', ...FLAGS, '--calibrate'], { COLUMNS: undefined });
  expect(stdout.split('\n')[1]).toBe(
    '"close-Rollback" would be in ALARM right now, and would block the next deployment.',
  );
});

test('history that is not read is pointed out', async () => {
  seed();
  const file = fileWith(JSON.stringify([metricAlarm('close'), metricAlarm('far')]));
  const offline = await local.json('plan', '--app', calibrated(), '--from-file', file);
  expect([thresholds(offline), offline.caveats, local.aws.calls]).toEqual([
    [80, 80],
    [expect.stringContaining('no history is read')],
    [],
  ]);
  local.aws.faults.inject({ operation: 'GetMetricData', effect: 'denied', times: Infinity });
  expect((await local.json('plan', ...FLAGS, '--calibrate')).caveats).toEqual([
    expect.stringContaining('The history of 2 alarms could not be read'),
  ]);
});

test('a threshold that only the deploy knows is a caveat', async () => {
  seed();
  const app = appOf((stack) => {
    const threshold = new CfnParameter(stack, 'P', { type: 'Number' }).valueAsNumber;
    clones(stack, [], { alarms: [ownAlarm(stack, 'A', { alarmName: 'own', threshold })], calibration: {} });
  });
  const plan = await local.json('plan', '--app', app);
  expect([plan.problems, plan.caveats.join()]).toEqual([[], expect.stringContaining('the deploy: P.')]);
});

test('a clone that is behind is left to keepInSync, where that is set', async () => {
  seed();
  const app = calibrated({}, { keepInSync: true });
  await local.aws.stacks.deployAssembly(app);
  await local.aws.functions.idle();
  publish(() => 99, { hours: 48, MetricName: 'Close' });
  const plan = await local.json('plan', '--app', app);
  expect([actionsIn(plan)['close-Rollback'], plan.caveats]).toEqual([
    'update',
    [expect.stringContaining('keepInSync makes them')],
  ]);
  expect(plan.caveats.join()).not.toContain('refreshOnEveryDeploy');
});

test.each([
  [['plan', '--app', 'x', '--calibrate'], 'cannot be used with'],
  [['plan', '--app', 'x', '--days', '7'], 'cannot be used with'],
  [['plan', '--alarm', 'a', '--days', '0.5'], 'Calibration needs --days of 1 or more'],
  [['plan', '--alarm', 'a', '--days', '1', '--deployment-minutes', '1440'], 'holds no good deployments'],
  [['backtest', '--alarm', 'a', '--max-false-rollback-rate', '5'], 'such as 0.01 or 1%'],
  [['tune', '--alarm', 'a', '--deployment-minutes', '0'], 'from 1 to 1440'],
])('%j is refused', async (args, message) => {
  expect(await local.cli(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
