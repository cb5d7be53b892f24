import { readFileSync } from 'node:fs';
import { definitionOf } from '../../../../lambda/core/alarm/alarm';
import { numbersOf } from '../../../../lambda/core/alarm/numbers';
import { DATAPOINT_FLOORS, easedClone, THRESHOLD_FLOORS } from '../../../../lambda/core/calibration/easing';
import { scaleAlarm } from '../../../../lambda/core/scaling';
import { coverageOf } from '../../../../lambda/core/scaling/coverage';
import { alarmFrom, summary } from '../../../support/alarms';
import { SCALE } from '../../../support/history';
import { dataSet } from '../../../support/shared-data';

/** The different clones as the threshold is eased, and then the datapoints. */
function clonesOf(source, options, publishingInterval?: number) {
  const easings = [
    ...THRESHOLD_FLOORS.map((threshold) => ({ threshold, datapoints: 0, publishingInterval })),
    ...DATAPOINT_FLOORS.map((datapoints) => ({ threshold: 1, datapoints, publishingInterval })),
  ];
  const clones = easings.map((easing) => easedClone(source, options, easing).value);
  return clones.filter((clone, index) => index === 0 || summary(clone) !== summary(clones[index - 1]));
}

test.each([
  ['Average > 100, 3 of 3 x 300', {}, 300, '80, 2 of 2|85, 2 of 2|90, 2 of 2|95, 2 of 2|100, 2 of 2|100, 3 of 3'],
  [
    'Average > 100, 3 of 3 x 60',
    { thresholdMultiplier: 0.93 },
    60,
    '93, 1 of 2|95, 1 of 2|100, 1 of 2|100, 2 of 2|100, 3 of 3',
  ],
  ['Average > 0, 5 of 5 x 60', {}, 60, '0, 2 of 3|0, 3 of 3|0, 4 of 4|0, 5 of 5'],
  ['Average > 100, 3 of 3 x 60', { thresholdMultiplier: 1.2 }, 60, '120, 1 of 2|120, 2 of 2|120, 3 of 3'],
  ['Sum > 30, 3 of 3 x 300', {}, 60, '24, 2 of 2|25.5, 2 of 2|27, 2 of 2|28.5, 2 of 2|30, 2 of 2|30, 3 of 3'],
  [
    'Average > 100, 3 of 10 x 60',
    { thresholdMultiplier: 0.95 },
    60,
    '95, 1 of 5|100, 1 of 5|100, 2 of 5|100, 2 of 6|100, 2 of 7|100, 2 of 8|100, 3 of 10',
  ],
  ['Average > 100, 2 of 10 x 60', { thresholdMultiplier: 1 }, 60, '100, 1 of 5|100, 1 of 6|100, 1 of 7|100, 2 of 10'],
  ['Sum > 5, 3 of 3 x 60', { thresholdMultiplier: 0.95 }, 60, '4.75, 2 of 2|5, 2 of 2|5, 3 of 3'],
])('the easings of %s with %j, on data every %d seconds', (text, scale, interval, expected) => {
  const source = alarmFrom(text);
  const clones = clonesOf(source, { scale: { ...SCALE, ...scale } }, interval).map(summary);
  expect(clones).toEqual(expected.split('|').map((each) => `> ${each} x ${source.Period}`));
});

test('an easing from before its source changed keeps the period as asked, and for the same reason', () => {
  const easing = { threshold: 0.9, datapoints: 0 };
  const { value, notes } = easedClone(alarmFrom('Sum > 30, 3 of 3 x 300'), { scale: SCALE }, easing);
  expect([summary(value), notes.map(({ code }) => code).filter((code) => code.startsWith('period'))]).toEqual([
    '> 27, 2 of 2 x 300',
    ['period-kept-small-count'],
  ]);
});

const { file, testIfPresent } = dataSet('alarms/more-alarms.json');

testIfPresent('the eased clones of public alarms lie between what was asked and the source', () => {
  const { MetricAlarms } = JSON.parse(readFileSync(file, 'utf8'));
  const sources = MetricAlarms.map(definitionOf).filter(({ Threshold }) => Threshold !== undefined);
  const faults = sources.flatMap((source) =>
    [60, 300, Infinity].flatMap((interval) => {
      const clones = clonesOf(source, { scale: SCALE }, interval);
      const asked = numbersOf(scaleAlarm(source, { scale: SCALE }, interval).value);
      const isFaulty = (clone) => {
        const { datapoints, period } = numbersOf(clone);
        return (
          coverageOf(source, clone) === 'none' ||
          period < asked.period ||
          datapoints * period < asked.datapoints * asked.period
        );
      };
      const last = summary(clones.at(-1));
      return [...clones.filter(isFaulty).map(summary), ...(last === summary(source) ? [] : [last])].map(
        (clone) => `${summary(source)}: ${clone}`,
      );
    }),
  );
  expect([sources.length > 250, faults]).toEqual([true, []]);
});
