// `npm start [-- FILE]`: a whole life of some clones, against the local AWS.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { App } from 'aws-cdk-lib';
import { context } from '../cdk.json';
import { plain } from '../cli/output/terminal';
import { messageOf, plural } from '../lambda/core/common/text';
import type { StoredAlarm } from '../local/cloudwatch/alarms';
import { startLocalAws, type LocalServer } from '../local/server';
import { ExampleMetrics } from './metrics';
import { runCli } from './run-cli';
import { exampleScenario, fileScenario, type Scenario } from './scenarios';

type Snapshot = ReadonlyMap<string, StoredAlarm | undefined>;

function heading(text: string): void {
  console.log(`\n== ${text}\n`);
}

async function show(server: LocalServer, scenario: Scenario, folder: string): Promise<void> {
  const { alarms, functions, stacks } = server.aws;
  const snapshot = (test: (alarm?: StoredAlarm) => boolean): Snapshot =>
    new Map(
      alarms
        .names()
        .map((name) => [name, alarms.get(name)] as const)
        .filter(([, alarm]) => test(alarm)),
    );
  const isClone = (alarm?: StoredAlarm): boolean => alarm?.tags['clone-alarms:stack'] !== undefined;
  const showChanges = async (change: () => Promise<unknown>): Promise<void> => {
    const before = snapshot(isClone);
    await change();
    const changed = [...snapshot(isClone)].filter(([name, alarm]) => !isDeepStrictEqual(alarm, before.get(name)));
    for (const [name, alarm] of changed)
      console.log(`  ${plain(name)}: ${before.get(name)?.fields.Threshold} -> ${alarm?.fields.Threshold}`);
    console.log(`${changed.length} of ${plural(before.size, 'clone')} updated; the others needed no write.`);
  };
  const synthesize = (thresholdMultiplier: number): void => {
    const app = new App({ outdir: folder, context: { ...context, thresholdMultiplier } });
    scenario.build(app, thresholdMultiplier);
    app.synth();
  };
  const deploy = async (): Promise<string[]> => {
    const names = await stacks.deployAssembly(folder);
    await functions.idle();
    await runCli(server, ['plan', '--app', folder, '--fail-on-change']);
    console.log(`Deployed ${names.join(' and ')}. The account holds what the plan showed.`);
    return names;
  };

  for (const alarm of scenario.existing) alarms.seed(alarm);
  const others = snapshot(() => true);
  const metrics = scenario.hasMetrics ? new ExampleMetrics(server, folder) : undefined;
  metrics?.publishHealthy();

  heading('Plan and deploy, with a threshold multiplier of 0.8');
  synthesize(0.8);
  console.log(await runCli(server, ['plan', '--app', folder]));
  const stackNames = await deploy();
  const created = snapshot(isClone);

  if (metrics) {
    heading('Calibration');
    console.log(await metrics.explainCalibration());
    heading('A bad deployment');
    console.log(await metrics.playBadDeployment());
  }

  heading('Change the multiplier to 0.7, and deploy again');
  synthesize(0.7);
  await showChanges(deploy);

  const { edit } = scenario;
  if (edit) {
    heading('Edit a source outside the app, and deploy nothing');
    const source = alarms.get(edit.AlarmName)?.fields;
    console.log(`Someone takes the threshold of ${edit.AlarmName} from ${source?.Threshold} to ${edit.Threshold}.`);
    await showChanges(() => {
      alarms.put({ ...source, ...edit });
      return functions.idle();
    });
  }

  heading('Destroy the stacks');
  await stacks.destroyAll(stackNames);
  const left = snapshot(() => true);
  if (!isDeepStrictEqual(left, others)) throw new Error('The account is not as it was before.');
  console.log(
    `All ${plural(created.size, 'clone')} are gone, and the account's ${plural(others.size, 'other alarm')} are untouched.`,
  );
}

async function main([file, ...extra]: string[]): Promise<void> {
  if (extra.length > 0 || file?.startsWith('--'))
    throw new Error('Usage: npm start [-- FILE], with the saved output of aws cloudwatch describe-alarms');
  const path = file === undefined || file === '-' ? file : resolve(process.env.INIT_CWD ?? '', file);
  const scenario = path === undefined ? exampleScenario() : await fileScenario(path);
  const server = await startLocalAws();
  const folder = mkdtempSync(join(tmpdir(), 'clone-alarms-'));
  console.log(`A stand-in for AWS is listening on ${server.endpoint}. Nothing here reaches a real account.`);
  try {
    await show(server, scenario, folder);
  } finally {
    await server.close();
    rmSync(folder, { recursive: true });
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(messageOf(error).split('\n').map(plain).join('\n'));
  process.exitCode = 1;
});
