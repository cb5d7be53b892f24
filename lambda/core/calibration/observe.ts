// One source's history, on which its clone can be tried with any easing.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import type { Deployment } from '../common/deployment';
import { inside, lengthOf, outside, startsMeeting, union, type Intervals } from '../replay/intervals';
import { Levels, statesOf } from '../replay/levels';
import { publishingIntervalOf } from '../replay/publishing';
import { scheduleFor, type Span } from '../replay/sampling';
import type { Series, SeriesSource } from '../replay/series';
import { isReplayable, readSignal, wantInputs, type Signal, type Unreplayable } from '../replay/signal';
import { firingsOf } from '../replay/timeline';
import type { Options } from '../request/request';
import { AS_ASKED, easedClone, plain, type Easing } from './easing';
import { suspectTimes, withBuildUp, withRecovery } from './unhealthy';

/** A metric alarm that is cloned. */
export interface Subject {
  readonly source: MetricDefinition;
  readonly options: Options;
  /** The easing of the deployed clone, if that clone is eased. */
  readonly deployed?: Easing;
  /** Whether that easing was chosen for the source as it is now, so that it is worth keeping to avoid a write. */
  readonly isCurrent?: boolean;
  /** Whether the clone is in ALARM while nothing is wrong, and so blocks the next deployment. */
  readonly isBlocking?: boolean;
  /** The times when the clone could not have rolled anything back. */
  readonly guarded?: Intervals;
}

export interface Circumstances {
  readonly span: Span;
  readonly deploymentDuration: number;
  readonly deployments: readonly Deployment[];
  /** Whether `deployments` are all that the clones guard. Only then are the last minutes known to be healthy. */
  readonly isAttached: boolean;
  /** The seconds of data that a calibration needs. With less, only a blocking clone is eased, and only its threshold. */
  readonly leastData: number;
}

/** What the clone would have done with one easing. */
export interface Trial {
  readonly easing: Easing;
  readonly clone: MetricDefinition;
  readonly levels: Levels;
  readonly healthy: Intervals;
  /** The starts of the good deployments that the clone would have rolled back. */
  readonly hits: Intervals;
}

export interface Observation {
  readonly hasEnoughData: boolean;
  /** The clone as asked if there is enough data, and otherwise as it is deployed. */
  readonly first: Trial;
  /** The starts of the deployments that hits are a share of. */
  readonly good: Intervals;
  readonly isSourceInAlarm: boolean;
  readonly tryOut: (easing: Easing) => Promise<Trial>;
}

export class UnreplayableError extends Error {
  constructor(readonly failure: Unreplayable) {
    super(failure.reason);
  }
}

/** Rejects with an UnreplayableError, as `tryOut` does, if there is no history to judge by. */
export async function observe(subject: Subject, history: SeriesSource, given: Circumstances): Promise<Observation> {
  const { source, options, deployed = AS_ASKED, guarded = [] } = subject;
  const { period = 0, evaluationPeriods = 0 } = numbersOf(source) ?? {};
  const span = { ...given.span, leadIn: (evaluationPeriods + 5) * period };
  const read = async (alarm: MetricDefinition): Promise<Signal> => {
    const signal = await readSignal(alarm, history, span);
    if ('reason' in signal) throw new UnreplayableError(signal);
    return signal;
  };
  const byWindow = new Map<string, Levels>();
  const replay = async (easing: Easing): Promise<Pick<Trial, 'easing' | 'clone' | 'levels'>> => {
    const clone = plain(easedClone(source, options, easing).value);
    const key = JSON.stringify({ ...numbersOf(clone), threshold: undefined });
    const levels = byWindow.get(key) ?? new Levels(await read(clone));
    byWindow.set(key, levels);
    return { easing, clone, levels };
  };

  const minutes = given.leastData < Infinity ? wantMinutes(subject, history, span) : [];
  const signal = await read(plain(source));
  const fault = minutes.find((series) => series.fault)?.fault;
  if (fault) throw new UnreplayableError({ reason: fault, isUnreadable: true });
  // The first and last minutes of the data may fall outside the span.
  const isEnoughFrom = (start: number): boolean =>
    lengthOf(inside(signal.data, [{ start, end: span.end }])) >= given.leastData - 600;
  const publishingInterval = minutes.length > 0 ? Math.max(...minutes.map(publishingIntervalOf)) : undefined;
  const first = await replay(isEnoughFrom(span.start) ? { ...AS_ASKED, publishingInterval } : deployed);

  // CloudWatch keeps a shorter period for less time, so the clone may have less history than its source.
  const start = Math.max(span.start, signal.data[0]?.start ?? 0, first.levels.start);
  const now = span.end + 60;
  // Where the deployments are not known, a bad one may be in progress.
  const end = given.isAttached ? now : now - given.deploymentDuration;
  const firings = first.levels.firings(first.clone);
  // The history may begin in the recovery from trouble that it no longer shows.
  const unexplained = withRecovery([{ start: span.start - 60, end: span.start }], firings, evaluationPeriods * period);
  const judged = outside(union([{ start, end }]), union([...unexplained, ...guarded]));
  const incidents = firingsOf(statesOf(signal, span.start), { start: span.start, end: now });
  const suspect = suspectTimes(given.deployments, span.end);
  const causes = [...suspect, ...withBuildUp(incidents)];
  // A stopped deployment must not shrink the budget, so neither it nor its incident is taken out of `good`.
  const nearSuspect = withRecovery(suspect, [], 0);
  const otherIncidents = incidents.filter((incident) => inside([incident], nearSuspect).length === 0);
  const good = outside(inside(union([...signal.data, ...firings]), judged), withBuildUp(otherIncidents));

  const judge = ({ easing, clone, levels }: typeof first): Trial => {
    const healthy = outside(judged, withRecovery(causes, firings, levels.window));
    const hits = inside(startsMeeting(inside(levels.firings(clone), healthy), given.deploymentDuration), good);
    return { easing, clone, levels, healthy, hits };
  };
  return {
    hasEnoughData: isEnoughFrom(start),
    first: judge(first),
    good,
    isSourceInAlarm: incidents.at(-1)?.end === now,
    tryOut: async (easing) => judge(await replay(easing)),
  };
}

/** Each input by the minute, if how often the inputs come makes a difference to the clone's period. */
function wantMinutes({ source, options }: Subject, history: SeriesSource, span: Span): Series[] {
  const periodOf = (alarm: MetricDefinition): number => numbersOf(alarm)?.period ?? 0;
  const shortest = easedClone(source, options, { ...AS_ASKED, publishingInterval: 60 }).value;
  if (periodOf(source) <= 60 || periodOf(shortest) === periodOf(source) || !isReplayable(source)) return [];
  return wantInputs(source, history, scheduleFor(source, { period: 60, datapoints: 1, evaluationPeriods: 1 }, span));
}
