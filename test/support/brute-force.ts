const BREACHES = {
  GreaterThanThreshold: (value, threshold) => value > threshold,
  GreaterThanOrEqualToThreshold: (value, threshold) => value >= threshold,
  LessThanThreshold: (value, threshold) => value < threshold,
  LessThanOrEqualToThreshold: (value, threshold) => value <= threshold,
};

const STATISTICS = {
  Sum: (values) => values.reduce((a, b) => a + b),
  SampleCount: (values) => values.length,
  Average: (values) => values.reduce((a, b) => a + b) / values.length,
  Maximum: (values) => Math.max(...values),
  Minimum: (values) => Math.min(...values),
  p50: (values) => [...values].sort((a, b) => a - b)[Math.floor(values.length / 2)],
};

/** Epoch seconds on a whole minute, and the value. */
type Samples = (readonly [number, number])[];

/** The alarm's period, and its value in the period that ends at a time. NaN is a gap. */
function bucketsOf(alarm, samples: Samples | Record<string, Samples>) {
  const queries = alarm.Metrics ?? [
    { Id: 'm', MetricStat: { Period: alarm.Period, Stat: alarm.Statistic ?? alarm.ExtendedStatistic } },
  ];
  const metrics = queries.filter(({ MetricStat }) => MetricStat);
  const period = metrics[0].MetricStat.Period;
  const inputs = metrics.map(({ Id, MetricStat }) => {
    const byMinute = new Map(Array.isArray(samples) ? samples : samples[Id]);
    return (end: number) => {
      const values = [];
      for (let time = end - period; time < end; time += 60) if (byMinute.has(time)) values.push(byMinute.get(time));
      return values.length > 0 ? STATISTICS[MetricStat.Stat](values) : NaN;
    };
  });
  // One expression over the metrics, which with these three functions is JavaScript.
  const expression = queries.find(({ Expression }) => Expression)?.Expression ?? metrics[0].Id;
  const compute = new Function(
    ...metrics.map(({ Id }) => Id),
    `const FILL = (value, filler) => (Number.isNaN(value) ? filler : value);
     const IF = (condition, yes, no = NaN) => (condition ? yes : no);
     const PERIOD = () => ${period};
     return ${expression.replaceAll(' AND ', ' && ')};`,
  );
  return { period, valueAt: (end: number): number => compute(...inputs.map((input) => input(end))) };
}

/** The minutes in which an alarm is in ALARM, by rebuilding every bucket from the raw samples at every minute. */
export function bruteForceAlarmMinutes(alarm, samples: Samples | Record<string, Samples>, first: number, last: number) {
  const { EvaluationPeriods: n, DatapointsToAlarm: m = n, TreatMissingData: treat = 'missing' } = alarm;
  const { period, valueAt } = bucketsOf(alarm, samples);
  const minutes = new Set<number>();
  let state = 'INSUFFICIENT_DATA';
  for (let now = first; now <= last; now += 60) {
    // Newest first: true breaches, false does not, and undefined is a gap.
    const buckets = Array.from({ length: n + (period === 60 ? 5 : 2) }, (_, age) => {
      const value = valueAt(now - age * period);
      return Number.isNaN(value) ? undefined : BREACHES[alarm.ComparisonOperator](value, alarm.Threshold);
    });
    const points = buckets.filter((point) => point !== undefined).slice(0, n);
    while (points.length < n && /reaching/.test(treat)) points.push(treat === 'breaching');
    if (points.filter(Boolean).length >= m) state = 'ALARM';
    else if (points.includes(false)) state = 'OK';
    else if (treat === 'missing' && points.length === 0) state = 'INSUFFICIENT_DATA';
    else if (treat === 'missing' && buckets.lastIndexOf(true) + 1 >= m) state = 'ALARM';
    if (state === 'ALARM') minutes.add(now);
  }
  return minutes;
}

/** When an alarm enters ALARM. */
export function bruteForceFirings(alarm, samples: Samples, from: string, to: string) {
  const minutes = bruteForceAlarmMinutes(alarm, samples, Date.parse(from) / 1000, Date.parse(to) / 1000);
  return [...minutes].filter((time) => !minutes.has(time - 60)).map((time) => new Date(time * 1000).toISOString());
}
