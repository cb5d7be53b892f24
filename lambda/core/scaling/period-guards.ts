import { isLessThan, periodsOf, usesInsights } from '../alarm/queries';
import { note, type Note } from '../common/notes';
import { quote } from '../common/text';
import { cadenceOf, metricsOf } from './cadence';
import { firesOnOne, isSmallCount, SMALL_COUNT } from './counts';
import { treatmentOfGaps } from './gaps';
import { growthOf } from './shape';
import { breachesOnOneSample, watchedMetric, type ScalingInput } from './input';
import { thresholdAtPeriod } from './threshold';

/** A shorter period under consideration, with the clone's threshold at the source's period. */
export interface Shortening extends ScalingInput {
  readonly shorter: number;
  readonly threshold: number | undefined;
}

type Guard = (shortening: Shortening) => Note | false | undefined;

const FATE_OF_GAPS: Readonly<Record<string, string>> = { notBreaching: 'count as good', ignore: 'are ignored' };

const kept = (code: Note['code'], because: string): Note => note(code, `The period is kept, as ${because}.`);

const neverMiss: Guard = ({ scale }) =>
  scale.neverMiss && kept('period-kept-never-miss', 'neverMiss can only be guaranteed at the same period');

const overridden: Guard = ({ overrides, shape }) =>
  (overrides.datapointsToAlarm !== undefined ||
    overrides.evaluationPeriods !== undefined ||
    (overrides.threshold !== undefined && growthOf(shape) !== 0)) &&
  kept('period-kept-override', 'another period would change what the overrides mean');

const shortest: Guard = ({ numbers }) =>
  numbers.period <= 60 && kept('period-kept-shortest', 'a shorter one needs high-resolution data');

const long: Guard = ({ numbers }) =>
  numbers.period > 3600 && kept('period-kept-long', 'one above an hour suggests a slow metric or a scheduled job');

const wallClock: Guard = ({ alarm }) =>
  alarm.EvaluationWindow?.WallClockWindow && kept('period-kept-wall-clock', 'the window follows the calendar');

const anomaly: Guard = ({ alarm }) =>
  alarm.ThresholdMetricId !== undefined && kept('period-kept-anomaly', 'the anomaly band is modelled for it');

const insights: Guard = ({ alarm }) =>
  usesInsights(alarm) && kept('period-kept-insights', 'it is part of the Metrics Insights query');

const missingBreaches: Guard = (shortening) =>
  treatmentOfGaps(shortening) === 'breaching' &&
  kept('period-kept-missing-breaches', 'missing data breaches and a shorter one has more gaps');

const lowSamples: Guard = ({ alarm }) =>
  alarm.EvaluateLowSampleCountPercentile === 'ignore' &&
  kept('period-kept-low-samples', 'low sample counts are ignored and a shorter one has fewer samples');

const extreme: Guard = (shortening) =>
  shortening.numbers.datapoints === 1 &&
  watchedMetric(shortening.alarm) &&
  breachesOnOneSample(shortening) &&
  kept('period-kept-extreme', 'the alarm already fires on the first breaching minute');

const spikes: Guard = (shortening) =>
  shortening.numbers.datapoints > 1 &&
  breachesOnOneSample(shortening) &&
  kept('period-kept-spikes', 'the value follows its worst sample, and a shorter one would need more bad samples');

const zero: Guard = ({ numbers, threshold }) =>
  numbers.datapoints > 1 &&
  threshold === 0 &&
  kept('period-kept-zero', 'a threshold of 0 may be passed once in each period, yet not in most shorter ones');

const gaps: Guard = (shortening) => {
  const { numbers, scale, shape, meaning, publishingInterval } = shortening;
  if (numbers.datapoints === 1 || (scale.minPeriod ?? publishingInterval) !== undefined) return false;
  // A rate per second is written for steady traffic, and is filled only to survive a lull.
  const isFilled = meaning.filled && !shape.dimension?.seconds;
  const fate = isFilled ? 'are filled with a constant' : FATE_OF_GAPS[treatmentOfGaps(shortening)];
  const remedy = 'set minPeriod if data comes more often';
  return fate !== undefined && kept('period-kept-gaps', `gaps ${fate} and a shorter one may have many; ${remedy}`);
};

const minPeriod: Guard = ({ numbers, scale }) =>
  (scale.minPeriod ?? 0) >= numbers.period && kept('period-kept-min-period', `minPeriod is ${scale.minPeriod} seconds`);

const measuredCadence: Guard = ({ numbers, publishingInterval = 0 }) => {
  const often = publishingInterval === Infinity ? 'now and then' : `every ${publishingInterval} seconds`;
  return publishingInterval > numbers.period - 60 && kept('period-kept-cadence', `history shows data only ${often}`);
};

const guessedCadence: Guard = ({ alarm, shorter, meaning, shape, threshold = 0, publishingInterval }) => {
  if (publishingInterval !== undefined) return false;
  const slow = metricsOf(alarm).find((metric) => (cadenceOf(metric) ?? 0) > shorter);
  if (slow) {
    return kept(
      'period-kept-cadence',
      `${quote(slow.MetricName ?? '')} may come only every ${cadenceOf(slow)} seconds`,
    );
  }
  return (
    meaning.kind === 'percentSum' &&
    growthOf(shape) !== 0 &&
    threshold <= 100 &&
    kept('period-kept-cadence', 'a sum of percentages with a threshold of 100 or less suggests one sample in each')
  );
};

const underivable: Guard = ({ alarm, shape }) =>
  (growthOf(shape) === undefined || new Set(periodsOf(alarm)).size > 1) &&
  kept('period-kept-underivable', "the math's dependence on it cannot be derived");

const anyOrNone: Guard = ({ alarm, shape, meaning, threshold = 0 }) =>
  (growthOf(shape) ?? 0) > 0 &&
  !isLessThan(alarm) &&
  (threshold === 0 || (threshold > 0 && firesOnOne(alarm, threshold, meaning))) &&
  kept('period-kept-any-or-none', 'so low a count means "any" rather than a rate');

const smallCount: Guard = ({ numbers, shape, meaning, shorter, threshold = 0 }) => {
  const ratio = shorter / numbers.period;
  const growth = growthOf(shape) ?? 0;
  // A product of sums is no count, so its threshold only has to stay at 1 or above.
  const least = growth === 1 ? SMALL_COUNT : 1;
  const isSmall =
    isSmallCount(threshold * ratio, meaning) ??
    (growth > 0 && Math.abs(thresholdAtPeriod(threshold, shape, ratio)) < least);
  const because = `the threshold would stand for a count under ${SMALL_COUNT} in ${shorter} seconds, which chance alone can reach`;
  return isSmall && kept('period-kept-small-count', because);
};

const GUARDS = [
  shortest,
  long,
  neverMiss,
  overridden,
  wallClock,
  anomaly,
  insights,
  missingBreaches,
  lowSamples,
  extreme,
  minPeriod,
  measuredCadence,
  guessedCadence,
  underivable,
  anyOrNone,
  smallCount,
  spikes,
  zero,
  gaps,
];

/** The first reason not to shorten the period, if there is one. */
export function reasonToKeepPeriod(shortening: Shortening): Note | undefined {
  for (const guard of GUARDS) {
    const reason = guard(shortening);
    if (reason) return reason;
  }
  return undefined;
}
