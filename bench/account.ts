import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PutMetricAlarmInput } from '@aws-sdk/client-cloudwatch';
import { App, Stack } from 'aws-cdk-lib';
import type { Rates } from '../local/quotas';
import { DEFAULT_QUOTAS } from '../local/quotas';
import { startLocalAws, type LocalServer } from '../local/server';
import { seconds } from './report';

export const SCALE = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };

export type Source = PutMetricAlarmInput & { readonly AlarmName: string };

export interface Account extends LocalServer {
  readonly folder: string;
  /** Returns the seconds that the deploy took, without synthesis. Calls are counted from here. */
  readonly deploy: (build: (stack: Stack) => unknown) => Promise<number>;
}

/** Alarms on metrics of their own: every third a ratio, the others single metrics. */
export function sources(count: number, prefix = 'svc-'): Source[] {
  return Array.from({ length: count }, (_, index): Source => {
    const AlarmName = `${prefix}${String(index).padStart(4, '0')}`;
    const metric = { Namespace: 'Bench', MetricName: 'Load', Dimensions: [{ Name: 'Service', Value: AlarmName }] };
    const common = {
      AlarmName,
      AlarmDescription: 'The service is slow. '.repeat(5),
      Threshold: 100,
      EvaluationPeriods: 10,
      ComparisonOperator: 'GreaterThanThreshold' as const,
    };
    if (index % 3 < 2) return { ...common, ...metric, Statistic: 'Average', Period: 60 };
    const input = (Id: string, Stat: string): object => ({
      Id,
      ReturnData: false,
      MetricStat: { Metric: metric, Period: 60, Stat },
    });
    return {
      ...common,
      Metrics: [
        { Id: 'e', Expression: 'total / n' },
        input('total', 'Sum'),
        input('n', 'SampleCount'),
      ] as Source['Metrics'],
    };
  });
}

/** A fresh local AWS with CloudWatch's default quotas and 30 ms of latency. */
export async function withAccount<T>(
  alarms: readonly Source[],
  quotas: Rates,
  work: (account: Account) => Promise<T>,
): Promise<T> {
  const server = await startLocalAws({ latency: 30, quotas: { ...DEFAULT_QUOTAS, ...quotas } });
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  for (const alarm of alarms) server.aws.alarms.seed(alarm);
  const deploy: Account['deploy'] = (build) => {
    const app = new App({ outdir: folder });
    build(new Stack(app, 'Bench'));
    app.synth();
    server.aws.calls.length = 0;
    return seconds(() => server.aws.stacks.deployAssembly(folder));
  };
  try {
    return await work({ ...server, folder, deploy });
  } finally {
    await server.close();
    rmSync(folder, { recursive: true });
  }
}
