import { ServerApplication, ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { metricAlarm } from '../support/alarms';
import { clones } from '../support/apps';
import { serve } from '../support/cli';
import { SCALE } from '../support/history';
import { appOf } from './support';

const local = serve();
const DAY = ['--days', '1'];
const text = async (...args: string[]) =>
  (await local.cli(['backtest', ...DAY, ...args], { COLUMNS: undefined })).stdout;
let now: number;
const ago = (minutes: number) => now - minutes * 60_000;
const clock = (minutes: number) => `${new Date(ago(minutes)).toISOString().slice(0, 16).replace('T', ' ')}Z`;

/** 10, but 90 for ten minutes from each of these many minutes ago. The clone, > 80 for 3 of 5, fires 3 minutes later. */
function seedSpikes(...starts: number[]) {
  now = Math.floor(Date.now() / 60_000) * 60_000;
  const samples = Array.from({ length: 1600 }, (_, index) => {
    const age = index - 5;
    return [ago(age) / 1000, starts.some((start) => age <= start && age > start - 10) ? 90 : 10] as const;
  });
  local.aws.metrics.publish({ Namespace: 'App', MetricName: 'Load' }, samples);
  local.aws.alarms.seed(metricAlarm('a'));
}

describe('with an attached app', () => {
  const app = () =>
    appOf((stack) => {
      const application = ServerApplication.fromServerApplicationName(stack, 'Shop', 'shop');
      const attributes = { application, deploymentGroupName: 'prod' };
      const group = ServerDeploymentGroup.fromServerDeploymentGroupAttributes(stack, 'Group', attributes);
      clones(stack, ['a'], { scale: SCALE }).attachToDeploymentGroup(group);
    });

  beforeEach(() => {
    seedSpikes(1000, 600, 305);
    local.aws.deployments.put('AWS::CodeDeploy::DeploymentGroup', 'prod', { ApplicationName: 'shop' });
    local.aws.deployments.seed(
      'prod',
      { start: ago(1200), end: ago(1185) },
      { start: ago(1002), stoppedAt: ago(990), end: ago(989) },
      { start: ago(605), end: ago(590) },
      { start: ago(300), end: ago(285) },
    );
  });

  test('backtest lists the real deployments, newest first, and what the clones would have done to each', async () => {
    const lines = (await text('--app', app())).split('\n').map((line) => line.split(/ {2,}/));
    expect(lines.filter(([first]) => /^(\d{4}-|This history)/.test(first))).toEqual([
      [
        'This history holds 4 real deployments. A proposed clone would have been in ALARM during 2 of the 3 that succeeded, and 1 of the 1 that failed or rolled back.',
      ],
      [clock(300), 'prod d-prod-4', 'succeeded', '"a-Rollback" is already in ALARM'],
      [clock(605), 'prod d-prod-3', 'succeeded', '"a-Rollback" fires after 8 min'],
      [clock(1002), 'prod d-prod-2', 'stopped', '"a-Rollback" fires after 5 min'],
      [clock(1200), 'prod d-prod-1', 'succeeded', 'stay quiet'],
    ]);
  });

  test('the stopped deployment is not counted as a false rollback', async () => {
    const [{ deployments, falseRollbackRate, goodDeployments }] = (await local.json('backtest', ...DAY, '--app', app()))
      .sets;
    expect(deployments[2]).toEqual({
      consumer: { kind: 'deploymentGroup', name: 'prod', parent: 'shop' },
      id: 'd-prod-2',
      start: new Date(ago(1002)).toISOString(),
      end: new Date(ago(989)).toISOString(),
      outcome: 'stopped',
      stoppedBy: [],
      verdict: 'fired',
      clone: 'a-Rollback',
      firedAt: new Date(ago(997)).toISOString(),
    });
    // Each of the two other firings lasts 10 minutes, and so meets 39 deployments of 30 minutes.
    expect(Math.round(falseRollbackRate * goodDeployments)).toBe(78);
  });

  test('deployments that cannot be read cost only their list', async () => {
    local.aws.faults.inject({ operation: 'ListDeployments', effect: 'denied', times: Infinity });
    const { sets, caveats } = await local.json('backtest', ...DAY, '--app', app());
    expect([sets[0].deployments, Math.round(sets[0].falseRollbackRate * sets[0].goodDeployments), caveats]).toEqual([
      [],
      117,
      [expect.stringContaining('The deployments cannot be read (ListDeployments failed')],
    ]);
  });
});

test('backtest lists the newest firings, and those that are too recent for its rate', async () => {
  seedSpikes(1200, 900, 600, 300, 40);
  const stdout = await text(
    '--alarm',
    'a',
    '--threshold-multiplier',
    '0.8',
    '--datapoints-to-alarm',
    '3',
    '--evaluation-periods',
    '5',
  );
  expect(stdout.split('\n')[2]).toBe(
    `In ALARM in the last 90 minutes, which are too recent for that rate: "a-Rollback" from ${clock(37)} until ${clock(27)}.`,
  );
  expect(stdout).toContain(`Fired alone: ${clock(37)}, ${clock(297)}, ${clock(597)} and 2 earlier.`);
});

test('the charge for a Metrics Insights query is given as a minimum', async () => {
  seedSpikes();
  const Metrics = [{ Id: 'q', Expression: 'SELECT AVG(Load) FROM SCHEMA("App")', Period: 60 }];
  const single = { Namespace: undefined, MetricName: undefined, Statistic: undefined, Period: undefined };
  local.aws.alarms.seed(metricAlarm('query', { ...single, Metrics }));
  expect(await text('--alarm', 'query')).toContain(
    'Requested 1 metric from GetMetricData, for at least $0.00001: a Metrics Insights query is charged for each metric that it analyses.',
  );
});
