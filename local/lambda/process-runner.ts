import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { InvocationResult, Runner } from './functions';

/** Runs each invocation in a process of its own, from a copy of the code that has no node_modules above it. */
export function processRunner(environmentFor: (accessKey: string) => Record<string, string>): Runner {
  return async ({ config, event, accessKey, context, deadline, signal, log }) => {
    const folder = mkdtempSync(join(tmpdir(), 'local-lambda-'));
    const [file = '', exported = ''] = config.handler.split('.');
    if ('folder' in config.code) cpSync(config.code.folder, folder, { recursive: true });
    else writeFileSync(join(folder, `${file}.js`), config.code.source);

    const child = fork(join(__dirname, 'bootstrap.cjs'), [join(folder, file), exported], {
      env: { ...config.environment, ...environmentFor(accessKey) },
      execArgv: [],
      silent: true,
    });
    let outcome: InvocationResult = { error: 'The process ended without a result' };
    child.on('message', (message) => (outcome = message as InvocationResult));
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', log);
    signal.addEventListener('abort', () => child.kill('SIGKILL'));
    child.send({ event, context, deadline });
    await once(child, 'close');
    rmSync(folder, { recursive: true });
    return outcome;
  };
}
