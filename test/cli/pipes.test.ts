import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { metricAlarm } from '../support/alarms';
import { numbered } from '../support/apps';
import { fileWith, ROOT, run, serve } from '../support/cli';

const local = serve();
const onUnix = existsSync('/dev/full') ? test : test.skip;

/** Runs a line of bash in which "$@" is the command. */
const shell = (line: string, ...args: string[]) =>
  run(
    'bash',
    ['-o', 'pipefail', '-c', line, '-', process.execPath, join(ROOT, 'dist/cli/index.js'), ...args],
    local.environment,
  );

const manyAlarms = () => fileWith(JSON.stringify(numbered(600).map((name) => metricAlarm(name))));

onUnix.each(['"$@" | head -1', '"$@" 2>&1 | true'])('%s changes neither the exit code nor the page', async (line) => {
  const now = Math.floor(Date.now() / 60_000) * 60;
  local.aws.metrics.publish(
    { Namespace: 'App', MetricName: 'Load' },
    Array.from({ length: 200 }, (_, age) => [now - age * 60, age > 40 && age < 60 ? 90 : 10]),
  );
  const page = fileWith('', 'report.html');
  const flags = ['--days', '0.1', '--threshold-multiplier', '0.8', '--max-false-rollbacks', '0', '--html', page];
  expect((await shell(line, 'backtest', '--from-file', manyAlarms(), ...flags)).code).toBe(1);
  expect(readFileSync(page, 'utf8')).toMatch(/<\/html>\n$/);
});

onUnix('a closed pipe is no error', async () => {
  expect(await shell('"$@" | head -1', 'plan', '--from-file', manyAlarms())).toMatchObject({ code: 0, stderr: '' });
});

onUnix.each([
  ['a full device', () => '"$@" > /dev/full', []],
  ['a file that takes only a part', () => `trap "" XFSZ; ulimit -f 1; "$@" > ${fileWith('')}`, []],
  ['a full device, with the help', () => '"$@" > /dev/full', ['--help']],
])('%s is an error', async (_, line, flags) => {
  expect(await shell(line(), 'plan', '--from-file', manyAlarms(), ...flags)).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/^clone-alarms: Cannot write standard output: E(NOSPC|FBIG)/),
  });
});

test('a page that cannot be written is an error, and the text is still printed', async () => {
  const file = fileWith(JSON.stringify([metricAlarm('a')]));
  expect(await local.cli(['backtest', '--from-file', file, '--html', join(file, 'report.html')])).toMatchObject({
    code: 2,
    stdout: expect.stringContaining('a-Rollback'),
    stderr: expect.stringContaining('Choose another --html file'),
  });
});
