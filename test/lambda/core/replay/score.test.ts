import fc from 'fast-check';
import { publishingIntervalOf, timeWithData } from '../../../../lambda/core/replay/publishing';
import { falseRollbackRates } from '../../../../cli/replay/score';

/** Deployments of 30 minutes can start at 1,000 of these minutes, and still have an hour after them. */
const MINUTES = 1089;
const inSeconds = ([start, end]: number[]) => ({ start: start * 60, end: end * 60 });

function observed(spells: number[][], data = [[0, MINUTES]]) {
  const changes = spells.map(inSeconds).flatMap(({ start, end }) => [
    { at: start, state: 'ALARM' as const },
    { at: end, state: 'OK' as const },
  ]);
  const timeline = { changes: [{ at: 0, state: 'OK' as const }, ...changes], step: 60, window: 300 };
  return { timeline, data: data.map(inSeconds) };
}

function score(...given: [source: number[][], clone: number[][], data?: number[][]][]) {
  const pairs = given.map(([source, clone, data]) => ({
    source: observed(source, data),
    clone: observed(clone, data),
  }));
  const result = falseRollbackRates(pairs, 1800, inSeconds([0, MINUTES]));
  return { ...result, rates: pairs.map(result.rateOf) };
}

test.each([
  ['is quiet', [], [], 0],
  ['fires for a minute', [], [[500, 501]], 0.03],
  ['never leaves ALARM', [], [[0, MINUTES]], 1],
  ['fires within the hour before its source', [[500, 510]], [[440, 510]], 0],
  ['fires too recently to tell', [], [[1029, MINUTES]], 0],
])('a clone that %s', (_, source, clone, rate) => {
  expect(score([source, clone]).rate).toBe(rate);
});

test('only time with data counts', () => {
  const firings = [
    [0, 700],
    [900, 901],
  ];
  expect(score([[[0, 700]], firings, [[700, MINUTES]]]).rate).toBe(0.1);
});

test('time in which a clone stays in ALARM through missing data counts', () => {
  const data = [
    [0, 300],
    [800, MINUTES],
  ];
  // The 500 minutes of silence, and the 29 deployments that run into them.
  expect(score([[], [[300, 800]], data]).rate).toBe(0.529);
});

test('a deployment that was stopped, and the hour after it, are not good', () => {
  const pair = { source: observed([]), clone: observed([[505, 530]]) };
  const { rate, goodDeployments } = falseRollbackRates([pair], 1800, inSeconds([0, MINUTES]), [inSeconds([500, 511])]);
  expect([rate, goodDeployments]).toEqual([0, 900]);
});

test("any source's incident makes a deployment bad for every clone", () => {
  expect(score([[[500, 511]], []], [[], [[500, 501]]], [[], [[800, 861]]])).toMatchObject({
    rate: 0.1,
    rates: [0, 0, 0.1],
  });
});

test('a source that is stuck in ALARM does not hide the noise of other clones', () => {
  const stuck = [[0, MINUTES]];
  expect(score([stuck, stuck], [[], [[500, 521]]])).toMatchObject({
    rate: 0.05,
    rates: [undefined, 0.05],
    isJudgedSingly: true,
  });
});

test('the rate is that of trying a deployment at every minute', () => {
  const spells = (most: number) =>
    fc
      .uniqueArray(fc.integer({ min: 0, max: 20 }), { maxLength: most })
      .chain((slots) =>
        fc.tuple(...slots.sort((a, b) => a - b).map((slot) => fc.nat(48).map((n) => [slot * 50, slot * 50 + n + 1]))),
      );
  const pairs = fc.array(fc.tuple(spells(2), spells(8)), { minLength: 1, maxLength: 3 });
  const property = fc.property(pairs, (set) => {
    const fires = (side: number, from: number, minutes: number) =>
      set.some((pair) =>
        Array.from({ length: minutes }, (_, n) => from + n).some((at) =>
          pair[side].some(([a, b]) => a <= at && at < b),
        ),
      );
    const good = Array.from({ length: 1000 }, (_, start) => start).filter((start) => !fires(0, start, 90));
    expect(score(...set).rate).toBeCloseTo(good.filter((start) => fires(1, start, 30)).length / good.length, 12);
  });
  fc.assert(property, { seed: 3, numRuns: 40 });
});

const DAY = 1440;
const series = (has: (minute: number) => boolean) => ({
  start: -60,
  step: 60,
  period: 60,
  values: Float64Array.from({ length: 7 * DAY }, (_, minute) => (has(minute) ? 1 : NaN)),
});

test.each([
  ['began late', (minute) => minute >= 6 * DAY, [[6 * DAY, 7 * DAY]]],
  ['stopped', (minute) => minute < 600, [[0, 600]]],
  ['drops minutes', (minute) => minute % 100 < 90, [[0, 7 * DAY]]],
  ['comes in rare bursts', (minute) => minute % 3000 >= 2990, [[2990, 7 * DAY]]],
  ['never came', () => false, []],
])('the time with data of a metric that %s', (_, has, expected) => {
  expect(timeWithData(series(has))).toEqual(expected.map(inSeconds));
});

test.each([
  ['every minute', () => true, 60],
  ['every minute, but for a few', (minute) => minute % 50 > 0, 60],
  ['every minute since two days', (minute) => minute > 5 * DAY, 60],
  ['every five minutes', (minute) => minute % 5 === 0, 300],
  ['every six hours', (minute) => minute % 360 === 0, 21_600],
  ['every minute until five hours ago, then every five', (m) => m < 7 * DAY - 300 || m % 5 === 0, Infinity],
  ['with thin traffic', (minute) => (minute * minute) % 17 < 5, Infinity],
  ['in rare bursts', (minute) => minute % 3000 >= 2950, Infinity],
  ['never', () => false, Infinity],
])('the publishing interval of a metric that comes %s', (_, has, seconds) => {
  expect(publishingIntervalOf(series(has))).toBe(seconds);
});

test('a metric that is published only on weekdays has the same interval at every hour of the week', () => {
  const isWorkingTime = (minute) => Math.floor(minute / DAY) % 7 < 5 && minute % DAY >= 540 && minute % DAY < 1020;
  const intervalsOf = (every: number) =>
    Array.from({ length: 168 }, (_, hour) => {
      const shift = hour * 60 + 3;
      return publishingIntervalOf(series((minute) => isWorkingTime(minute + shift) && (minute + shift) % every === 0));
    });
  expect([1, 5].map((every) => [...new Set(intervalsOf(every))])).toEqual([[60], [300]]);
});
