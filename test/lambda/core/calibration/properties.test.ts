import fc from 'fast-check';
import { easingLabel } from '../../../../lambda/core/calibration/deployed';
import { scaleAlarm } from '../../../../lambda/core/scaling';
import { summary } from '../../../support/alarms';
import { bruteForceAlarmMinutes } from '../../../support/brute-force';
import { DAY, SCALE } from '../../../support/history';
import { calibratorOf, HISTORY, peak, randomSet, secondsAt, sourceOf, valueFor, valuesOf } from './random-sets';

const RUNS = { seed: 19, numRuns: 50 };

/** The minutes that an alarm takes to fire once the load on its source has jumped from nearly nothing to `load`. */
function minutesToFire(alarm, source, load: number) {
  const samples = Array.from({ length: 150 }, (_, index) => index - 90).map(
    (minute) => [secondsAt(minute), valueFor(source, minute < 0 ? 0.2 : load)] as const,
  );
  const [first = Infinity] = bruteForceAlarmMinutes(alarm, samples, secondsAt(0), secondsAt(55));
  return (first - secondsAt(0)) / 60;
}

/** The loads at which the first alarm fires later than the second, on a jump that lasts. */
function loadsWhereSlower(alarm, other, source) {
  return [0.58, 0.83, 0.97, 1.02, 3].filter(
    (load) => minutesToFire(alarm, source, load) > minutesToFire(other, source, load),
  );
}

test('a calibrated clone is never looser than its source, nor tighter than asked', async () => {
  let eased = 0;
  const property = fc.asyncProperty(randomSet, async (set) => {
    for (const { source, options, easing, clone } of await calibratorOf(set)()) {
      const asked = scaleAlarm(source, options, easing?.publishingInterval).value;
      if (summary(clone) === summary(asked)) continue;
      eased++;
      const clones = [asked, clone].map(summary);
      expect([clones, loadsWhereSlower(clone, source, source), loadsWhereSlower(asked, clone, source)]).toEqual([
        clones,
        [],
        [],
      ]);
    }
  });
  await fc.assert(property, RUNS);
  expect(eased).toBeGreaterThan(RUNS.numRuns / 2);
});

/** Whether a history ends in the 75 minutes before the source fires. Nobody can know yet that those were unhealthy. */
function isCaughtInBuildUp(spec) {
  const values = valuesOf(spec);
  return [0, 360, 720, 1080].some((end) => {
    const samples = Array.from({ length: 200 }, (_, index) => end + index - 120)
      .map((minute) => [secondsAt(minute), values[minute + DAY]] as const)
      .filter(([, value]) => !Number.isNaN(value));
    return bruteForceAlarmMinutes(sourceOf(spec), samples, secondsAt(end), secondsAt(end + 76)).size > 0;
  });
}

test('steady data causes no writes as the history slides on', async () => {
  const written = (results) =>
    results.map(({ source, options, easing, clone }) => easingLabel(source, options, easing) + summary(clone));
  const daily = (peaks) =>
    peaks.flatMap((each) => [-1, 0, 1, 2, 3].map((day) => ({ ...each, at: (each.at % DAY) + day * DAY })));
  const property = fc.asyncProperty(randomSet, async (set) => {
    const members = set.members
      .map((each) => ({ ...each, peaks: daily(each.peaks) }))
      .filter((each) => !isCaughtInBuildUp(each));
    // A daily hit is always over a budget of 1%. A rate that is close to a larger budget may cross it once.
    const calibrate = calibratorOf({ ...set, members, budget: Math.min(set.budget, 0.01) });
    let deployed = await calibrate();
    const first = written(deployed);
    for (let hours = 6; hours <= 24; hours += 6) {
      deployed = await calibrate(HISTORY + hours * 60, deployed);
      expect([hours, written(deployed)]).toEqual([hours, first]);
    }
  });
  await fc.assert(property, RUNS);
});

/** The set's clones, calibrated without and then with these spikes, each of which is a deployment that was stopped. */
async function withAndWithout(set, spikes) {
  const deployments = spikes.map(({ at, minutes }) => ({
    consumer: { kind: 'deploymentGroup', name: 'group' },
    id: `d-${at}`,
    start: secondsAt(at),
    end: secondsAt(at + minutes),
    outcome: 'stopped',
    stoppedBy: ['clone'],
  }));
  const members = set.members.map((each) => ({ ...each, peaks: [...each.peaks, ...spikes] }));
  return [await calibratorOf(set)(), await calibratorOf({ ...set, members }, deployments)()];
}

// The deployments are kept off the history's own peaks. The next test shows why the method needs that.
test('adding stopped deployments with their spikes never loosens a clone', async () => {
  const property = fc.asyncProperty(
    randomSet,
    fc.array(peak, { minLength: 1, maxLength: 12, size: 'max' }),
    async (set, spikes) => {
      const peaks = set.members.flatMap((each) => each.peaks);
      const isOffPeaks = ({ at }) => peaks.every((each) => Math.abs(each.at - at) > 240);
      const [before, after] = await withAndWithout(set, spikes.filter(isOffPeaks));
      for (const [index, { source, clone }] of after.entries()) {
        const clones = [before[index].clone, clone].map(summary);
        if (clones[0] === clones[1]) continue;
        expect([clones, loadsWhereSlower(clone, before[index].clone, source)]).toEqual([clones, []]);
      }
    },
  );
  await fc.assert(property, RUNS);
});

const member = (...peaks: [at: number, minutes: number, load: number][]) => ({
  text: 'Average > 100, 10 of 10 x 60',
  scale: SCALE,
  usualLoad: 0.2,
  jitter: 0,
  gaps: 'none',
  peaks: peaks.map(([at, minutes, load]) => ({ at, minutes, load })),
});

test('stopped deployments that fire the source do not shrink the budget', async () => {
  const spikes = Array.from({ length: 20 }, (_, index) => ({ at: 1000 + index * 150, minutes: 14, load: 1.5 }));
  const results = await withAndWithout({ members: [member([500, 5, 0.9])], budget: 0.01, isAttached: false }, spikes);
  expect(results.map(([{ clone }]) => clone.Threshold)).toEqual([80, 80]);
});

describe("a stopped deployment that covers one of the history's own peaks can loosen a clone", () => {
  test.each([
    ['which day is overlooked', [member([1000, 5, 0.74], [1600, 5, 0.78], [2200, 5, 0.76])], [80], [90]],
    [
      'which clone is the noisiest',
      [member([1500, 5, 0.9], [1600, 5, 0.9]), member([500, 10, 0.9])],
      [100, 80],
      [80, 100],
    ],
  ])('by changing %s', async (_, members, ...expected) => {
    const results = await withAndWithout({ members, budget: 0.01, isAttached: false }, [
      { at: 1600, minutes: 5, load: 0.9 },
    ]);
    expect(results.map((clones) => clones.map(({ clone }) => clone.Threshold))).toEqual(expected);
  });
});
