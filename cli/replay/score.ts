// How a rollback signal is scored: by the share of good deployments that it would have rolled back.
import { HOUR } from '../../lambda/core/common/time';
import { inside, lengthOf, outside, startsMeeting, union, type Intervals } from '../../lambda/core/replay/intervals';
import type { Replayed } from '../../lambda/core/replay/replayer';
import { firingsOf, startOf, type Interval } from '../../lambda/core/replay/timeline';

/** A deployment is good if no source fires during it, or for this long after. */
export const AFTERMATH = HOUR;

/** If the sources leave a smaller share of all deployments good, those say too little about the clones. */
const FEWEST_GOOD = 0.1;

/** A source and its clone. */
export interface Pair {
  readonly source: Pick<Replayed, 'timeline' | 'data'>;
  readonly clone: Pick<Replayed, 'timeline'>;
}

export interface FalseRollbackRates {
  /** The rate of all the counted pairs together. Undefined, here and below, where there was no good deployment. */
  readonly rate?: number;
  readonly rateOf: (pair: Pair) => number | undefined;
  /** One could have started at each minute. */
  readonly goodDeployments: number;
  /** Whether the sources leave hardly any deployment good, so that each clone is judged by its own source alone. */
  readonly isJudgedSingly: boolean;
}

/**
 * Scores the clones that roll deployments back, which a child that is cloned only for its parent does not. A deployment
 * that overlaps the `suspect` times was not a good one.
 */
export function falseRollbackRates(
  counted: readonly Pair[],
  duration: number,
  range: Interval,
  suspect: Intervals = [],
): FalseRollbackRates {
  // Of the last deployments, it is too soon to say whether they were good.
  const settled = union([{ start: range.start, end: range.end - duration - AFTERMATH + 60 }]);
  // A clone that has caught a bad deployment may stay in ALARM for a while after it.
  const afterSuspect = suspect.map(({ start, end }) => ({ start, end: end + AFTERMATH }));
  const judge = ({ source, clone }: Pair): { all: Intervals; spoiled: Intervals; hits: Intervals } => {
    // CloudWatch keeps a shorter period for less time, so a clone may have less history than its source.
    const start = Math.max(source.data[0]?.start ?? Infinity, startOf(source.timeline), startOf(clone.timeline));
    const known = union([{ start, end: range.end }]);
    const [incidents = [], firings = []] = [source, clone].map(({ timeline }) =>
      inside(firingsOf(timeline, range), known),
    );
    return {
      // An alarm that stays in ALARM through missing data blocks deployments too.
      all: inside(inside(union([...source.data, ...firings]), known), settled),
      spoiled: union([...startsMeeting(incidents, duration + AFTERMATH), ...startsMeeting(afterSuspect, duration)]),
      hits: startsMeeting(firings, duration),
    };
  };
  const judged = counted.map(judge);
  const [all = [], bad = []] = (['all', 'spoiled'] as const).map((field) =>
    union(judged.flatMap((each) => each[field])),
  );
  const isJudgedSingly = lengthOf(outside(all, bad)) < lengthOf(all) * FEWEST_GOOD;
  const goodFor = (pair: (typeof judged)[number]): Intervals => outside(pair.all, isJudgedSingly ? pair.spoiled : bad);
  const secondsGood = (some: typeof judged): number => lengthOf(union(some.flatMap(goodFor)));
  const rateOf = (some: typeof judged): number | undefined =>
    secondsGood(some) > 0
      ? lengthOf(union(some.flatMap((pair) => inside(pair.hits, goodFor(pair))))) / secondsGood(some)
      : undefined;
  return {
    rate: rateOf(judged),
    rateOf: (pair) => rateOf([judge(pair)]),
    goodDeployments: Math.round(secondsGood(judged) / 60),
    isJudgedSingly,
  };
}
