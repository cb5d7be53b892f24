import fc from 'fast-check';
import { scaleAlarm } from '../../../../lambda/core/scaling';
import { coverageOf } from '../../../../lambda/core/scaling/coverage';
import { checkMetric } from '../../../../local/cloudwatch/refusals';
import { alarmFrom } from '../../../support/alarms';
import { assertKeepsPromises } from '../../../support/promises';

const RUNS = { seed: 20261220, numRuns: 3000 };

/** With the power of the period with which each grows. */
const VALUES = {
  Average: 0,
  Maximum: 0,
  Minimum: 0,
  p99: 0,
  Sum: 1,
  SampleCount: 1,
  'a + b': 1,
  'a / b': 0,
  'a * b': 2,
  'a / PERIOD(a)': 0,
  'x / a': -1,
};

const sources = fc
  .record({
    value: fc.constantFrom(...Object.keys(VALUES)),
    operator: fc.constantFrom('>', '>=', '<', '<='),
    threshold: fc.oneof(
      fc.constantFrom(0, 0.5, 1, 2, 100, 99.9),
      fc.double({ min: -1e9, max: 1e9, noNaN: true }).filter((t) => Math.abs(t) > 1e-9),
      fc.integer({ min: -200, max: 200 }),
    ),
    period: fc.constantFrom(10, 30, 60, 120, 300, 360, 600, 900, 1800, 3600, 21600, 86400),
    counts: fc.tuple(fc.integer({ min: 1, max: 200 }), fc.integer({ min: 1, max: 6 }), fc.boolean()),
    missing: fc.constantFrom({}, { TreatMissingData: 'breaching' }, { TreatMissingData: 'notBreaching' }),
    metric: fc.constantFrom({}, { Namespace: 'Custom' }, { Unit: 'Percent' }, { MetricName: 'Nodes' }),
  })
  .map(({ value, operator, threshold, period, counts: [many, few, isFull], missing, metric }) => {
    const n = Math.min(many, Math.floor((period < 3600 ? 86400 : 604800) / period));
    const m = isFull ? n : Math.min(few, n);
    return {
      growth: VALUES[value],
      source: alarmFrom(`${value} ${operator} ${threshold}, ${m} of ${n} x ${period}`, {
        ...missing,
        ...(!value.includes(' ') && metric),
      }),
    };
  });

const intervals = fc.constantFrom(undefined, undefined, 10, 60, 90, 300, 1000, Infinity);

function scales(max: number) {
  const multiplier = fc.oneof(
    fc.integer({ min: 1, max: max * 100 }).map((percent) => percent / 100),
    fc.constant(1 - 1e-14),
  );
  const minPeriod = fc.constantFrom(60, 120, 300);
  return fc.record(
    {
      thresholdMultiplier: multiplier,
      datapointsToAlarmMultiplier: multiplier,
      evaluationPeriodsMultiplier: multiplier,
      minPeriod,
    },
    { requiredKeys: [] },
  );
}

/** Tries every pattern of breaches in the source's window, after a quiet past. */
function alwaysFiresFirst(m: number, n: number, cloneM: number, cloneN: number) {
  for (let pattern = 0; pattern < 2 ** n; pattern++) {
    const breaches = Array.from({ length: n }, (_, bit) => (pattern >> bit) & 1);
    const within = (end: number, size: number) =>
      breaches.slice(Math.max(0, end + 1 - size), end + 1).filter(Boolean).length;
    if (within(n - 1, n) >= m && !breaches.some((_, end) => within(end, cloneN) >= cloneM)) return false;
  }
  return true;
}

test('without multipliers the clone is its source', () => {
  fc.assert(
    fc.property(sources, ({ source }) => expect(scaleAlarm(source, {})).toStrictEqual({ value: source, notes: [] })),
    RUNS,
  );
});

test('CloudWatch accepts every clone', () => {
  fc.assert(
    fc.property(sources, scales(50), intervals, ({ source }, scale, interval) =>
      expect(() => checkMetric(scaleAlarm(source, { scale }, interval).value)).not.toThrow(),
    ),
    RUNS,
  );
});

test('with multipliers of at most 1 a clone is never looser or later', () => {
  const property = fc.property(sources, scales(1), intervals, ({ source, growth }, scale, interval) => {
    const clone = scaleAlarm(source, { scale }, interval).value;
    assertKeepsPromises(source, clone, growth);
    expect(coverageOf(source, clone)).not.toBe('none');
  });
  fc.assert(property, RUNS);
});

test('a threshold that a multiplier leaves where it was has a note', () => {
  const property = fc.property(sources, fc.constantFrom(0.5, 0.8, 2), ({ source }, thresholdMultiplier) => {
    const { value, notes } = scaleAlarm(source, { scale: { thresholdMultiplier } });
    expect(value.Threshold !== source.Threshold || notes.length > 0).toBe(true);
  });
  fc.assert(property, RUNS);
});

test('coverage is "always" exactly where brute force finds no miss', () => {
  const pairs = Array.from({ length: 9 }, (_, n) => Array.from({ length: n + 1 }, (_, m) => [m + 1, n + 1])).flat();
  for (const [m, n] of pairs) {
    for (const [cloneM, cloneN] of pairs) {
      const coverage = coverageOf(
        alarmFrom(`Sum > 5, ${m} of ${n} x 60`),
        alarmFrom(`Sum > 5, ${cloneM} of ${cloneN} x 60`),
      );
      expect([m, n, cloneM, cloneN, coverage === 'always']).toEqual([
        m,
        n,
        cloneM,
        cloneN,
        alwaysFiresFirst(m, n, cloneM, cloneN),
      ]);
    }
  }
});

test('with neverMiss, brute force finds no miss', () => {
  const size = fc.integer({ min: 1, max: 9 });
  const property = fc.property(size, size, scales(3), (a, b, scale) => {
    const [m, n] = [Math.min(a, b), Math.max(a, b)];
    const { value } = scaleAlarm(alarmFrom(`Sum > 500, ${m} of ${n} x 300`), {
      scale: { ...scale, thresholdMultiplier: 1, neverMiss: true },
    });
    expect([value.Period, alwaysFiresFirst(m, n, value.DatapointsToAlarm, value.EvaluationPeriods)]).toEqual([
      300,
      true,
    ]);
  });
  fc.assert(property, { ...RUNS, numRuns: 500 });
});
