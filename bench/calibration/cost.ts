// What calibrating a large set costs the bundled provider.
import { Duration } from 'aws-cdk-lib';
import { CloneAlarms } from 'cdk-clone-alarms';
import type { MetricDataInput, Sample } from '../../local/cloudwatch/metrics';
import { SCALE, sources, withAccount, type Source } from '../account';
import type { Row } from '../report';

const MINUTES = 14.2 * 1440;

/** The stand-in's memory is spared by having alarms' metrics repeat these. The provider cannot tell. */
const SHAPES = 50;

/** A daily swing with noise, from far below the threshold of 100 to touching it. Every tenth has an incident. */
function history(shape: number): Sample[] {
  const now = Math.floor(Date.now() / 60_000) * 60;
  let seed = shape + 1;
  return Array.from({ length: MINUTES }, (_, age): Sample => {
    seed = (seed * 48_271) % 2_147_483_647;
    const incident = shape % 10 === 0 && Math.abs(age - 400 * shape - 500) < 15 ? 80 : 0;
    return [now - age * 60, 30 + shape + 10 * Math.sin(age / 229 + shape) + (seed % 1500) / 100 + incident];
  });
}

interface Cost {
  readonly cpu: number;
  readonly megabytes: number;
  readonly invocations: number;
  readonly eased: number;
  /** The queries whose results were asked for, not counting further pages or throttled calls. */
  readonly queries: number;
}

function calibrating(alarms: readonly Source[], timeoutSeconds?: number): Promise<Cost> {
  return withAccount(alarms, { PutMetricAlarm: 1000 }, async ({ aws, deploy }) => {
    const shapes = Array.from({ length: SHAPES }, (_, shape) => history(shape));
    for (const [index, { AlarmName }] of alarms.entries()) {
      const metric = { Namespace: 'Bench', MetricName: 'Load', Dimensions: [{ Name: 'Service', Value: AlarmName }] };
      aws.metrics.publish(metric, shapes[index % SHAPES] ?? []);
    }
    aws.functions.timeoutSeconds = timeoutSeconds;
    await deploy(
      (stack) =>
        new CloneAlarms(stack, 'Rollback', {
          selectors: [{ namePrefix: 'svc-' }],
          disambiguator: 'Rollback',
          scale: SCALE,
          calibration: { history: Duration.days(14) },
        }),
    );
    await aws.functions.idle();
    const { results, logs } = aws.functions;
    const count = (code: string): number => logs.filter((line) => line.includes(`"calibration-${code}"`)).length;
    if (count('unreadable') + count('skipped') > 0) throw new Error('Some alarms were not calibrated.');
    const queries = aws.calls
      .flatMap(({ operation, input, error }) =>
        operation === 'GetMetricData' && !error ? (input as MetricDataInput) : [],
      )
      .flatMap(({ MetricDataQueries, NextToken }) => (NextToken ? [] : MetricDataQueries));
    return {
      cpu: results.reduce((sum, { cpuSeconds = NaN }) => sum + cpuSeconds, 0),
      megabytes: (Math.max(...results.map(({ peakKilobytes = NaN }) => peakKilobytes)) * 1024) / 1e6,
      invocations: results.length,
      eased: count('eased'),
      queries: queries.filter(({ ReturnData }) => ReturnData).length,
    };
  });
}

function described({ cpu, megabytes, eased }: Cost): string {
  return `${cpu.toFixed(1)} s of CPU, ${megabytes.toFixed(0)} MB; ${eased} eased`;
}

export async function* calibrationCost(): AsyncGenerator<Row> {
  const few = await calibrating(sources(200));
  yield {
    name: 'Calibrate 200 alarms on 14 days of 1-minute data',
    measured: `${described(few)}, ${few.queries} series fetched`,
    target: ['under 5 s, each series once', few.cpu < 5 && few.queries === 200],
  };
  const single = sources(300).filter(({ Metrics }) => !Metrics);
  const slow = await calibrating(single.map((source) => ({ ...source, Period: 300, EvaluationPeriods: 3 })));
  yield {
    name: 'The same for 5-minute alarms, whose clones need a second series',
    measured: described(slow),
    target: ['under 5 s', slow.cpu < 5],
  };
  const many = await calibrating(sources(1000));
  yield {
    name: 'Calibrate 1,000',
    measured: `${described(many)}; ${(many.cpu / few.cpu).toFixed(1)} × the CPU of 200`,
    target: ['under 300 MB, 6 ×', many.megabytes < 300 && many.cpu <= 6 * few.cpu],
  };
  const cut = await calibrating(sources(1000), 24);
  const lost = cut.queries - 1000;
  yield {
    name: 'The same in invocations of 24 seconds',
    measured: `${described(cut)}; ${cut.invocations} invocations, ${lost} series fetched twice`,
    target: [
      'under 300 MB, at most 48 twice for each hand-over',
      cut.megabytes < 300 && cut.invocations > 1 && lost <= 48 * (cut.invocations - 1),
    ],
  };
}
