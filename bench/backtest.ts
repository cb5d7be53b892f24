import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Sample } from '../local/cloudwatch/metrics';
import { childEnvironment } from '../local/server';
import { sources, withAccount, type Account } from './account';
import type { Row } from './report';

const MINUTES = 14.2 * 1440;
const SCALE_FLAGS = ['--threshold-multiplier', '0.8', '--datapoints-to-alarm-multiplier', '0.3'];

/** A daily swing with noise, and an incident every three days. */
function history(shift: number): Sample[] {
  const now = Math.floor(Date.now() / 60_000) * 60;
  return Array.from({ length: MINUTES }, (_, age): Sample => {
    const minute = age + shift * 97;
    return [
      now - age * 60,
      50 + 20 * Math.sin(minute / 229) + ((minute * 7919) % 101) / 7 + (minute % 4320 < 30 ? 80 : 0),
    ];
  });
}

/** Runs the built command, and measures its process. */
async function metered(
  account: Account,
  args: readonly string[],
  env: NodeJS.ProcessEnv = {},
): Promise<{ stdout: string; cpu: number; megabytes: number }> {
  const meter = join(account.folder, 'meter.cjs');
  const peak = `require(${JSON.stringify(resolve('local/lambda/peak-memory.cjs'))}).peakKilobytes()`;
  writeFileSync(
    meter,
    `process.on('exit', () => console.error(JSON.stringify({ ...process.resourceUsage(), maxRSS: ${peak} })));`,
  );
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    ['--require', meter, 'dist/cli/index.js', ...args],
    { env: { ...childEnvironment(account), ...env }, maxBuffer: Infinity },
  );
  const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
  return { stdout, cpu: (usage.userCPUTime + usage.systemCPUTime) / 1e6, megabytes: (usage.maxRSS * 1024) / 1e6 };
}

export async function* printing(): AsyncGenerator<Row> {
  yield await withAccount([], {}, async (account): Promise<Row> => {
    const file = join(account.folder, 'alarms.json');
    // Thresholds differ, so that the rows and their notes do.
    const alarms = sources(5000).map((alarm, index) => ({ ...alarm, Threshold: 100 + index }));
    writeFileSync(file, JSON.stringify(alarms));
    const cpuOf = async (flags: string[], COLUMNS?: string): Promise<number> =>
      (await metered(account, ['plan', '--from-file', file, ...SCALE_FLAGS, ...flags], { COLUMNS })).cpu;
    const [json, piped, narrow] = [await cpuOf(['--json']), await cpuOf([]), await cpuOf([], '80')];
    return {
      name: 'A text plan of 5,000 alarms',
      measured: `${piped.toFixed(1)} s of CPU piped and ${narrow.toFixed(1)} s in 80 columns, against ${json.toFixed(1)} s as JSON`,
      target: ['2 × JSON', Math.max(piped, narrow) <= 2 * json],
    };
  });
}

export async function* backtesting(): AsyncGenerator<Row> {
  const alarms = sources(100);
  yield await withAccount(alarms, {}, async (account): Promise<Row> => {
    for (const [index, { AlarmName }] of alarms.entries()) {
      account.aws.metrics.publish(
        { Namespace: 'Bench', MetricName: 'Load', Dimensions: [{ Name: 'Service', Value: AlarmName }] },
        history(index),
      );
    }
    const { stdout, cpu, megabytes } = await metered(account, [
      'backtest',
      '--name-prefix',
      'svc-',
      ...SCALE_FLAGS,
      '--json',
    ]);
    const { totals } = JSON.parse(stdout) as { totals: { replayed: number; incidents: number } };
    return {
      name: 'Backtest 100 alarms over 14 days of 1-minute data',
      measured: `${cpu.toFixed(1)} s of CPU, ${megabytes.toFixed(0)} MB; ${totals.incidents} incidents`,
      target: ['under 10 s and 500 MB', totals.replayed === 100 && cpu < 10 && megabytes < 500],
    };
  });
}
