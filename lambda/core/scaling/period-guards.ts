import { growthOf } from './shape';
import { note, type Note } from '../common/notes';
import { quote } from '../common/text';
import { isLessThan, periodsOf, queriesOf, usesInsights, watchedQuery } from '../alarm/queries';
import { cadenceOf } from './cadence';
import type { Subject } from './subject';
import { thresholdAtPeriod } from './threshold';

/** A shorter period under consideration, with the clone's threshold at the source's period. */
export interface Shortening extends Subject {
  readonly shorter: number;
  readonly threshold: number | undefined;
}

type Guard = (shortening: Shortening) => Note | false | undefined;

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

const missingBreaches: Guard = ({ alarm, overrides }) =>
  (overrides.treatMissingData ?? alarm.TreatMissingData) === 'breaching' &&
  kept('period-kept-missing-breaches', 'missing data breaches and a shorter one has more gaps');

const lowSamples: Guard = ({ alarm }) =>
  alarm.EvaluateLowSampleCountPercentile === 'ignore' &&
  kept('period-kept-low-samples', 'low sample counts are ignored and a shorter one has fewer samples');

const extreme: Guard = ({ alarm, numbers }) =>
  numbers.datapoints === 1 &&
  (isLessThan(alarm) ? /^(Minimum|p0)$/ : /^(Maximum|p100)$/).test(watchedQuery(alarm)?.MetricStat?.Stat ?? '') &&
  kept('period-kept-extreme', 'the alarm already fires on the first breaching minute');

const minPeriod: Guard = ({ numbers, scale }) =>
  (scale.minPeriod ?? 0) >= numbers.period && kept('period-kept-min-period', `minPeriod is ${scale.minPeriod} seconds`);

const cadence: Guard = ({ alarm, shorter, publishingInterval }) => {
  if (publishingInterval !== undefined) {
    return publishingInterval > shorter && kept('period-kept-cadence', 'history shows gaps at a shorter one');
  }
  const metrics = queriesOf(alarm).flatMap((query) => query.MetricStat?.Metric ?? []);
  const slow = metrics.find((metric) => (cadenceOf(metric) ?? 0) > shorter);
  return (
    slow &&
    kept('period-kept-cadence', `${quote(slow.MetricName ?? '')} may come only every ${cadenceOf(slow)} seconds`)
  );
};

const underivable: Guard = ({ alarm, shape }) =>
  (growthOf(shape) === undefined || new Set(periodsOf(alarm)).size > 1) &&
  kept('period-kept-underivable', "the math's dependence on it cannot be derived");

const anyOrNone: Guard = ({ numbers, shape, shorter, threshold = 0 }) =>
  (growthOf(shape) ?? 0) > 0 &&
  Math.abs(thresholdAtPeriod(threshold, shape, shorter / numbers.period)) < 1 &&
  kept('period-kept-any-or-none', 'so low a count means "any" or "none" rather than a rate');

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
  cadence,
  underivable,
  anyOrNone,
];

/** The first reason not to shorten the period, if there is one. */
export function reasonToKeepPeriod(shortening: Shortening): Note | undefined {
  for (const guard of GUARDS) {
    const reason = guard(shortening);
    if (reason) return reason;
  }
  return undefined;
}
