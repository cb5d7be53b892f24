// The payments service's metrics, which are healthy throughout.
import { percent } from '../lambda/core/calibration/report';
import type { Sample } from '../local/cloudwatch/metrics';
import type { LocalServer } from '../local/server';
import { runCli } from './run-cli';

const PAST_MINUTES = 14 * 1440;

/** The stand-in shows a sample only once its time has come. These last through a day of `--keep`. */
const FUTURE_MINUTES = 1440;

/** Each metric by the minutes since the demo began. Availability runs close to its threshold of 99.9. */
const METRICS: Readonly<Record<string, (minutes: number) => number>> = {
  Latency: () => 400,
  Errors: () => 2,
  Availability: (minutes) => 99.917 + 0.002 * Math.sin(minutes / 229),
  Maintenance: () => 0,
};

interface Planned {
  readonly sourceName?: string;
  readonly calibration?: {
    readonly eased: boolean;
    readonly asked: { readonly threshold: number };
    readonly written: { readonly threshold: number };
    readonly askedFalseRollbackRate: number;
    readonly falseRollbackRate: number;
  };
}

export function publishHealthyMetrics({ aws }: LocalServer): void {
  const now = Math.floor(Date.now() / 60_000);
  const minutes = Array.from({ length: PAST_MINUTES + FUTURE_MINUTES }, (_, index) => index - PAST_MINUTES);
  for (const [MetricName, valueAt] of Object.entries(METRICS)) {
    const samples = minutes.map((minute): Sample => [(now + minute) * 60, valueAt(minute)]);
    aws.metrics.publish({ Namespace: 'Payments', MetricName }, samples);
  }
}

/** What `plan` says of the clones that calibration eases. */
export async function explainCalibration(server: LocalServer, appFolder: string): Promise<string> {
  const { clones } = JSON.parse(await runCli(server, ['plan', '--app', appFolder, '--json'])) as { clones: Planned[] };
  const lines = clones.flatMap(({ sourceName, calibration }) => {
    if (!calibration?.eased) return [];
    const { asked, written, askedFalseRollbackRate, falseRollbackRate } = calibration;
    return [
      `${sourceName} runs close to its threshold. Over the last two weeks:`,
      `  by the plain multipliers, its clone at ${asked.threshold} would have rolled back ${percent(askedFalseRollbackRate)} of good deployments`,
      `  calibrated to ${written.threshold}, it would have rolled back ${percent(falseRollbackRate)}`,
    ];
  });
  return [...lines, 'The other metrics are far from theirs, so their clones are as asked.'].join('\n');
}
