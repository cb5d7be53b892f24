// Guesses what a metric measures from its statistic, its unit and the words of its name.
import type { MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import { isCountStatistic } from './shape';

export interface Meaning {
  readonly kind?:
    | 'sum' // Adds up over the period, or is such a sum per second.
    | 'difference' // One sum less another.
    | 'fleet' // How many hosts, tasks or the like there are.
    | 'level' // How many of anything else there are, such as messages in a queue.
    | 'share' // A ratio, a percentage or a flag.
    | 'percentSum';
  /** What one counted thing adds to the value. For a share, the value that stands for the whole: 1 or 100. */
  readonly one?: number;
  /** The value is always a multiple of `one`. */
  readonly whole?: boolean;
  /** The value follows the highest (1) or the lowest (-1) sample of a period. */
  readonly extreme?: number;
  /** The unit or the name shows that the value is no percentage. */
  readonly unbounded?: boolean;
  /** The value is one count divided by another, such as an error rate. */
  readonly ratio?: boolean;
  /** The name says what state things are in now, as in "active controllers", so even a sum counts no events. */
  readonly gauge?: boolean;
}

const anyOf = (words: string): RegExp => new RegExp(`\\b(${words})\\b`);

const MEMBER =
  'host|node|task|replica|instance|pod|container|broker|controller|server|worker|member|target|agent|consumer|shard|pid';
const STATE = 'healthy|running|ready|active|in service';
const IN_STATE = anyOf(STATE);
const ENDS_IN_FLEET = anyOf(`(${MEMBER})(s| count)$|(${STATE}) (${MEMBER})$`);
const MENTIONS_FLEET = anyOf(`(${MEMBER})(s| count)|capacity$`);
const THROUGHPUT = anyOf('completed|succeeded|processed|started|finished|consumed|requests?');
const PERCENTAGE = anyOf('percent|percentage|pct|utili[sz]ation');
const RATIO = anyOf('availability|(success|error|hit) (rate|ratio|percent|percentage)');
const UNIT = anyOf('days|hours|minutes|seconds|bytes|credits?');
const MEASURED = anyOf(
  'time|duration|latency|lag|age|days|hours|minutes|seconds|ms|size|space|storage|memory|cpu|' +
    'rate$|ratio|per|average|avg|credits?|units|cost|charges|amount|score',
);
const FLAG = anyOf('status check|cluster status|io ?check|detected|writes blocked');
const COUNTED = anyOf('count|number|num|errors|error$|failures|restarts|connections|messages|invocations|requests');
const INSIGHTS = /^\s*SELECT\s+(\w+)\s*\(([^)]*)\)/i;
const INSIGHTS_STATISTICS: Readonly<Record<string, string>> = {
  SUM: 'Sum',
  COUNT: 'SampleCount',
  MAX: 'Maximum',
  MIN: 'Minimum',
  AVG: 'Average',
};

export function meaningOfQuery({ MetricStat: stat, Expression = '' }: MetricDataQuery): Meaning {
  if (stat) return meaningOfMetric(stat.Metric?.MetricName ?? '', stat.Stat ?? '', stat.Unit);
  const [, aggregate = '', name = ''] = INSIGHTS.exec(Expression) ?? [];
  return meaningOfMetric(name, INSIGHTS_STATISTICS[aggregate.toUpperCase()] ?? '');
}

export function meaningOfMetric(name: string, statistic: string, unit = 'None'): Meaning {
  if (/^(SampleCount$|tc)/i.test(statistic)) return { kind: 'sum', one: 1, whole: true };
  const words = wordsOf(name);
  const isSum = isCountStatistic(statistic);
  const extreme = extremeOf(statistic);
  const ratio = RATIO.test(words);
  if (unit === 'Percent' || ratio || PERCENTAGE.test(words)) {
    return isSum ? { kind: 'percentSum', ratio } : { kind: 'share', one: 100, extreme, ratio };
  }
  const measured = { extreme, unbounded: unit !== 'None' || UNIT.test(words) };
  if (unit !== 'None' && unit !== 'Count') return { kind: isSum ? 'sum' : undefined, ...measured };
  const counted = { one: 1, whole: (isSum || extreme !== undefined) && !MEASURED.test(words), ...measured };
  if (isFleet(words, isSum)) return { kind: 'fleet', gauge: IN_STATE.test(words), ...counted };
  if (isSum) return { kind: 'sum', ...counted };
  if (FLAG.test(words)) return { kind: 'share', ...counted };
  return COUNTED.test(words) && !MEASURED.test(words) ? { kind: 'level', ...counted } : measured;
}

function isFleet(words: string, isSum: boolean): boolean {
  if (THROUGHPUT.test(words)) return false;
  return ENDS_IN_FLEET.test(words) || (!isSum && MENTIONS_FLEET.test(words) && !MEASURED.test(words));
}

function extremeOf(statistic: string): number | undefined {
  if (/^(Maximum|p100)$/.test(statistic)) return 1;
  return /^(Minimum|p0)$/.test(statistic) ? -1 : undefined;
}

/** "HTTPCode_ELB_5XX_Count" gives "http code elb xx count". */
function wordsOf(name: string): string {
  const words = name.replaceAll('%', ' percent ').match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? [];
  return words.join(' ').toLowerCase();
}
