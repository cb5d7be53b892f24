// `npm run sandbox`: an empty stand-in for AWS, in which to try an app of your own. It takes commands on standard input.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { createInterface } from 'node:readline';
import { plain } from '../cli/output/terminal';
import { messageOf, quote } from '../lambda/core/common/text';
import { REGION } from '../local/api';
import type { LocalAws } from '../local/aws';
import { readAssembly } from '../local/cloudformation/template';
import { startLocalAws } from '../local/server';
import { SteadyMetrics } from './steady-metrics';

const HELP = `Type one of these commands here, or press Ctrl-C to stop:

  deploy FOLDER        Deploys the stacks of a synthesized app, such as ../my-app/cdk.out
  metric ALARM VALUE   Holds the metric of an alarm at a value. The first call also gives it two weeks of history
  rollout SECONDS      Starts a deployment of the CodeDeploy group, which lasts that long unless an alarm stops it`;

function say(text: string): void {
  console.log(text.split('\n').map(plain).join('\n'));
}

async function deploy({ stacks }: LocalAws, given: string): Promise<void> {
  const folder = resolve(process.env.INIT_CWD ?? '', given);
  if (!existsSync(join(folder, 'manifest.json')))
    throw new Error(`${folder} holds no synthesized app. Run "cdk synth", and give the path of its cdk.out.`);
  const artifacts = readAssembly(folder);
  if (artifacts.length === 0) throw new Error(`${folder} holds no stack. For a stage, give its assembly-* folder.`);
  for (const artifact of artifacts) {
    if (stacks.get(artifact.name)?.status.endsWith('IN_PROGRESS'))
      throw new Error(`${artifact.name} is still being deployed. Wait for that to end.`);
    say(`Deploying ${artifact.name}.`);
    const { status, failures } = await stacks.deploy(artifact);
    say([...failures, `${artifact.name} is ${status}.`].join('\n'));
    if (failures.length > 0) return;
  }
}

async function rollOut({ deployments }: LocalAws, seconds: number): Promise<void> {
  const { name } = deployments.get('deploymentGroup');
  say(`Deploying to ${name}.`);
  const { stoppedBy } = await deployments.run(name, seconds * 1000);
  say(stoppedBy ? `${stoppedBy.map(quote).join(', ')} stopped the deployment.` : 'The deployment succeeded.');
}

async function run(aws: LocalAws, metrics: SteadyMetrics, line: string): Promise<void> {
  const [, folder] = /^deploy\s+(.+)$/.exec(line) ?? [];
  const [, alarm, value] = /^metric\s+(.+?)\s+(-?\d*\.?\d+)$/.exec(line) ?? [];
  const [, seconds] = /^rollout\s+(\d+)$/.exec(line) ?? [];
  if (folder) return deploy(aws, folder);
  if (seconds) return rollOut(aws, Number(seconds));
  if (!alarm) return say(HELP);
  metrics.hold(alarm, Number(value));
  say(`The metric of ${quote(alarm)} is now ${value}.`);
}

async function main(): Promise<void> {
  const server = await startLocalAws();
  const metrics = new SteadyMetrics(server.aws);
  server.aws.evaluator.start();
  // Version 1 of the AWS CLI reads only AWS_DEFAULT_REGION.
  const environment = { ...server.environment, AWS_DEFAULT_REGION: REGION };
  say(
    [
      'A stand-in for AWS is running. To point clone-alarms and the AWS CLI at it, run this in another terminal:\n',
      '  unset AWS_PROFILE AWS_SESSION_TOKEN',
      ...Object.entries(environment).map(([name, value]) => `  export ${name}=${value}`),
      `\n${HELP}`,
    ].join('\n'),
  );
  // A command does not wait for the one before it, so that a metric can change while a stack bakes.
  createInterface({ input: process.stdin, terminal: false }).on('line', (line) => {
    run(server.aws, metrics, line.trim()).catch((error: unknown) => say(messageOf(error)));
  });
  await new Promise((stop) => ['SIGINT', 'SIGTERM'].forEach((signal) => process.once(signal, stop)));
  await server.close();
  // A bake or a rollout may still be waiting on a timer.
  process.exit();
}

void main();
