import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import type { Sample } from '../local/cloudwatch/metrics';
import { childEnvironment } from '../local/server';
import { sources, withAccount } from './account';
import type { Row } from './report';

const MINUTES = 14.2 * 1440;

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

export async function* backtesting(): AsyncGenerator<Row> {
  const alarms = sources(100);
  yield await withAccount(alarms, {}, async (account): Promise<Row> => {
    for (const [index, { AlarmName }] of alarms.entries()) {
      account.aws.metrics.publish(
        { Namespace: 'Bench', MetricName: 'Load', Dimensions: [{ Name: 'Service', Value: AlarmName }] },
        history(index),
      );
    }
    const meter = join(account.folder, 'meter.cjs');
    const peak = `require(${JSON.stringify(resolve('local/lambda/peak-memory.cjs'))}).peakKilobytes()`;
    writeFileSync(
      meter,
      `process.on('exit', () => console.error(JSON.stringify({ ...process.resourceUsage(), maxRSS: ${peak} })));`,
    );
    const flags = [
      '--name-prefix',
      'svc-',
      '--threshold-multiplier',
      '0.8',
      '--datapoints-to-alarm-multiplier',
      '0.3',
      '--json',
    ];
    const options = { env: childEnvironment(account), maxBuffer: Infinity };
    const { stdout, stderr } = await promisify(execFile)(
      process.execPath,
      ['--require', meter, 'dist/cli/index.js', 'backtest', ...flags],
      options,
    );
    const { totals } = JSON.parse(stdout) as { totals: { replayed: number; incidents: number } };
    const usage = JSON.parse(stderr.trim().split('\n').at(-1) ?? '') as NodeJS.ResourceUsage;
    const [cpu, megabytes] = [(usage.userCPUTime + usage.systemCPUTime) / 1e6, (usage.maxRSS * 1024) / 1e6];
    return {
      name: 'Backtest 100 alarms over 14 days of 1-minute data',
      measured: `${cpu.toFixed(1)} s of CPU, ${megabytes.toFixed(0)} MB; ${totals.incidents} incidents`,
      target: ['under 10 s and 500 MB', totals.replayed === 100 && cpu < 10 && megabytes < 500],
    };
  });
}
