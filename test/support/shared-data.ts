import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './cli';

/** Public data sets are kept beside the checkout, not in it. The tests that read them are skipped without. */
export function dataSet(path: string) {
  const file = join(ROOT, '..', 'shared', path);
  return { file, testIfPresent: existsSync(file) ? test : test.skip };
}
