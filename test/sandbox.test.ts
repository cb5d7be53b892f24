import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { childEnvironment } from '../local/server';
import { ROOT, run } from './support/cli';
import { scratchFolder } from './support/scratch';

const ALARM = {
  AlarmName: 'api errors',
  Namespace: 'Api',
  MetricName: 'Errors',
  Statistic: 'Sum',
  Period: 10,
  EvaluationPeriods: 1,
  Threshold: 5,
  ComparisonOperator: 'GreaterThanThreshold',
};
const GROUP = {
  DeploymentGroupName: 'prod',
  AlarmConfiguration: { Enabled: true, Alarms: [{ Name: 'api errors' }] },
};

function synthesizedApp() {
  const folder = scratchFolder();
  const Resources = {
    Alarm: { Type: 'AWS::CloudWatch::Alarm', Properties: ALARM },
    Group: { Type: 'AWS::CodeDeploy::DeploymentGroup', Properties: GROUP },
  };
  const artifacts = { Api: { type: 'aws:cloudformation:stack', properties: { templateFile: 'api.json' } } };
  writeFileSync(join(folder, 'api.json'), JSON.stringify({ Resources }));
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify({ artifacts }));
  return folder;
}

test('the sandbox deploys an app, feeds its metric, and stops a deployment on its alarm', async () => {
  const sandbox = spawn(process.execPath, ['--import', 'tsx', 'demo/sandbox.ts'], { cwd: ROOT });
  const exit = once(sandbox, 'exit');
  let output = '';
  sandbox.stdout.on('data', (text) => (output += text));
  /** Returns what the sandbox prints, up to the line that `last` matches. */
  const type = async (line: string, last: RegExp) => {
    output = '';
    sandbox.stdin.write(`${line}\n`);
    while (!last.test(output)) await once(sandbox.stdout, 'data');
    return output;
  };
  try {
    const greeting = await type(`deploy ${synthesizedApp()}`, /Api is \w+/);
    expect(greeting).toContain('Deploying Api.\nApi is CREATE_COMPLETE.\n');
    expect(await type('deploy demo', /\n/)).toContain('holds no synthesized app');
    expect(await type('metric api 1', /\n/)).toBe('There is no alarm named "api". Deploy it first.\n');
    expect(await type('rollout 1', /The deployment/)).toBe('Deploying to prod.\nThe deployment succeeded.\n');
    expect(await type('metric api errors 7', /\n/)).toBe('The metric of "api errors" is now 7.\n');
    expect(await type('rollout 60', /stopped/)).toBe('Deploying to prod.\n"api errors" stopped the deployment.\n');

    const environment = Object.fromEntries([...greeting.matchAll(/export (\w+)=(.*)/g)].map((line) => line.slice(1)));
    expect(environment.AWS_ENDPOINT_URL).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    const args = ['dist/cli/index.js', 'plan', '--alarm', 'api errors'];
    expect((await run(process.execPath, args, childEnvironment({ environment }))).stdout).toContain('1 to create');
  } finally {
    sandbox.kill('SIGINT');
  }
  expect(await exit).toEqual([0, null]);
});
