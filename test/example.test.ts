import { readFileSync } from 'node:fs';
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
  expect(readAssembly(folder).map(({ name }) => name)).toEqual(['PaymentsService', 'PaymentsDeployment']);
  const { pluginReports } = JSON.parse(readFileSync(`${folder}/validation-report.json`, 'utf8'));
  expect(pluginReports.flatMap(({ violations }) => violations)).toEqual([]);
});

test('npm start shows the life of the example', async () => {
  const { code, stdout } = await start();
  expect(code).toBe(0);
  expect(stdout).toMatch(/p90 > 1000, 15 of 15 × 60s +p90 > 800, 5 of 8 × 60s/);
  // Latency passes 800 in minute 9 and 1000 in minute 14.
  expect(stdout).toMatch(
    /payments-latency-Critical +the clone fires after 14 min; the source would have paged after 29 min/,
  );
  expect(stdout).toMatch(
    /clone at 99.92 would have rolled back 100% of good .*\n.*99.91, it would have rolled back 0%/,
  );
  // Availability passes 99.91 in minute 3 and 99.9 in minute 6.
  expect(stdout).toMatch(
    /checkout-availability-Critical +the clone fires after 6 min; the source would have paged after 16 min/,
  );
  expect(stdout).toContain('payments-latency-Rollback: 800 -> 700');
  expect(stdout).toMatch(
    /deploy nothing[^]*from 1000 to 1200.\n +payments-latency-Rollback: 700 -> 840\n1 of 5 clones/,
  );
  expect(stdout).toContain("All 5 clones are gone, and the account's 2 other alarms are untouched.");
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
