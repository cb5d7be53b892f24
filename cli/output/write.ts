// A reader such as `head` may close its pipe early, which is not an error. Every other failed write is an error.
import { fstatSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { messageOf, quote } from '../../lambda/core/common/text';
import { InputError } from '../errors';

export function print(text: string): Promise<void> {
  const { stdout } = process;
  return attempt('standard output', 'Send it elsewhere', async () => {
    // Node's stream for a file says nothing when a full disk takes only part of the text.
    if (fstatSync(stdout.fd).isFile()) writeFileSync(stdout.fd, `${text}\n`);
    else await promisify<string, void>(stdout.write.bind(stdout))(`${text}\n`);
  });
}

export function writePage(file: string, page: string): Promise<void> {
  return attempt(quote(file), 'Choose another --html file', () => writeFile(file, page));
}

async function attempt(target: string, remedy: string, write: () => Promise<void>): Promise<void> {
  try {
    await write();
  } catch (error) {
    // A parent process may have given a socket in place of a pipe.
    if (['EPIPE', 'ECONNRESET'].includes((error as NodeJS.ErrnoException).code ?? '')) return;
    throw new InputError(`Cannot write ${target}: ${messageOf(error)}. ${remedy}.`);
  }
}
