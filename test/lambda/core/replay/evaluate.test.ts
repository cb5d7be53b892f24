import fc from 'fast-check';
import { compare } from '../../../../cli/replay/compare';
import { evaluate } from '../../../../lambda/core/replay/evaluate';
import { metricAlarm } from '../../../support/alarms';
import { bruteForceFirings } from '../../../support/brute-force';

const TREATMENTS = ['missing', 'ignore', 'breaching', 'notBreaching'];

/** The state after the points, oldest first, from either earlier state. "keep" if it stays as it was. */
function stateAfter(points: string, datapoints: number, treatMissingData: string) {
  const [fromOk, fromAlarm] = ['0', 'X'].map((earlier) => {
    const values = Float64Array.from(
      [...earlier.repeat(5), ...points.split(' ')],
      (point) => ({ '0': 0, X: 1 })[point] ?? NaN,
    );
    // Frozen while the earlier points leave the range, so that only the row itself is judged.
    const isFrozen = (index: number) => index > 4 && index < 9;
    const criteria = {
      breaches: (value) => value > 0,
      datapoints,
      evaluationPeriods: 3,
      range: 5,
      treatMissingData,
      isFrozen,
    };
    return evaluate({ start: 0, step: 300, period: 300, values }, criteria, 0).changes.at(-1).state;
  });
  return fromOk === fromAlarm ? fromOk : 'keep';
}

test.each([
  [3, '0 - X - X', 'OK OK OK OK'],
  [3, '0 - - - -', 'OK OK OK OK'],
  [3, '- - - - -', 'INSUFFICIENT_DATA keep ALARM OK'],
  [3, '0 X X - X', 'ALARM ALARM ALARM ALARM'],
  [3, '- - X - -', 'ALARM keep ALARM OK'],
  [3, '- - - - X', 'keep keep ALARM OK'],
  [3, 'X - - - -', 'ALARM keep ALARM OK'],
  [2, '0 - X - X', 'ALARM ALARM ALARM ALARM'],
  [2, '0 0 X 0 X', 'ALARM ALARM ALARM ALARM'],
  [2, '0 - X - -', 'OK OK ALARM OK'],
  [2, '- - - - 0', 'OK OK ALARM OK'],
  [2, '- - - X -', 'ALARM keep ALARM OK'],
])('%i of 3 over %s gives %s', (datapoints, points, expected) => {
  expect(TREATMENTS.map((treatment) => stateAfter(points, datapoints, treatment)).join(' ')).toBe(expected);
});

/** In ALARM between each pair of minutes, with a window of five. */
function timeline(...spells: number[][]) {
  const changes = spells.flatMap(([start, end]) => [
    { at: start * 60, state: 'ALARM' as const },
    { at: end * 60, state: 'OK' as const },
  ]);
  return { changes: [{ at: 0, state: 'OK' as const }, ...changes], step: 60, window: 300 };
}

test.each([
  ['sooner', [[100, 120]], [[90, 125]], [10], 0, 0],
  ['later', [[100, 120]], [[103, 110]], [-3], 0, 0],
  ["within the source's window, and recovered", [[100, 120]], [[96, 97]], [4], 0, 0],
  ['in an unrelated blip', [[100, 120]], [[50, 52]], [], 1, 1],
  [
    'twice in one incident',
    [[100, 120]],
    [
      [99, 101],
      [110, 112],
    ],
    [1],
    0,
    0,
  ],
  [
    'once through two incidents',
    [
      [100, 110],
      [120, 130],
    ],
    [[95, 135]],
    [5, 25],
    0,
    0,
  ],
  [
    'for the first of two close incidents only',
    [
      [100, 102],
      [104, 110],
    ],
    [[99, 101]],
    [1],
    1,
    0,
  ],
  ['all the time', [[200, 210]], [[1, 999]], [60], 0, 1],
])('a clone that fires %s', (_, incidents, firings, leads, missed, alone) => {
  const comparison = compare(timeline(...incidents), timeline(...firings), 60_000, 60);
  expect([comparison.leads, comparison.missed.length, comparison.falseRollbacks.length]).toEqual([
    leads,
    missed,
    alone,
  ]);
});

test.each([
  [[[200, 210]], [[100, 400]], 0.17],
  [
    [
      [200, 210],
      [250, 260],
    ],
    [
      [150, 160],
      [300, 330],
      [900, 950],
    ],
    0.06,
  ],
  [[], [[0, 500]], 0.5],
])('around the incidents %j, a clone in ALARM for %j is alone for %d of the time', (incidents, firings, share) => {
  expect(compare(timeline(...incidents), timeline(...firings), 60_000, 60).shareAlone).toBeCloseTo(share, 10);
});

test('on random data with gaps, the firings are those of a brute-force replay', () => {
  const points = fc.array(fc.constantFrom(0, 200, NaN, NaN), { minLength: 40, maxLength: 80 });
  const size = fc.integer({ min: 1, max: 6 });
  const property = fc.property(points, size, size, fc.constantFrom(...TREATMENTS), (values, a, b, treatMissingData) => {
    const [datapoints, evaluationPeriods] = [Math.min(a, b), Math.max(a, b)];
    const criteria = {
      breaches: (value) => value > 100,
      datapoints,
      evaluationPeriods,
      range: evaluationPeriods + 5,
      treatMissingData,
    };
    const { changes } = evaluate({ start: 0, step: 60, period: 60, values: Float64Array.from(values) }, criteria, 0);
    const iso = (seconds: number) => new Date(seconds * 1000).toISOString();
    const alarm = metricAlarm('a', {
      DatapointsToAlarm: datapoints,
      EvaluationPeriods: evaluationPeriods,
      TreatMissingData: treatMissingData,
    });
    const samples = values
      .map((value, minute) => [minute * 60, value] as const)
      .filter(([, value]) => !Number.isNaN(value));
    expect(changes.filter(({ state }) => state === 'ALARM').map(({ at }) => iso(at))).toEqual(
      bruteForceFirings(alarm, samples, iso(criteria.range * 60), iso(values.length * 60)),
    );
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});
