import { compare } from '../../cli/replay/compare';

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
    [5, 0],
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
  ['all the time', [[200, 210]], [[1, 999]], [0], 0, 1],
  ['from before the history', [[20, 30]], [[0, 35]], [0], 0, 0],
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
