// An alarm's level is the M-th worst of its last N datapoints. The alarm is in ALARM exactly when its level breaches the
// threshold, so one replay answers for every threshold.
import type { MetricDefinition } from '../alarm/definition';
import { breaches } from '../scaling/comparison';
import type { State } from '../syntax/rule/parse';
import type { Intervals } from './intervals';
import type { Series } from './series';
import type { Timeline } from './timeline';

export interface Criteria {
  /** A comparison with a threshold. */
  readonly breaches: (value: number) => boolean;
  readonly datapoints: number;
  readonly evaluationPeriods: number;
  /** How many buckets CloudWatch reads to find `evaluationPeriods` real ones. */
  readonly range: number;
  readonly treatMissingData: string;
  /** Whether the state is left as it is at this index of the series. */
  readonly isFrozen?: (index: number) => boolean;
}

interface Evaluated {
  readonly series: Series;
  readonly criteria: Criteria;
}

/** The alarm's states from that time on. */
export function statesOf({ series, criteria }: Evaluated, from: number): Timeline {
  // With 1 for a breach, -1 for a good value and 0 for a lack of data, a level's sign is the state.
  const signs = series.values.map((value) => (Number.isNaN(value) ? NaN : criteria.breaches(value) ? 1 : -1));
  const { start, levels } = levelsOf({ ...series, values: signs }, criteria, 1, 0);
  const changes: { at: number; state: State }[] = [];
  for (let index = Math.max(0, Math.ceil((from - start) / series.step)); index < levels.length; index++) {
    const level = levels[index] ?? 0;
    const state = level > 0 ? 'ALARM' : level < 0 ? 'OK' : 'INSUFFICIENT_DATA';
    if (state !== changes[changes.length - 1]?.state) changes.push({ at: start + index * series.step, state });
  }
  return { changes, step: series.step, window: criteria.evaluationPeriods * series.period };
}

export class Levels {
  /** The time of the first level. */
  readonly start: number;
  /** The seconds of data that one level reads. */
  readonly window: number;
  private readonly step: number;
  /** Values are multiplied by this, so that a greater level is a worse one for a less-than alarm too. */
  private readonly sign: number;
  private readonly values: Float64Array;

  constructor({ series, criteria }: Evaluated) {
    this.sign = criteria.breaches(Infinity) ? 1 : -1;
    ({ start: this.start, levels: this.values } = levelsOf(series, criteria, this.sign, -Infinity));
    [this.step, this.window] = [series.step, criteria.evaluationPeriods * series.period];
  }

  /** The times in ALARM with this alarm's threshold. */
  firings(alarm: MetricDefinition): Intervals {
    const [limit, isBreachAtLimit] = [this.sign * (alarm.Threshold ?? NaN), breaches(alarm, alarm.Threshold ?? NaN)];
    const firings: { start: number; end: number }[] = [];
    for (let index = 0; index < this.values.length; index++) {
      const level = this.values[index] ?? NaN;
      if (level < limit || (level === limit && !isBreachAtLimit)) continue;
      const [start, last] = [this.start + index * this.step, firings.at(-1)];
      if (last?.end === start) last.end += this.step;
      else firings.push({ start, end: start + this.step });
    }
    return firings;
  }

  isInAlarmAtEnd(alarm: MetricDefinition): boolean {
    return breaches(alarm, this.sign * (this.values.at(-1) ?? -Infinity));
  }

  /** The worst level at these times. A level that only gaps make is left out, because no threshold changes it. */
  worstIn(times: Intervals): { readonly level: number; readonly at: number } | undefined {
    let [worst, worstIndex] = [-Infinity, -1];
    const indexOf = (time: number): number =>
      Math.min(this.values.length, Math.max(0, Math.ceil((time - this.start) / this.step)));
    for (const { start, end } of times) {
      for (let index = indexOf(start), last = indexOf(end); index < last; index++) {
        const level = this.values[index] ?? NaN;
        if (level > worst && level < Infinity) [worst, worstIndex] = [level, index];
      }
    }
    return worstIndex < 0 ? undefined : { level: this.sign * worst, at: this.start + worstIndex * this.step };
  }
}

/** The level of the values times `sign` at each step from `start` on. `unknown` is the level of INSUFFICIENT_DATA. */
function levelsOf(
  { values, start, step, period }: Series,
  criteria: Criteria,
  sign: number,
  unknown: number,
): { start: number; levels: Float64Array } {
  // A sliding alarm sees each alignment of its buckets in turn, so each alignment has a window of its own.
  const windows = Array.from({ length: period / step }, () => new SortedWindow(criteria));
  // Until a whole range has passed, the buckets before the series would be mistaken for gaps.
  const skipped = (criteria.range - 1) * windows.length;
  const levels = new Float64Array(Math.max(0, values.length - skipped));
  let level = unknown;
  for (let index = 0; index < values.length; index++) {
    const window = windows[index % windows.length] as SortedWindow;
    window.advance(sign * (values[index] ?? NaN));
    if (index < skipped) continue;
    if (!criteria.isFrozen?.(index)) level = window.level(level, unknown);
    levels[index - skipped] = level;
  }
  return { start: start + skipped * step + period, levels };
}

/** The newest real datapoints in range, at most N of them, by age in a ring and from the worst to the best. */
class SortedWindow {
  private size = 0;
  private bucket = 0;
  private oldest = 0;
  private readonly buckets: Int32Array;
  private readonly ring: Float64Array;
  private readonly sorted: Float64Array;

  constructor(private readonly criteria: Criteria) {
    this.buckets = new Int32Array(criteria.evaluationPeriods);
    this.ring = new Float64Array(criteria.evaluationPeriods);
    this.sorted = new Float64Array(criteria.evaluationPeriods);
  }

  /** Moves on by one bucket, whose value is NaN for a gap. */
  advance(value: number): void {
    const { ring, sorted } = this;
    const isReal = !Number.isNaN(value);
    this.bucket++;
    if (this.size > 0 && (this.ageOfOldest > this.criteria.range || (isReal && this.size === ring.length))) {
      let at = 0;
      while (sorted[at] !== ring[this.oldest]) at++;
      for (this.size--; at < this.size; at++) sorted[at] = sorted[at + 1] ?? NaN;
      this.oldest = (this.oldest + 1) % ring.length;
    }
    if (!isReal) return;
    const slot = (this.oldest + this.size) % ring.length;
    this.buckets[slot] = this.bucket;
    ring[slot] = value;
    let at = this.size++;
    for (; at > 0 && (sorted[at - 1] ?? NaN) < value; at--) sorted[at] = sorted[at - 1] ?? NaN;
    sorted[at] = value;
  }

  /** Infinity breaches every threshold, and -Infinity none. Where CloudWatch keeps the state, the level stays as `before`. */
  level(before: number, unknown: number): number {
    const { datapoints, evaluationPeriods, treatMissingData } = this.criteria;
    const needed = datapoints - (treatMissingData === 'breaching' ? evaluationPeriods - this.size : 0);
    if (needed <= this.size) return needed > 0 ? (this.sorted[needed - 1] ?? NaN) : Infinity;
    if (treatMissingData === 'notBreaching') return -Infinity;
    if (this.size === 0) return treatMissingData === 'ignore' ? before : unknown;
    const best = this.sorted[this.size - 1] ?? NaN;
    // Too few breaches fire the alarm all the same, once nothing good has followed them for long enough.
    return treatMissingData === 'missing' && this.ageOfOldest >= datapoints ? best : Math.min(best, before);
  }

  private get ageOfOldest(): number {
    return this.bucket - (this.buckets[this.oldest] ?? 0) + 1;
  }
}
