import fc from 'fast-check';
import { union } from '../../../../lambda/core/replay/intervals';
import { Levels, statesOf } from '../../../../lambda/core/replay/levels';
import { firingsOf } from '../../../../lambda/core/replay/timeline';
import { metricAlarm } from '../../../support/alarms';
import { evaluate } from '../../../support/reference-evaluator';

const COMPARISONS = {
  GreaterThanThreshold: (value, threshold) => value > threshold,
  GreaterThanOrEqualToThreshold: (value, threshold) => value >= threshold,
  LessThanThreshold: (value, threshold) => value < threshold,
  LessThanOrEqualToThreshold: (value, threshold) => value <= threshold,
};

test('the level is the M-th worst of the last N datapoints', () => {
  const series = { start: 0, step: 60, period: 60, values: Float64Array.of(5, 9, 7, 1, 8, 2) };
  const window = { datapoints: 2, evaluationPeriods: 4, range: 4, treatMissingData: 'missing' };
  const levels = (breaches) =>
    [240, 300, 360].map(
      (start) => new Levels({ series, criteria: { ...window, breaches } }).worstIn([{ start, end: start + 60 }]).level,
    );
  expect([levels((value) => value > 0), levels((value) => value < 0)]).toEqual([
    [7, 8, 7],
    [5, 7, 2],
  ]);
});

test('on random series with gaps, the levels give the states and firings of the reference evaluator for every threshold', () => {
  const run = fc.tuple(fc.constantFrom(-1, 0, 1, 2, 3, NaN, NaN, NaN), fc.constantFrom(1, 1, 1, 2, 3, 11));
  const alarm = fc.record({
    points: fc
      .array(run, { minLength: 40, maxLength: 60 })
      .map((runs) => runs.flatMap(([value, length]) => Array(length).fill(value))),
    sizes: fc.tuple(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 6 })),
    alignments: fc.constantFrom(1, 1, 3),
    treatMissingData: fc.constantFrom('missing', 'ignore', 'breaching', 'notBreaching'),
    ComparisonOperator: fc.constantFrom(...Object.keys(COMPARISONS)),
    frozenEvery: fc.constantFrom(Infinity, 3),
  });
  const property = fc.property(
    alarm,
    ({ points, sizes, alignments, treatMissingData, ComparisonOperator, frozenEvery }) => {
      const series = { start: 0, step: 60, period: 60 * alignments, values: Float64Array.from(points) };
      const criteriaAt = (threshold: number) => ({
        breaches: (value) => COMPARISONS[ComparisonOperator](value, threshold),
        datapoints: Math.min(...sizes),
        evaluationPeriods: Math.max(...sizes),
        range: Math.max(...sizes) + 2,
        treatMissingData,
        isFrozen: (index) => index % frozenEvery === 2,
      });
      const levels = new Levels({ series, criteria: criteriaAt(100) });
      const all = { start: 0, end: (points.length + alignments) * 60 };
      for (const Threshold of [-2, -1, 0, 0.5, 1, 2, 3]) {
        const reference = evaluate(series, criteriaAt(Threshold), 0);
        expect(statesOf({ series, criteria: criteriaAt(Threshold) }, 0)).toEqual(reference);
        const expected = union(firingsOf(reference, all));
        expect(levels.firings(metricAlarm('a', { ComparisonOperator, Threshold }))).toEqual(expected);
      }
    },
  );
  fc.assert(property, { seed: 19, numRuns: 600 });
});
