// The example's metrics: two healthy weeks, and then a bad deployment.
import { percent } from '../lambda/core/calibration/report';
import type { Sample } from '../local/cloudwatch/metrics';
import type { LocalServer } from '../local/server';
import { runCli } from './run-cli';

const HEALTHY_MINUTES = 14 * 1440;
const BAD_MINUTES = 45;

/** Each metric by the minutes since the bad deployment. Availability runs close to its threshold of 99.9. */
const METRICS: Readonly<Record<string, (minutes: number) => number>> = {
  Latency: (minutes) => 400 + 45 * Math.max(0, minutes),
  Errors: (minutes) => 2 + 1.5 * Math.max(0, minutes),
  Availability: (minutes) => 99.917 + 0.002 * Math.sin(minutes / 229) - 0.003 * Math.max(0, minutes),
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

interface Replayed {
  readonly sourceName: string;
  readonly sourceFirings: readonly string[];
  readonly cloneFirings: readonly string[];
}

export class ExampleMetrics {
  /** The stand-in's clock is the real one, so the story is set this far in the past. */
  private readonly deployedAt = (Math.floor(Date.now() / 60_000) - BAD_MINUTES) * 60;

  constructor(
    private readonly server: LocalServer,
    private readonly appFolder: string,
  ) {}

  publishHealthy(): void {
    this.publish(-HEALTHY_MINUTES, 0);
  }

  /** What `plan` says of the clones that calibration eases. */
  async explainCalibration(): Promise<string> {
    const lines = (await this.clonesFrom<Planned>('plan')).flatMap(({ sourceName, calibration }) => {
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

  /** Publishes metrics that degrade from a deployment on, and has `backtest` say when each alarm fires. */
  async playBadDeployment(): Promise<string> {
    this.publish(0, BAD_MINUTES + 1);
    const after = ([time]: readonly string[]): string =>
      time ? `after ${(Date.parse(time) / 1000 - this.deployedAt) / 60} min` : 'never';
    const lines = (await this.clonesFrom<Replayed>('backtest')).map(
      ({ sourceName, sourceFirings, cloneFirings }) =>
        `  ${sourceName.padEnd(31)} the clone fires ${after(cloneFirings)}; the source would have paged ${after(sourceFirings)}`,
    );
    return ['From the deployment on, latency and errors climb and availability falls.', ...lines].join('\n');
  }

  private publish(from: number, until: number): void {
    const minutes = Array.from({ length: until - from }, (_, index) => from + index);
    for (const [MetricName, valueAt] of Object.entries(METRICS)) {
      const samples = minutes.map((minute): Sample => [this.deployedAt + minute * 60, valueAt(minute)]);
      this.server.aws.metrics.publish({ Namespace: 'Payments', MetricName }, samples);
    }
  }

  private async clonesFrom<T>(command: string): Promise<T[]> {
    const output = await runCli(this.server, [command, '--app', this.appFolder, '--json']);
    return (JSON.parse(output) as { clones: T[] }).clones;
  }
}
