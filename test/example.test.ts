import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { readAssembly } from '../local/cloudformation/template';
import { clones, synthesize } from './support/apps';
import { run, serve } from './support/cli';
import { assertKeepsPromises } from './support/promises';
import { scratchFolder } from './support/scratch';
import { dataSet } from './support/shared-data';

const local = serve();
const start = (...args: string[]) => run('npm', ['start', '--silent', '--', ...args], local.environment);

test("cdk synth passes CDK's template validation and cdk-nag", async () => {
  const folder = scratchFolder();
  const result = await run('npx', ['cdk', 'synth', '--quiet', '--no-notices', '--no-lookups', '--output', folder], {
    ...local.environment,
    CDK_VALIDATION: undefined,
  });
  expect(result).toMatchObject({ code: 0 });
  expect(readAssembly(folder).map(({ name }) => name)).toEqual(['PaymentsService', 'PaymentsDeployment', 'Refunds']);
  const { pluginReports } = JSON.parse(readFileSync(`${folder}/validation-report.json`, 'utf8'));
  expect(pluginReports.flatMap(({ violations }) => violations)).toEqual([]);
});

test('npm start shows the life of the example', async () => {
  const { code, stdout } = await start();
  expect(code).toBe(0);
  expect(stdout).toMatch(/p90 > 1000, 15 of 15 × 60s +p90 > 800, 5 of 8 × 60s/);
  expect(stdout).toMatch(
    /clone at 99.92 would have rolled back 100% of good .*\n.*to 99.9, it would have rolled back 0%/,
  );
  expect(stdout).toContain('payments-latency-Rollback: 800 -> 700');
  expect(stdout).toMatch(
    /deploy nothing[^]*from 1000 to 1200.\n +payments-latency-Rollback: 700 -> 840\n1 of 6 clones/,
  );
  const timeline = [...stdout.matchAll(/^ +\d+ s {2}(.*)/gm)].map(([, line]) => line);
  expect(timeline.filter((line) => !line.includes('"v2" is live'))).toEqual([
    'Deploying the release "v2".',
    'Everything else is deployed. The stack bakes: it waits and watches the clone.',
    'No clone has fired, so the change stays.',
    'The stack is UPDATE_COMPLETE.',
    'Deploying the release "bad-v3".',
    'Everything else is deployed. The stack bakes: it waits and watches the clone.',
    'The release "bad-v3" is live, and its requests fail.',
    expect.stringMatching(
      /^The clone refunds-failures-Rollback fires: \d+ and \d+ failures in 10 s, against a threshold of 5\.$/,
    ),
    'The bake sees that a clone has fired, and fails the update.',
    'CloudFormation rolls the stack back.',
    'The stack is UPDATE_ROLLBACK_COMPLETE.',
  ]);
  expect(stdout).toMatch(/rolls the stack back[^]*"v2" is live[^]*refunds-failures-Critical never fired/);
  // status has read from CloudWatch and CloudFormation what the timeline saw happen.
  const [, first, second] = /fires: (\d+) and (\d+)/.exec(stdout);
  expect(stdout.replace(/\s+/g, ' ')).toMatch(
    new RegExp(
      `"refunds-failures-Rollback" stopped a deployment of the stack Refunds .* It saw ${first}, ${second} against a threshold of 5`,
    ),
  );
  expect(stdout).toContain("All 6 clones are gone, and the account's 2 other alarms are untouched.");
});

test('npm start -- --keep leaves the stand-in for the command line, and deploys the releases that are typed', async () => {
  const demo = spawn(process.execPath, ['--import', 'tsx', 'demo/main.ts', '--keep'], {
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const exited = once(demo, 'exit');
  let output = '';
  demo.stdout.on('data', (chunk) => (output += chunk));
  const printed = async (pattern: RegExp) => {
    while (!pattern.test(output) && demo.exitCode === null) await sleep(200);
    expect(output).toMatch(pattern);
  };
  try {
    await printed(/Press Ctrl-C/);
    const environment = Object.fromEntries([...output.matchAll(/export (\w+)=(.*)/g)].map(([, ...pair]) => pair));
    expect(environment.AWS_ENDPOINT_URL).toMatch(/^http:\/\/127\.0\.0\.1:/);
    const { stdout } = await run(process.execPath, ['dist/cli/index.js', 'status'], environment);
    expect(stdout).toContain('Last rollback: "refunds-failures-Rollback"');
    demo.stdin.write('bad-v4 bypass\n');
    await printed(/"bad-v4"\.\n.*UPDATE_COMPLETE\.\n.*"bad-v4" is live/);
  } finally {
    demo.kill('SIGINT');
  }
  expect(await exited).toEqual([0, null]);
});

describe('112 alarms from public repositories', () => {
  const { file, testIfPresent } = dataSet('alarms/describe-alarms.json');

  testIfPresent('are cloned, updated and deleted by npm start', async () => {
    expect(await start(file)).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/112 to create[^]*of 112 clones updated[^]*All 112 clones are gone/),
    });
  });

  testIfPresent('get clones that keep the promises of scaling', async () => {
    const { MetricAlarms, CompositeAlarms } = JSON.parse(readFileSync(file, 'utf8'));
    for (const alarm of [...MetricAlarms, ...CompositeAlarms]) local.aws.alarms.seed(alarm);
    // Named, as a selector would skip those that drive Auto Scaling.
    const names = [...MetricAlarms, ...CompositeAlarms].map(({ AlarmName }) => AlarmName);
    const deploy = (scale) =>
      local.aws.stacks.deployAssembly(synthesize((stack) => clones(stack, names, { scale }))[0].folder);
    const fieldsOf = (name: string) => local.aws.alarms.get(name).fields;
    const evaluation = (fields) =>
      JSON.parse(
        JSON.stringify(fields, (key, value) =>
          /^(AlarmName|AlarmDescription|ActionsEnabled|\w+Actions)$/.test(key) || value?.length === 0
            ? undefined
            : value,
        ),
      );
    expect(MetricAlarms).toHaveLength(102);

    await deploy({});
    for (const { AlarmName } of MetricAlarms)
      expect(evaluation(fieldsOf(`${AlarmName}-Rollback`))).toEqual(evaluation(fieldsOf(AlarmName)));

    await deploy({ thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 });
    for (const source of MetricAlarms) {
      const watched = source.Metrics?.find(({ ReturnData }) => ReturnData);
      // The data set's expressions that grow with the period are sums of sums.
      const grows =
        /^(Sum|SampleCount)$/.test(source.Statistic ?? watched?.MetricStat?.Stat) ||
        /^SUM\(|\) \/ 300$/.test(watched?.Expression);
      assertKeepsPromises(source, fieldsOf(`${source.AlarmName}-Rollback`), Number(grows));
    }
  });
});
