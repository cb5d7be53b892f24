import type { Sample } from '../local/cloudwatch/metrics';
import type { LocalServer } from '../local/server';
import { runCli } from './run-cli';

const HISTORY_MINUTES = 600;
const BAD_MINUTES = 45;

/** Each of the example's metrics, by the minutes since the bad deployment. */
const METRICS: Readonly<Record<string, (minutes: number) => number>> = {
  Latency: (minutes) => 400 + 45 * minutes,
  Errors: (minutes) => 2 + 1.5 * minutes,
  Availability: (minutes) => 99.99 - 0.005 * minutes,
  Maintenance: () => 0,
};

interface Replayed {
  readonly sourceName: string;
  readonly sourceFirings: readonly string[];
  readonly cloneFirings: readonly string[];
}

/** Publishes healthy metrics that degrade from a deployment on, and has `backtest` say when each alarm fires. */
export async function playBadDeployment(server: LocalServer, appFolder: string): Promise<string> {
  const deployedAt = (Math.floor(Date.now() / 60_000) - BAD_MINUTES) * 60;
  for (const [MetricName, valueAt] of Object.entries(METRICS)) {
    const minutes = Array.from({ length: HISTORY_MINUTES }, (_, index) => BAD_MINUTES - index);
    const samples = minutes.map((minute): Sample => [deployedAt + minute * 60, valueAt(Math.max(0, minute))]);
    server.aws.metrics.publish({ Namespace: 'Payments', MetricName }, samples);
  }
  const { clones } = JSON.parse(await runCli(server, ['backtest', '--app', appFolder, '--days', '0.25', '--json'])) as {
    clones: Replayed[];
  };
  const after = ([time]: readonly string[]): string =>
    time ? `after ${(Date.parse(time) / 1000 - deployedAt) / 60} min` : 'never';
  const lines = clones.map(
    ({ sourceName, sourceFirings, cloneFirings }) =>
      `  ${sourceName.padEnd(31)} the clone fires ${after(cloneFirings)}; the source would have paged ${after(sourceFirings)}`,
  );
  return ['From the deployment on, latency and errors climb and availability falls.', ...lines].join('\n');
}
