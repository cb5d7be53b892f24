// Random sources with their histories, and calibration on them without the stand-in.
import fc from 'fast-check';
import { decide } from '../../../../lambda/core/calibration/decide';
import { easedClone } from '../../../../lambda/core/calibration/easing';
import { measure } from '../../../../lambda/core/calibration/measure';
import type { SeriesSource } from '../../../../lambda/core/replay/series';
import { alarmFrom } from '../../../support/alarms';
import { DAY } from '../../../support/history';

/** Times in these tests are minutes from the start of the first history. */
export const HISTORY = 3 * DAY;
export const secondsAt = (minute: number) => Date.UTC(2027, 0, 1) / 1000 + minute * 60;

/** Whether a minute has no datapoint. Each pattern repeats daily. */
const GAPS = {
  none: () => false,
  few: (minute) => noise(minute, 1) < 0.02,
  many: (minute) => noise(minute, 1) < 0.4,
  fourInFive: (minute) => minute % 5 !== 0,
  nights: (minute) => (minute + DAY) % DAY > 1000,
};

function noise(minute: number, seed: number) {
  return Math.abs(Math.sin(((minute + DAY) % DAY) * 12.9898 + seed * 78.233) * 43_758.5453) % 1;
}

/** A load of 1 is at the source's threshold, and a greater load is worse, whatever the operator. */
export const peak = fc.record({
  at: fc.noBias(fc.nat(HISTORY - 1)),
  minutes: fc.constantFrom(2, 4, 8, 14, 40),
  load: fc.constantFrom(0.55, 0.62, 0.7, 0.78, 0.9, 1.1, 1.5, 6),
});

const member = fc
  .record({
    statistic: fc.constantFrom('Average', 'Sum'),
    operator: fc.constantFrom('>', '>=', '<', '<='),
    threshold: fc.constantFrom(6, 40, 2000),
    datapoints: fc.constantFrom(1, 2, 3, 5, 10),
    spare: fc.constantFrom(0, 0, 1, 5),
    period: fc.constantFrom(60, 60, 120, 300),
    TreatMissingData: fc.constantFrom('missing', 'notBreaching', 'breaching', 'ignore'),
    scale: fc.record({
      thresholdMultiplier: fc.constantFrom(0.5, 0.8, 0.93, 1),
      datapointsToAlarmMultiplier: fc.constantFrom(0.1, 0.3, 0.5, 1),
      evaluationPeriodsMultiplier: fc.constantFrom(0.3, 0.5, 1),
    }),
    usualLoad: fc.constantFrom(0.2, 0.2, 0.45, 0.6, 0.8),
    jitter: fc.constantFrom(0, 0.05, 0.3),
    gaps: fc.oneof(fc.constant('none'), fc.constantFrom(...Object.keys(GAPS))),
    peaks: fc.array(peak, { maxLength: 5, size: 'max' }),
  })
  .map(({ statistic, operator, threshold, datapoints, spare, period, TreatMissingData, ...rest }) => ({
    text: `${statistic} ${operator} ${threshold}, ${datapoints} of ${datapoints + spare} x ${period}`,
    TreatMissingData,
    ...rest,
  }));

export const randomSet = fc.record({
  members: fc.array(member, { minLength: 1, maxLength: 3 }),
  budget: fc.constantFrom(0, 0.01, 0.01, 0.05),
  isAttached: fc.boolean(),
});

export function sourceOf({ text, TreatMissingData }, name = 'source') {
  return alarmFrom(text, { AlarmName: name, Namespace: 'App', TreatMissingData });
}

/** The value of one minute that puts a load on the source. */
export function valueFor(source, load: number) {
  const value = source.ComparisonOperator.startsWith('Less') ? source.Threshold / load : source.Threshold * load;
  return source.Statistic === 'Sum' ? value / (source.Period / 60) : value;
}

/** The member's metric by the minute, from a day before the first history until a day after it. NaN is a gap. */
export function valuesOf(spec) {
  const { usualLoad, jitter, gaps, peaks } = spec;
  const loads = new Float64Array(HISTORY + 2 * DAY).map((_, index) => usualLoad * (1 - jitter * noise(index, 2)));
  for (const { at, minutes, load } of peaks) loads.fill(load, at + DAY, at + DAY + minutes);
  const source = sourceOf(spec);
  return loads.map((load, index) => (GAPS[gaps](index - DAY) ? NaN : valueFor(source, load)));
}

function historyOf(minutes: Float64Array, end: number): SeriesSource {
  const known = new Map();
  const aggregate = (statistic: string, { start, step, period }) =>
    new Float64Array(Math.floor((end - start - period) / step) + 1).map((_, index) => {
      const first = (start + index * step - secondsAt(-DAY)) / 60;
      let [sum, count] = [0, 0];
      for (let at = first; at < first + period / 60; at++) {
        if (Number.isNaN(minutes[at])) continue;
        sum += minutes[at];
        count++;
      }
      return count === 0 ? NaN : statistic === 'Sum' ? sum : sum / count;
    });
  return {
    fetch: async () => undefined,
    want([{ MetricStat }], _, { start, step, period }) {
      const key = `${start} ${step} ${period}`;
      if (!known.has(key))
        known.set(key, { start, step, period, values: aggregate(MetricStat.Stat, { start, step, period }) });
      return known.get(key);
    },
  };
}

/** Returns a function that calibrates the set on the history that ends at a minute. `earlier` is its own last result. */
export function calibratorOf({ members, budget, isAttached }, deployments = []) {
  const values = members.map(valuesOf);
  return async (end = HISTORY, earlier = undefined) => {
    const span = { start: secondsAt(end - HISTORY), end: secondsAt(end) };
    const given = { span, deploymentDuration: 1800, deployments, isAttached, leastData: DAY * 60 };
    const measured = [];
    for (const [index, spec] of members.entries()) {
      const deployed = earlier && { deployed: earlier[index].easing, isCurrent: true };
      const subject = { source: sourceOf(spec, `source${index}`), options: { scale: spec.scale }, ...deployed };
      measured.push({ ...(await measure(subject, historyOf(values[index], span.end), given)), subject });
    }
    const { decisions } = decide(measured, budget);
    return measured.map(({ subject }) => {
      const { easing } = decisions.get(subject);
      return { ...subject, easing, clone: easedClone(subject.source, subject.options, easing).value };
    });
  };
}
