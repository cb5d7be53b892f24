// Which buckets to fetch for an alarm: as finely and as far back as CloudWatch still has its data.
import type { MetricDefinition } from '../alarm/definition';
import type { Numbers } from '../alarm/numbers';
import { usesInsights } from '../alarm/queries';
import { DAY, describeSpan, HOUR } from '../common/time';
import type { Sampling } from './series';
import type { Interval } from './timeline';
import { wallClockOffset } from './wall-clock';

/** The finest period that is kept for data up to each age. */
const RETENTION = [
  { age: 3 * HOUR, finest: 10 },
  { age: 15 * DAY, finest: 60 },
  { age: 63 * DAY, finest: 300 },
  { age: 455 * DAY, finest: HOUR },
] as const;

/** The data ages while the command runs, and a start past the retention gives nothing, not an error. */
const MARGIN = 600;

/** A sliding alarm's buckets can begin at any minute of its period, and each such alignment takes a query. */
const MAX_ALIGNMENTS = 60;

export interface Schedule extends Sampling {
  /** The buckets that one evaluation reads. */
  readonly range: number;
  readonly caveats: readonly string[];
}

/** The history to replay. */
export interface Span extends Interval {
  /** The latest time of the fetch, if that is well after the span's end. CloudWatch thins data out by its age. */
  readonly fetchedBy?: number;
  /** The least seconds to fetch from before its start, so that alarms with different windows share a series. */
  readonly leadIn?: number;
}

export function scheduleFor(alarm: MetricDefinition, { period, evaluationPeriods }: Numbers, asked: Span): Schedule {
  const { fetchedBy = asked.end } = asked;
  const wallClock = alarm.EvaluationWindow?.WallClockWindow;
  const range = wallClock ? evaluationPeriods : evaluationRange(evaluationPeriods, period);
  const usable = RETENTION.filter(({ finest }) => period % finest === 0 && (finest >= 60 || period < 60));
  const tier = usable.find(({ age }) => age >= fetchedBy - asked.start) ?? usable.at(-1) ?? RETENTION[0];
  const age = Math.min(tier.age, usesInsights(alarm) ? 14 * DAY : Infinity);
  const step = wallClock ? period : stepFor(period, evaluationPeriods, tier.finest);

  // Rounded, so that alarms with different windows share their queries.
  const leadIn = Math.ceil(Math.max(range * period, asked.leadIn ?? 0) / (HOUR * 2)) * HOUR * 2;
  const offset = wallClock ? wallClockOffset(wallClock.Timezone, period, asked.end) : 0;
  const alignedUp = (time: number, unit: number): number => Math.ceil((time + offset) / unit) * unit - offset;
  const start = Math.max(alignedUp(asked.start - leadIn - step, step), alignedUp(fetchedBy - age + MARGIN, step));

  const caveats = [];
  if (age < fetchedBy - asked.start) {
    caveats.push(
      `CloudWatch keeps data for a ${period}-second period for ${describeSpan(age)}, so older history is not replayed.`,
    );
  }
  if (wallClock && (offset - wallClockOffset(wallClock.Timezone, period, start)) % period !== 0) {
    caveats.push("The time zone's offset changed in this history, so the buckets before that are shifted.");
  }
  return { start, step, period, range, caveats };
}

/** AWS gives no formula. These are the ranges that have been observed at 60 and at 300 seconds. */
function evaluationRange(evaluationPeriods: number, period: number): number {
  return evaluationPeriods + (period <= 60 ? 5 : 2);
}

function stepFor(period: number, evaluationPeriods: number, finest: number): number {
  // Below a minute, GetMetricData aligns its buckets to the period.
  if (period < 60) return period;
  // CloudWatch evaluates a window of more than a day once an hour.
  let step = period * evaluationPeriods > DAY && period % HOUR === 0 ? HOUR : finest;
  while (period % step !== 0 || period / step > MAX_ALIGNMENTS) step += finest;
  return step;
}
