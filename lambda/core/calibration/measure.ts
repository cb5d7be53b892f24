// The ways to ease one clone, each with a threshold that is set from the healthy days.
import { numbersOf } from '../alarm/numbers';
import { DAY, HOUR } from '../common/time';
import { inside, lengthOf, outside, type Intervals } from '../replay/intervals';
import type { SeriesSource } from '../replay/series';
import type { Unreplayable } from '../replay/signal';
import { scaleAlarm } from '../scaling';
import { breaches } from '../scaling/comparison';
import { AS_ASKED, DATAPOINT_FLOORS, plain, THRESHOLD_FLOORS, withScale, type Easing } from './easing';
import { observe, UnreplayableError, type Circumstances, type Observation, type Subject, type Trial } from './observe';

/** The next days will not be quite like the last, so the multiplier that would just be quiet is raised by this factor. */
const MARGIN = 1.2;

/** With less healthy time than this, any clone would seem quiet, so a deployed clone is not tightened. */
const LEAST_HEALTHY = 12 * HOUR;

/** What is kept of a trial, so that its series can be let go. */
export interface Candidate extends Pick<Trial, 'easing' | 'hits'> {
  /** The healthy level that its threshold was set from. */
  readonly level?: number;
  /** Whether this clone would be in ALARM now. */
  readonly isInAlarm: boolean;
}

export interface Measurement {
  /** From the most sensitive to the least. Where there is none, `failure` says why. */
  readonly candidates: readonly Candidate[];
  readonly failure?: Unreplayable;
  /** The starts of the deployments that hits are a share of. Empty where there is too little data for a rate. */
  readonly good: Intervals;
  /** The clone as asked. Where there is too little data, the clone as it is deployed. */
  readonly first?: Candidate;
  readonly isSourceInAlarm?: boolean;
  readonly lacksHealthyTime?: boolean;
}

export async function measure(subject: Subject, history: SeriesSource, given: Circumstances): Promise<Measurement> {
  try {
    const seen = await observe(subject, history, given);
    const { first, good, isSourceInAlarm } = seen;
    const result = { first: candidateOf(first), isSourceInAlarm };
    if (seen.hasEnoughData) {
      const lacksHealthyTime = lengthOf(inside(first.healthy, good)) < LEAST_HEALTHY;
      const least = (lacksHealthyTime && subject.deployed) || AS_ASKED;
      return { ...result, good, lacksHealthyTime, candidates: await candidatesFor(subject, seen, given, least) };
    }
    if (subject.isBlocking) {
      const { level } = first.levels.worstIn(inside(first.healthy, lastDayOf(given))) ?? {};
      const eased = await seen.tryOut(withThresholdFor(level, first, subject, first.easing));
      return { ...result, good: [], candidates: [{ ...candidateOf(eased, level), hits: [] }] };
    }
    const isShortLived = [subject.source, first.clone].some((alarm) => (numbersOf(alarm)?.period ?? 60) < 60);
    const reason = isShortLived
      ? 'CloudWatch keeps the data for a period under a minute for only 3 hours'
      : 'its metric has under a day of data';
    return { ...unmeasured({ reason }), ...result };
  } catch (error) {
    if (error instanceof UnreplayableError) return unmeasured(error.failure);
    throw error;
  }
}

export function unmeasured(failure: Unreplayable): Measurement {
  return { candidates: [], good: [], failure };
}

/**
 * The first candidate overlooks the worst day, and the second does not. The others have more and more datapoints, because
 * on a sudden incident the datapoints are where a clone's lead comes from. The list ends with the first quiet candidate.
 */
async function candidatesFor(
  subject: Subject,
  seen: Observation,
  given: Circumstances,
  least: Easing,
): Promise<Candidate[]> {
  const candidates: Candidate[] = [];
  let last: Trial | undefined;
  for (const datapoints of DATAPOINT_FLOORS.filter((floor) => floor >= least.datapoints)) {
    const trial = await seen.tryOut({ ...seen.first.easing, datapoints });
    if (trial.levels === last?.levels && datapoints < 1) continue;
    const worst = trial.levels.worstIn(trial.healthy);
    const usual = worst && !last && trial.levels.worstIn(outside(trial.healthy, overlookedAround(worst.at, given)));
    last = trial;
    for (const level of usual ? [usual.level, worst.level] : [worst?.level]) {
      const eased = await seen.tryOut(withThresholdFor(level, trial, subject, least));
      candidates.push(candidateOf(eased, level));
      if (eased.hits.length === 0) return candidates;
    }
  }
  return candidates;
}

/** The worst day is the 24 hours around the worst level. Fixed days would split a spike now and then, and cause writes. */
function overlookedAround(at: number, given: Circumstances): Intervals {
  const worstDay = [{ start: at - DAY / 2, end: at + DAY / 2 }];
  return given.isAttached ? outside(worstDay, lastDayOf(given)) : worstDay;
}

function lastDayOf({ span }: Circumstances): Intervals {
  return [{ start: span.end - DAY, end: Infinity }];
}

/** The trial's easing, with the lowest threshold from `least` on that keeps the margin from this level. */
function withThresholdFor(level: number | undefined, trial: Trial, subject: Subject, least: Easing): Easing {
  const { source, options, deployed, isCurrent } = subject;
  const { easing } = trial;
  const atItsPeriod = { ...options, overrides: { ...options.overrides, period: numbersOf(trial.clone)?.period } };
  const cloneAt = (thresholdMultiplier: number): Trial['clone'] =>
    plain(scaleAlarm(source, withScale(atItsPeriod, { thresholdMultiplier }), easing.publishingInterval).value);
  const asked = options.scale?.thresholdMultiplier ?? 1;
  const step = THRESHOLD_FLOORS.findIndex(
    (floor) =>
      floor >= Math.max(asked - 0.1, least.threshold, 0.05) &&
      (floor === 1 || level === undefined || !breaches(cloneAt(floor / MARGIN), level)),
  );
  // A deployed clone is not tightened by a single step, so that steady data causes no writes.
  const isOneStepTighter =
    isCurrent && deployed?.datapoints === easing.datapoints && deployed.threshold === THRESHOLD_FLOORS[step + 1];
  const threshold = THRESHOLD_FLOORS[isOneStepTighter ? step + 1 : step] ?? 0;
  const changesNothing = threshold <= asked || cloneAt(threshold).Threshold === cloneAt(asked).Threshold;
  return { ...easing, threshold: changesNothing ? 0 : threshold };
}

function candidateOf({ easing, hits, levels, clone }: Trial, level?: number): Candidate {
  return { easing, hits, level, isInAlarm: levels.isInAlarmAtEnd(clone) };
}
