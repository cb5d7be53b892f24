const BREACHES = {
  GreaterThanThreshold: (value, threshold) => value > threshold,
  GreaterThanOrEqualToThreshold: (value, threshold) => value >= threshold,
  LessThanThreshold: (value, threshold) => value < threshold,
  LessThanOrEqualToThreshold: (value, threshold) => value <= threshold,
};

const STATISTICS = {
  Sum: (values) => values.reduce((a, b) => a + b),
  Average: (values) => values.reduce((a, b) => a + b) / values.length,
  Maximum: (values) => Math.max(...values),
};

/** When a single-metric alarm enters ALARM, by rebuilding every bucket from the raw samples at every minute. */
export function bruteForceFirings(alarm, samples: (readonly [number, number])[], from: string, to: string) {
  const { Period, EvaluationPeriods: n, DatapointsToAlarm: m = n, TreatMissingData: treat = 'missing' } = alarm;
  const byMinute = new Map(samples);
  const [first, last] = [from, to].map((time) => Date.parse(time) / 1000);
  const firings: string[] = [];
  let state = 'INSUFFICIENT_DATA';
  for (let now = first; now <= last; now += 60) {
    // Newest first: true breaches, false does not, and undefined is a gap.
    const buckets = Array.from({ length: n + (Period === 60 ? 5 : 2) }, (_, age) => {
      const values = [];
      for (let time = now - (age + 1) * Period; time < now - age * Period; time += 60)
        if (byMinute.has(time)) values.push(byMinute.get(time));
      return values.length > 0
        ? BREACHES[alarm.ComparisonOperator](STATISTICS[alarm.Statistic](values), alarm.Threshold)
        : undefined;
    });
    const points = buckets.filter((point) => point !== undefined).slice(0, n);
    while (points.length < n && /reaching/.test(treat)) points.push(treat === 'breaching');
    const before = state;
    if (points.filter(Boolean).length >= m) state = 'ALARM';
    else if (points.includes(false)) state = 'OK';
    else if (treat === 'missing' && points.length === 0) state = 'INSUFFICIENT_DATA';
    else if (treat === 'missing' && buckets.lastIndexOf(true) + 1 >= m) state = 'ALARM';
    if (state === 'ALARM' && before !== 'ALARM') firings.push(new Date(now * 1000).toISOString());
  }
  return firings;
}
