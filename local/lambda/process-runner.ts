import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { InvocationResult, Runner } from './functions';

/** Runs a function in a child process, from a copy of the code that has no node_modules above it. */
export function processRunner(environmentFor: (accessKey: string) => Record<string, string>): Runner {
  return ({ config, accessKey, signal, log }) => {
    const folder = mkdtempSync(join(tmpdir(), 'local-lambda-'));
    const [file = '', exported = ''] = config.handler.split('.');
    if ('folder' in config.code) cpSync(config.code.folder, folder, { recursive: true });
    else writeFileSync(join(folder, `${file}.js`), config.code.source);

    const resultMark = randomUUID();
    const child = fork(join(__dirname, 'bootstrap.cjs'), [join(folder, file), exported, resultMark], {
      env: { ...config.environment, ...environmentFor(accessKey) },
      execArgv: [],
      silent: true,
    });
    let report: ((result: InvocationResult) => void) | undefined;
    const read = (line: string): void => {
      const [text, result] = line.split(resultMark);
      if (text) log(text);
      if (result) report?.(JSON.parse(result) as InvocationResult);
    };
    for (const input of [child.stdout, child.stderr]) if (input) createInterface({ input }).on('line', read);
    signal.addEventListener('abort', () => child.kill('SIGKILL'));
    return {
      ended: new Promise((resolve) => child.on('close', resolve)).then(() => rmSync(folder, { recursive: true })),
      run: (invocation) =>
        new Promise((resolve) => {
          report = resolve;
          // A process that cannot be reached is ending.
          child.send(invocation, () => undefined);
        }),
    };
  };
}
