import { pack, unpack } from '../../../../lambda/core/calibration/checkpoint';
import { outside } from '../../../../lambda/core/replay/intervals';
import { firingsOf, timelineOf } from '../../../../lambda/core/replay/timeline';
import { shortHash } from '../../../../lambda/core/common/text';

const START = 1_800_000_000;
const span = { start: START, end: START + 14 * 86_400, fetchedBy: START };

let seed = 1;
const random = (below: number) => (seed = (seed * 48_271) % 2_147_483_647) % below;

function firingAtRandom(count: number) {
  const slot = Math.floor(20_000 / count);
  const starts = Array.from({ length: count }, (_, index) => START + (index * slot + random(slot - 30)) * 60);
  return timelineOf(
    starts.map((start) => ({ start, end: start + (1 + random(25)) * 60 })),
    START,
  );
}

/** Each alarm has incidents, and rungs from very noisy to quiet. */
function checkpointOf(alarms: number) {
  const measure = () => ({
    source: { timeline: firingAtRandom(3), data: [{ start: span.start, end: span.end }] },
    asked: firingAtRandom(40),
    ladder: [40, 10, 2, 0, 0, 0].map((count, index) => ({
      threshold: 0.75 + index / 20,
      datapoints: 0,
      publishingInterval: Infinity,
      timelines: [count, count * 2, count * 3].map(firingAtRandom),
    })),
  });
  const ids = Array.from({ length: alarms }, (_, index) => shortHash(10, String(index)));
  return { span, metricsRequested: alarms, alarmsAtOnce: 72, measurements: new Map(ids.map((id) => [id, measure()])) };
}

test('a few measurements come back as they were', () => {
  const checkpoint = checkpointOf(20);
  expect(unpack(pack(checkpoint))).toEqual(checkpoint);
});

test('as many as the limit allows fit, with no firing lost and the quiet rungs still quiet', () => {
  const checkpoint = checkpointOf(2000);
  const packed = pack(checkpoint);
  const [before, after] = [checkpoint, unpack(packed)].map(({ measurements }) =>
    [...measurements.values()].flatMap(({ ladder }) => ladder.map(({ timelines }) => firingsOf(timelines[1], span))),
  );
  const isSound = (firings, index: number) =>
    outside(firings, after[index]).length === 0 && (firings.length > 0 || after[index].length === 0);
  expect([packed.length <= 100_000, after.length, before.every(isSound)]).toEqual([true, 12_000, true]);
});
