import fc from 'fast-check';
import { statesOf } from '../../../../lambda/core/replay/levels';
import { metricAlarm } from '../../../support/alarms';
import { bruteForceFirings } from '../../../support/brute-force';

const evaluate = (series, criteria, from: number) => statesOf({ series, criteria }, from);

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

test('on random data with gaps, the firings are those of a brute-force replay', () => {
  const run = fc.tuple(fc.constantFrom(0, 200, NaN, NaN), fc.constantFrom(1, 1, 1, 1, 1, 2, 16, 41));
  const points = fc
    .array(run, { minLength: 20, maxLength: 30 })
    .map((runs) => runs.flatMap(([value, length]) => Array(length).fill(value)));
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
