// Whether what `tune` chooses on one week of a real series holds in the other.
import { asFlag } from '../cli/flags';
import { runCli } from '../demo/run-cli';
import { DAY, spanUpTo } from '../lambda/core/common/time';
import type { Scale } from '../lambda/core/request/request';
import type { Sample } from '../local/cloudwatch/metrics';
import { withAccount, type Account } from './account';
import { readSeries } from './calibration/series';
import type { Row } from './report';

const WEEK = 7 * DAY;
const BUDGET = 0.01;

/** A source's threshold is the series' 99th percentile times each of these. */
const HEADROOMS = [1, 1.1, 1.25, 1.5, 2, 3];

interface Trial {
  readonly isConclusive: boolean;
  readonly rate: number;
}

export async function* tuning(): AsyncGenerator<Row> {
  const span = spanUpTo(Date.now(), 2 * WEEK);
  const series = readSeries(span);
  if (series.length === 0) return;
  const trials = await withAccount([], {}, async (account) => {
    const done: Trial[] = [];
    for (const { name, samples } of series) {
      // Each week is published as a metric's last seven days.
      const weeks = [WEEK, 0].map((age) => {
        const MetricName = `${name}-${age}`;
        const moved = samples.map(([time, value]): Sample => [time + age, value]);
        const ofWeek = moved.filter(([time]) => time >= span.end - WEEK && time < span.end);
        account.aws.metrics.publish({ Namespace: 'AWS/EC2', MetricName }, ofWeek);
        return MetricName;
      });
      const values = samples.map(([, value]) => value).sort((left, right) => left - right);
      const p99 = values[Math.floor(values.length * 0.99)] ?? 0;
      for (const headroom of HEADROOMS)
        for (const order of [weeks, weeks.toReversed()]) done.push(await trial(account, order, p99 * headroom));
    }
    return done;
  });
  for (const isConclusive of [true, false]) {
    const rates = trials.filter((each) => each.isConclusive === isConclusive).map(({ rate }) => rate);
    const mean = rates.reduce((sum, rate) => sum + rate, 0) / rates.length;
    yield {
      name: `tune on one week, scored on the other: ${isConclusive ? 'conclusive' : 'not conclusive'}`,
      measured: `${rates.filter((rate) => rate > BUDGET).length} of ${rates.length} over the budget of 1%; mean ${(mean * 100).toFixed(1)}%`,
    };
  }
}

async function trial(account: Account, [tuned, other]: readonly string[], Threshold: number): Promise<Trial> {
  const run = async (MetricName: string | undefined, ...args: string[]): Promise<unknown> => {
    const condition = { Statistic: 'Average', ComparisonOperator: 'GreaterThanThreshold', Threshold } as const;
    const source = { AlarmName: 'a', Namespace: 'AWS/EC2', MetricName, Period: 300, EvaluationPeriods: 3 };
    account.aws.alarms.seed({ ...source, ...condition });
    return JSON.parse(await runCli(account, [...args, '--alarm', 'a', '--days', '7', '--json']));
  };
  const { tunings } = (await run(tuned, 'tune')) as { tunings: [{ conclusive: boolean; alarms: [{ scale: Scale }] }] };
  const [{ conclusive, alarms }] = tunings;
  const flags = Object.entries(alarms[0].scale).flatMap(([prop, value]) => [asFlag(prop), String(value)]);
  const { totals } = (await run(other, 'backtest', ...flags)) as { totals: { falseRollbackRate: number | null } };
  return { isConclusive: conclusive, rate: totals.falseRollbackRate ?? 0 };
}
