import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { childEnvironment, type LocalServer } from '../local/server';

const CLI = join(__dirname, '..', 'dist', 'cli', 'index.js');

/** What the built command prints against the local AWS. Rejects with its error lines if it fails. */
export function runCli(server: LocalServer, args: readonly string[]): Promise<string> {
  const env = { ...childEnvironment(server), COLUMNS: String(process.stdout.columns ?? 120) };
  return new Promise((resolve, reject) => {
    execFile(process.execPath, [CLI, ...args], { env, maxBuffer: Infinity }, (error, stdout, stderr) => {
      if (error) reject(new Error(stderr.trim() || error.message));
      else resolve(stdout);
    });
  });
}
