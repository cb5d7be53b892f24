import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { childEnvironment, startLocalAws, type LocalServer } from '../../local/server';
import { scratchFolder } from './scratch';

export const ROOT = join(__dirname, '..', '..');

export function run(command: string, args: string[], env: object, input = '') {
  return new Promise<{ code: number; stdout: string; stderr: string }>((resolve) => {
    const options = { cwd: ROOT, env: env as NodeJS.ProcessEnv, maxBuffer: Infinity };
    const child = execFile(command, args, options, (error, stdout, stderr) =>
      resolve({ code: Number(error?.code ?? 0), stdout, stderr }),
    );
    child.stdin.on('error', () => undefined).end(input);
  });
}

export function fileWith(content: string | Buffer, name = 'alarms.json') {
  const file = join(scratchFolder(), name);
  writeFileSync(file, content);
  return file;
}

/** Gives each test a local AWS on loopback, and the built command pointed at it. */
export function serve(settings = {}) {
  let server: LocalServer;
  beforeEach(async () => void (server = await startLocalAws(settings)));
  afterEach(() => server.close());
  const cli = (args: string[], env = {}, input = '') =>
    run(
      process.execPath,
      [join(ROOT, 'dist/cli/index.js'), ...args],
      { ...childEnvironment(server), FORCE_COLOR: undefined, ...env },
      input,
    );
  return {
    cli,
    async json(...args: string[]) {
      const { stdout, stderr } = await cli([...args, '--json']);
      return JSON.parse(stdout || JSON.stringify({ stderr }));
    },
    get aws() {
      return server.aws;
    },
    get environment() {
      return childEnvironment(server);
    },
  };
}
