// CloudWatch's evaluation of a metric alarm, step by step. The product's levels are tested against this.
import type { Criteria } from '../../lambda/core/replay/levels';
import type { Series } from '../../lambda/core/replay/series';
import type { Timeline } from '../../lambda/core/replay/timeline';
import type { State } from '../../lambda/core/syntax/rule/parse';

/** The newest real points in range, at most `evaluationPeriods` of them, in a ring. */
class Window {
  real = 0;
  breaching = 0;
  private bucket = 0;
  private oldest = 0;
  private readonly buckets: Int32Array;
  private readonly breached: Uint8Array;

  constructor(private readonly criteria: Criteria) {
    this.buckets = new Int32Array(criteria.evaluationPeriods);
    this.breached = new Uint8Array(criteria.evaluationPeriods);
  }

  /** In buckets, the newest being 1. */
  get ageOfOldest(): number {
    return this.bucket - (this.buckets[this.oldest] ?? 0) + 1;
  }

  /** Moves on by one bucket. */
  advance(isReal: boolean, isBreach: boolean): void {
    const size = this.buckets.length;
    this.bucket++;
    if (this.real > 0 && (this.ageOfOldest > this.criteria.range || (isReal && this.real === size))) {
      this.breaching -= this.breached[this.oldest] ?? 0;
      this.oldest = (this.oldest + 1) % size;
      this.real--;
    }
    if (!isReal) return;
    const slot = (this.oldest + this.real++) % size;
    this.buckets[slot] = this.bucket;
    this.breaching += this.breached[slot] = isBreach ? 1 : 0;
  }
}

/** The states from `from` on. Earlier buckets only lead up to that. */
export function evaluate({ values, start, step, period }: Series, criteria: Criteria, from: number): Timeline {
  // A sliding alarm sees each alignment of its buckets in turn, so each has a window of its own.
  const windows = Array.from({ length: period / step }, () => new Window(criteria));
  // Until a whole range has passed, the buckets before the series would be mistaken for gaps.
  const firstJudged = (criteria.range - 1) * windows.length;
  const changes: { at: number; state: State }[] = [];
  let state: State = 'INSUFFICIENT_DATA';
  let reported: State | undefined;
  for (let index = 0; index < values.length; index++) {
    const value = values[index] ?? NaN;
    const isReal = !Number.isNaN(value);
    const window = windows[index % windows.length] as Window;
    window.advance(isReal, isReal && criteria.breaches(value));
    if (index < firstJudged) continue;
    if (!criteria.isFrozen?.(index)) state = judge(window, criteria) ?? state;
    const at = start + index * step + period;
    if (at >= from && state !== reported) changes.push({ at, state: (reported = state) });
  }
  return { changes, step, window: criteria.evaluationPeriods * period };
}

/** Undefined keeps the state. */
function judge(
  { real, breaching, ageOfOldest }: Window,
  { datapoints, evaluationPeriods, treatMissingData }: Criteria,
): State | undefined {
  const filled = treatMissingData === 'breaching' ? evaluationPeriods - real : 0;
  if (breaching + filled >= datapoints) return 'ALARM';
  if (real > breaching || treatMissingData === 'breaching' || treatMissingData === 'notBreaching') return 'OK';
  if (treatMissingData === 'ignore') return undefined;
  if (real === 0) return 'INSUFFICIENT_DATA';
  // Too few breaches fire the alarm all the same once nothing good has followed them for long enough.
  return ageOfOldest >= datapoints ? 'ALARM' : undefined;
}
