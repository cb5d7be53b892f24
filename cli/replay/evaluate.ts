// CloudWatch's evaluation of a metric alarm: M of N, with its treatment of missing data.
import type { State } from '../../lambda/core/rule/parse';
import type { Series } from './history';
import type { Timeline } from './timeline';

export interface Criteria {
  readonly breaches: (value: number) => boolean;
  readonly datapoints: number;
  readonly evaluationPeriods: number;
  /** How many buckets CloudWatch reads to find `evaluationPeriods` real ones. */
  readonly range: number;
  readonly treatMissingData: string;
  /** Whether the state is left as it is at this index of the series. */
  readonly isFrozen?: (index: number) => boolean;
}

/** The newest real points in range, at most `evaluationPeriods` of them. */
interface Evidence {
  readonly real: number;
  readonly breaching: number;
  /** In buckets, the newest being 1. */
  readonly ageOfOldest: number;
}

/** AWS gives no formula. These are the ranges that have been observed at 60 and at 300 seconds. */
export function evaluationRange(evaluationPeriods: number, period: number): number {
  return evaluationPeriods + (period <= 60 ? 5 : 2);
}

/** The states from `from` on. Earlier buckets only lead up to that. */
export function evaluate(series: Series, criteria: Criteria, from: number): Timeline {
  const verdicts = judgeAll(series, criteria);
  const changes: { at: number; state: State }[] = [];
  let state: State = 'INSUFFICIENT_DATA';
  for (const [index, verdict] of verdicts.entries()) {
    const at = series.start + index * series.step + series.period;
    // Until a whole range has passed, the buckets before the series would be mistaken for gaps.
    const hasRange = index * series.step >= (criteria.range - 1) * series.period;
    if (!hasRange) continue;
    if (verdict && !criteria.isFrozen?.(index)) state = verdict;
    if (at >= from && changes.at(-1)?.state !== state) changes.push({ at, state });
  }
  return { changes, step: series.step, window: criteria.evaluationPeriods * series.period };
}

/** A sliding alarm sees each alignment of its buckets in turn, so each is walked as a sequence of its own. */
function judgeAll({ values, step, period }: Series, criteria: Criteria): (State | undefined)[] {
  const alignments = period / step;
  const verdicts = new Array<State | undefined>(values.length);
  for (let alignment = 0; alignment < alignments; alignment++) {
    const realBuckets: number[] = [];
    const breachesBefore = [0];
    let oldest = 0;
    for (let index = alignment, bucket = 0; index < values.length; index += alignments, bucket++) {
      const value = values[index] ?? NaN;
      if (!Number.isNaN(value)) {
        breachesBefore.push((breachesBefore[realBuckets.length] ?? 0) + Number(criteria.breaches(value)));
        realBuckets.push(bucket);
      }
      const count = realBuckets.length;
      while (
        count - oldest > criteria.evaluationPeriods ||
        (realBuckets[oldest] ?? Infinity) <= bucket - criteria.range
      )
        oldest++;
      const breaching = (breachesBefore[count] ?? 0) - (breachesBefore[oldest] ?? 0);
      verdicts[index] = judge(
        { real: count - oldest, breaching, ageOfOldest: bucket - (realBuckets[oldest] ?? bucket) + 1 },
        criteria,
      );
    }
  }
  return verdicts;
}

/** Undefined keeps the state. */
function judge(
  { real, breaching, ageOfOldest }: Evidence,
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
