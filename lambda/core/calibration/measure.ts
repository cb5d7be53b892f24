// Replays one metric alarm and its ladder. Only the timelines are kept, so that its series can be let go.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { publishingIntervalOf } from '../replay/data-cadence';
import { inside, lengthOf, outside, union } from '../replay/intervals';
import { isReplayable, prepareMetricReplay, wantInputs, type Replay, type Unreplayable } from '../replay/metric-replay';
import { DAY, scheduleFor, type Span } from '../replay/sampling';
import { dataFrom, excusedBy, type Observed } from '../replay/score';
import type { Series, SeriesSource } from '../replay/series';
import { firingsOf, timelineOf, type Timeline } from '../replay/timeline';
import type { Options } from '../request/request';
import { scaleAlarm } from '../scaling';
import { cloneAt, ladderOf, type Rung } from './ladder';

/** The next days will not be quite like the last, so a rung is judged with its threshold this much nearer to them. */
const MARGIN = 0.05;

/** A metric alarm to replay, and what is to be replayed of its clone. */
export interface Subject {
  readonly source: MetricDefinition;
  /** Absent if a rule only names it, and it is not cloned. */
  readonly options?: Options;
  /** The clone, if it is not to be moved. */
  readonly pinned?: MetricDefinition;
  /** Whether a composite's rule needs all its states. */
  readonly isInRule: boolean;
  /** The seconds of data below which it gets no ladder, if not a day. */
  readonly leastData?: number;
}

export interface MeasuredRung extends Rung {
  /** As it is, with the margin, and with twice the margin. One that is left out is the same as the one before. */
  readonly timelines: readonly Timeline[];
}

export interface Measurement {
  readonly source?: Observed;
  /** The clone as asked, or as pinned. */
  readonly asked?: Timeline;
  readonly ladder?: readonly MeasuredRung[];
  /** Why a cloned alarm has neither. */
  readonly failure?: Unreplayable;
  /** Whether the timelines were made to fit a hand-over, and show more firing than there was. */
  readonly isCondensed?: boolean;
}

/** Yields whenever it needs the series that it has asked for to be fetched. */
export function* measure(
  subject: Subject,
  history: SeriesSource,
  asked: Span,
  deploymentDuration: number,
): Generator<void, Measurement> {
  const { source: alarm, options, pinned } = subject;
  const { period = 0, evaluationPeriods = 0 } = numbersOf(alarm) ?? {};
  const span = { ...asked, leadIn: (evaluationPeriods + 5) * period };
  const prepare = (definition: MetricDefinition): Replay => prepareMetricReplay(definition, history, span);

  const ofSource = prepare(alarm);
  const minutes = options && !pinned && isReplayable(alarm) ? wantMinutes(alarm, options, history, span) : [];
  yield;
  const replayed = ofSource();
  if ('reason' in replayed) return { failure: replayed };
  const source = { timeline: replayed.timeline, data: replayed.data };
  if (!options) return { source };
  const fault = minutes.find((series) => series.fault)?.fault;
  if (fault) return { source, failure: { reason: fault, isUnreadable: true } };
  if (!hasEnoughData(source, span, subject)) return { source, failure: lackOfData([alarm]) };

  // How often the data comes decides the ladder's periods, so their series are fetched second.
  const interval = minutes.length > 0 ? Math.max(...minutes.map(publishingIntervalOf)) : undefined;
  const rungs = pinned ? [] : ladderOf(alarm, options, interval);
  const clones = rungs.map((rung) => cloneAt(alarm, options, rung).value);
  const top = pinned ?? scaleAlarm(alarm, options, interval).value;
  const replays = [top, ...clones].map(prepare);
  yield;

  const timelines: Timeline[] = [];
  for (const replay of replays) {
    const result = replay();
    if ('reason' in result) return { source, failure: result };
    timelines.push(result.timeline);
  }
  const scored = { timeline: source.timeline, data: dataFrom(source, timelines) };
  if (!hasEnoughData(scored, span, subject)) return { source, failure: lackOfData([top, ...clones]) };

  const keep = (timeline: Timeline): Timeline =>
    subject.isInRule ? timeline : unexcused(timeline, scored, span, deploymentDuration);
  const withMargins = (clone: MetricDefinition): Timeline[] =>
    [MARGIN, 2 * MARGIN].flatMap((margin) => {
      const result = prepare(nearer(clone, options, margin))();
      return 'reason' in result ? [] : result.timeline;
    });
  const ladder = rungs.map((rung, index): MeasuredRung => {
    // The last rung cannot be left, so a margin would only make it count against the others.
    const margins = index < rungs.length - 1 ? withMargins(clones[index] as MetricDefinition) : [];
    return { ...rung, timelines: [timelines[index + 1] as Timeline, ...margins].map(keep) };
  });
  return { source: scored, asked: keep(timelines[0] as Timeline), ladder: pinned ? undefined : ladder };
}

/** Each input by the minute, if how often they come makes a difference to the clone. */
function wantMinutes(alarm: MetricDefinition, options: Options, history: SeriesSource, span: Span): Series[] {
  const periodsAt = (interval: number): (number | undefined)[] =>
    ladderOf(alarm, options, interval).map((rung) => numbersOf(cloneAt(alarm, options, rung).value)?.period);
  const period = numbersOf(alarm)?.period ?? 0;
  if (period <= 60 || periodsAt(60).every((each) => each === period)) return [];
  return wantInputs(alarm, history, scheduleFor(alarm, { period: 60, datapoints: 1, evaluationPeriods: 1 }, span));
}

/** The time's first and last minutes may fall outside the span. */
function hasEnoughData({ data }: Observed, span: Span, { leastData = DAY }: Subject): boolean {
  return lengthOf(inside(data, [span])) >= leastData - 600;
}

function lackOfData(alarms: readonly MetricDefinition[]): Unreplayable {
  return alarms.some((alarm) => (numbersOf(alarm)?.period ?? 60) < 60)
    ? { reason: 'CloudWatch keeps the data for a period under a minute for only 3 hours' }
    : { reason: 'its metric has under a day of data' };
}

/** The rules move the threshold, so one that they keep, or that is near a ceiling, is treated as a multiplier would. */
function nearer(clone: MetricDefinition, { scale }: Options, margin: number): MetricDefinition {
  const { thresholdCeiling } = scale ?? {};
  return {
    ...clone,
    Threshold: scaleAlarm(clone, { scale: { thresholdMultiplier: 1 - margin, thresholdCeiling } }).value.Threshold,
  };
}

/** A timeline that hits the same good deployments with fewer changes. */
function unexcused(timeline: Timeline, source: Observed, span: Span, deploymentDuration: number): Timeline {
  const firings = outside(inside(firingsOf(timeline, span), source.data), excusedBy(source, span));
  return timelineOf(union(firings, deploymentDuration - 60), span.start);
}
