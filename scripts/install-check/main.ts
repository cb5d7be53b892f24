// Installs the package as users do, outside the checkout, and has it do its main job. The git install takes HEAD.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { childEnvironment, startLocalAws } from '../../local/server';
import { devDependencies, peerDependencies } from '../../package.json';
import { USER_FILES } from './user-app';

const ROOT = resolve(__dirname, '..', '..');
const scratch = mkdtempSync(join(tmpdir(), 'install-check-'));
const PUBLISHED =
  /^(package\.json|README\.md|LICENSE|\.jsii|dist\/(THIRD_PARTY_NOTICES\.txt|(infra(\/private(\/\w+)?)?|lambda\/core\/(request|common|alarm|ownership|scaling|syntax(\/rule)?)|provider|cli|clone-function)\/[\w-]+\.(js|d\.ts|css|json)))$/;

async function run(cwd: string, command: string, args: readonly string[], env = process.env): Promise<string> {
  return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: Infinity })).stdout;
}

async function pack(): Promise<string> {
  const output = await run(ROOT, 'npm', ['pack', '--json', '--silent', '--pack-destination', scratch]);
  const [{ filename, files }] = JSON.parse(output) as [{ filename: string; files: { path: string }[] }];
  const paths = files.map(({ path }) => path);
  assert.deepEqual(
    paths.filter((path) => !PUBLISHED.test(path)),
    [],
  );
  assert.ok(paths.includes('dist/THIRD_PARTY_NOTICES.txt'));
  return join(scratch, filename);
}

async function install(name: string, packages: readonly string[]): Promise<string> {
  const folder = join(scratch, name);
  mkdirSync(folder);
  for (const [file, text] of Object.entries(USER_FILES)) writeFileSync(join(folder, file), text);
  await run(folder, 'npm', ['install', '--prefer-offline', `esbuild@${devDependencies.esbuild}`, ...packages]);
  await run(folder, join(ROOT, 'node_modules/.bin/tsc'), ['--noEmit', '--strict', '--module', 'node16', 'change.ts']);
  return folder;
}

async function checkMainJob(folder: string, app: string): Promise<void> {
  const server = await startLocalAws();
  const { alarms, deployments, stacks } = server.aws;
  // Docker must not be needed, so CDK is given one that fails.
  const env = { ...childEnvironment(server), CDK_OUTDIR: 'cdk.out', CDK_DOCKER: 'false' };
  try {
    await run(folder, process.execPath, [app], env);
    const names = await stacks.deployAssembly(join(folder, 'cdk.out'));
    assert.deepEqual(
      ['errors-Rollback', 'errors-Custom'].map((name) => alarms.get(name)?.fields.Threshold),
      [80, 101],
    );
    const plan = await run(folder, 'npx', ['--no', 'clone-alarms', 'plan', '--app', 'cdk.out'], env);
    assert.match(plan, /nothing +errors +errors-Rollback/);
    const bake = [...(stacks.get('UserApp')?.resources.values() ?? [])].find(({ type }) => type.endsWith('Bake'));
    assert.ok([bake?.declaration.DependsOn].flat().some((id) => id?.startsWith('Service')));
    // ECS overlooks an alarm that is firing when the deployment starts.
    const running = ['deploymentGroup', 'service'].map((kind) => deployments.run(kind, 50));
    alarms.setState('errors-Rollback', 'ALARM');
    running.push(deployments.run('environment', 50));
    assert.deepEqual(
      (await Promise.all(running)).map(({ stoppedBy }) => stoppedBy),
      [['errors-Rollback'], ['errors-Rollback'], ['user-Any-Rollback']],
    );
    await stacks.destroyAll(names);
    assert.deepEqual(alarms.names(), []);
  } finally {
    await server.close();
  }
}

async function checkInstall(name: string, source: string, versions: Readonly<Record<string, string>>): Promise<string> {
  const peers = Object.keys(peerDependencies).map((peer) => `${peer}@${versions[peer]?.replace('^', '')}`);
  const folder = await install(name, [source, ...peers]);
  const { scripts } = JSON.parse(readFileSync(join(folder, 'node_modules/cdk-clone-alarms/package.json'), 'utf8')) as {
    scripts: object;
  };
  // npm warns of these, and asks the user to allow them.
  assert.doesNotMatch(Object.keys(scripts).join(' '), /\b(prepare|(pre|post)install|(?<!:)install)\b/);
  for (const app of ['app.cjs', 'app.mjs']) {
    await checkMainJob(folder, app);
    console.log(`ok: installed from ${name}, with ${peers.join(' ')}, as ${app}`);
  }
  return folder;
}

/** Yarn 1 cannot build the package from git, and must say so. See .gitattributes. */
async function checkYarn(tarball: string, repository: string): Promise<void> {
  const folder = join(scratch, 'yarn');
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }');
  const flags = ['--non-interactive', '--cache-folder', join(scratch, 'yarn-cache')];
  const add = (source: string): Promise<string> =>
    run(folder, 'npx', ['--yes', '--prefer-offline', 'yarn@1', 'add', source, ...flags]);
  await assert.rejects(add(repository), /npm pack/);
  await add(tarball);
  assert.ok(existsSync(join(folder, 'node_modules/cdk-clone-alarms/dist/provider/index.js')));
  console.log('ok: Yarn 1 installs the tarball, and explains why it cannot install from git');
}

/** From an installed copy, which has none of the build's tools. */
async function checkBindings(app: string): Promise<void> {
  const folder = join(scratch, 'bindings');
  const targets = ['--targets', 'python', 'java', 'dotnet'];
  const installed = join(app, 'node_modules/cdk-clone-alarms');
  await run(installed, join(ROOT, 'node_modules/.bin/jsii-pacmak'), ['--code-only', '--outdir', folder, ...targets]);
  const expected = [
    'python/src/cdk_clone_alarms/__init__.py',
    'java/src/main/java/io/github/cdkclonealarms/CloneAlarms.java',
    'dotnet/CdkCloneAlarms/CdkCloneAlarms/CloneAlarms.cs',
  ];
  assert.deepEqual(
    expected.filter((file) => !existsSync(join(folder, file))),
    [],
  );
  console.log('ok: Python, Java and .NET bindings are generated');
}

async function main(): Promise<void> {
  const [tarball, repository] = [await pack(), `git+${pathToFileURL(ROOT).href}`];
  await checkYarn(tarball, repository);
  const oldest = await checkInstall('tarball', tarball, peerDependencies);
  const suites = [
    'test/infra/(synthesis|consumers|following|order|native|names|attach/(consumers|synthesis)|sam|limits|injectors)',
    'test/lambda/.*/(cloning|selectors|actions)',
    'test/upgrade',
  ];
  await run(ROOT, 'npx', ['jest', ...suites], { ...process.env, CDK_MODULES: join(oldest, 'node_modules') });
  console.log("ok: the construct's tests pass with the oldest aws-cdk-lib");
  await checkInstall('git', repository, devDependencies);
  await checkBindings(oldest);
}

void main().finally(() => rmSync(scratch, { recursive: true }));
