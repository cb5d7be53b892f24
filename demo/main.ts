// `npm start [-- FILE | --keep]`: a whole life of some clones, against the local AWS.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { App } from 'aws-cdk-lib';
import { context as ofCdkJson } from '../cdk.json';
import { plain } from '../cli/output/terminal';
import { messageOf, plural } from '../lambda/core/common/text';
import { readAssembly } from '../local/cloudformation/template';
import type { StoredAlarm } from '../local/cloudwatch/alarms';
import { startLocalAws, type LocalServer } from '../local/server';
import { explainCalibration, publishHealthyMetrics } from './metrics';
import { STACK as REFUNDS } from './refunds';
import { RollbackStory, type Synthesize } from './rollback';
import { runCli } from './run-cli';
import { exampleScenario, fileScenario, type Scenario } from './scenarios';

const USAGE =
  'Usage: npm start [-- FILE | -- --keep]. FILE is the saved output of aws cloudwatch describe-alarms. ' +
  '--keep leaves the stand-in running after the rollback.';

/** Milliseconds that syncing gets to follow an edit. */
const SYNC_TIMEOUT = 30_000;

type Snapshot = ReadonlyMap<string, Pick<StoredAlarm, 'fields' | 'tags'>>;

function heading(text: string): void {
  console.log(`\n== ${text}\n`);
}

async function show(server: LocalServer, scenario: Scenario, synthesize: Synthesize, keep: boolean): Promise<void> {
  const { alarms, stacks } = server.aws;
  const snapshot = ({ ofClones }: { ofClones: boolean }): Snapshot =>
    new Map(
      alarms.names().flatMap((name) => {
        const { fields = {}, tags = {} } = alarms.get(name) ?? {};
        return ofClones && !('clone-alarms:stack' in tags) ? [] : [[name, { fields, tags }] as const];
      }),
    );
  const changedSince = (before: Snapshot): Snapshot =>
    new Map([...snapshot({ ofClones: true })].filter(([name, alarm]) => !isDeepStrictEqual(alarm, before.get(name))));
  const showChanges = async (change: (before: Snapshot) => Promise<unknown>): Promise<void> => {
    const before = snapshot({ ofClones: true });
    await change(before);
    const changed = changedSince(before);
    for (const [name, { fields }] of changed)
      console.log(`  ${plain(name)}: ${before.get(name)?.fields.Threshold} -> ${fields.Threshold}`);
    console.log(`${changed.size} of ${plural(before.size, 'clone')} updated; the others needed no write.`);
  };
  const deploy = async (folder: string, except?: string): Promise<string[]> => {
    const artifacts = readAssembly(folder).filter(({ name }) => name !== except);
    for (const artifact of artifacts) {
      const { status, failures } = await stacks.deploy(artifact);
      if (failures.length > 0) throw new Error(`${artifact.name} is ${status}.\n${failures.join('\n')}`);
    }
    await runCli(server, ['plan', '--app', folder, '--fail-on-change']);
    const names = artifacts.map(({ name }) => name);
    console.log(`Deployed ${new Intl.ListFormat('en-GB').format(names)}. The account holds what the plan showed.`);
    return names;
  };

  for (const alarm of scenario.existing) alarms.seed(alarm);
  const others = snapshot({ ofClones: false });
  if (scenario.isExample) publishHealthyMetrics(server);

  heading('Plan and deploy, with a threshold multiplier of 0.8');
  const folder = synthesize({ thresholdMultiplier: 0.8 });
  console.log(await runCli(server, ['plan', '--app', folder]));
  const stackNames = await deploy(folder);
  const created = snapshot({ ofClones: true });

  let destroyed: Promise<void> | undefined;
  const story = scenario.isExample ? new RollbackStory(server, synthesize) : undefined;
  try {
    if (scenario.isExample) {
      heading('Calibration');
      console.log(await explainCalibration(server, folder));
    }

    heading('Change the multiplier to 0.7, and deploy again');
    await showChanges(() => deploy(synthesize({ thresholdMultiplier: 0.7 }), REFUNDS));

    const { edit } = scenario;
    if (edit) {
      heading('Edit a source outside the app, and deploy nothing');
      const source = alarms.get(edit.AlarmName)?.fields;
      console.log(`Someone takes the threshold of ${edit.AlarmName} from ${source?.Threshold} to ${edit.Threshold}.`);
      await showChanges(async (before) => {
        alarms.put({ ...source, ...edit });
        for (const end = Date.now() + SYNC_TIMEOUT; changedSince(before).size === 0 && Date.now() < end;)
          await sleep(100);
      });
    }

    // The stacks that have played their part are deleted during the bakes, which keeps the demo short.
    if (!keep) destroyed = stacks.destroyAll(stackNames.filter((name) => !story || name !== REFUNDS));
    destroyed?.catch(() => undefined);

    if (story) {
      heading('A good change stays, and a bad change is rolled back');
      await story.tell();
      heading(`Ask why: clone-alarms status --stack ${REFUNDS}`);
      console.log(await story.status());
    }
    if (story && keep) {
      heading('The stand-in keeps running');
      return await story.handOver();
    }
  } finally {
    await story?.stop();
  }

  heading('Destroy the stacks');
  await Promise.all([destroyed, story && stacks.destroyAll([REFUNDS])]);
  if (!isDeepStrictEqual(snapshot({ ofClones: false }), others))
    throw new Error('The account is not as it was before.');
  console.log(
    `All ${plural(created.size, 'clone')} are gone, and the account's ${plural(others.size, 'other alarm')} are untouched.`,
  );
}

async function main([argument, ...extra]: string[]): Promise<void> {
  const keep = argument === '--keep';
  const file = keep ? undefined : argument;
  if (extra.length > 0 || file?.startsWith('--')) throw new Error(USAGE);
  const path = file === undefined || file === '-' ? file : resolve(process.env.INIT_CWD ?? '', file);
  const scenario = path === undefined ? exampleScenario() : await fileScenario(path);
  // CDK's own template validation takes longer than all the rest of a synthesis. The example's test runs it.
  process.env.CDK_VALIDATION = 'false';
  const server = await startLocalAws();
  const root = mkdtempSync(join(tmpdir(), 'clone-alarms-'));
  // Each app has its own folder, as a stack may still be deploying from an earlier one.
  const synthesize: Synthesize = (context) => {
    const app = new App({ outdir: mkdtempSync(join(root, 'app-')), context: { ...ofCdkJson, ...context } });
    scenario.build(app);
    return app.synth().directory;
  };
  console.log(`A stand-in for AWS is listening on ${server.endpoint}. Nothing here reaches a real account.`);
  try {
    await show(server, scenario, synthesize, keep);
  } finally {
    await server.close();
    rmSync(root, { recursive: true });
  }
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(messageOf(error).split('\n').map(plain).join('\n'));
  process.exitCode = 1;
});
