import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const { CHROMIUM_PATH, PATH = '', CI } = process.env;
const executablePath =
  CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** Skipped on a machine without a browser, except in CI, where `launchBrowser` then fails the test. */
export const browserTest = executablePath || CI ? test : test.skip;

export function launchBrowser() {
  if (!executablePath) throw new Error('No browser was found. Put chromium on the PATH, or set CHROMIUM_PATH.');
  const offline = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  return chromium.launch({ executablePath, args: ['--disable-gpu', '--no-first-run', ...offline] });
}
