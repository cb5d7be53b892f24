// How a rollback signal is scored: by the share of good deployments that it would have rolled back.
import { inside, lengthOf, outside, union, type Intervals } from './intervals';
import { HOUR } from './sampling';
import { firingsOf, startOf, type Interval, type Timeline } from './timeline';

/** A deployment is good if no source fires during it, or for this long after. */
const AFTERMATH = HOUR;

/** If the sources leave a smaller share of all deployments good, those say too little about the clones. */
const FEWEST_GOOD = 0.1;

/** An alarm's states, and the times for which there was data to judge it by. */
export interface Observed {
  readonly timeline: Timeline;
  readonly data: Intervals;
}

/** The deployments that could have started at each minute of a history. Each is known by its start. */
export class Deployments {
  /** The good ones, while any source had data. */
  readonly good: Intervals;
  /** Whether the sources leave hardly any deployment good, so that each clone is judged by its own source alone. */
  readonly isJudgedSingly: boolean;
  /** Seconds, in whole minutes. */
  readonly duration: number;
  private readonly bad: Intervals;
  private readonly goodBySource = new Map<Observed, Intervals>();

  constructor(
    sources: readonly Observed[],
    duration: number,
    readonly range: Interval,
  ) {
    this.duration = Math.ceil(duration / 60) * 60;
    const all = union(sources.flatMap((source) => this.withData(source)));
    this.bad = union(sources.flatMap((source) => this.spoiledBy(source)));
    this.isJudgedSingly = lengthOf(outside(all, this.bad)) < lengthOf(all) * FEWEST_GOOD;
    this.good = union(sources.flatMap((source) => this.goodFor(source)));
  }

  /** The good deployments while this source had data. */
  goodFor(source: Observed): Intervals {
    const good =
      this.goodBySource.get(source) ??
      outside(this.withData(source), this.isJudgedSingly ? this.spoiledBy(source) : this.bad);
    this.goodBySource.set(source, good);
    return good;
  }

  /** The good deployments that a clone of this source would have rolled back. */
  hitsOf(clone: Timeline, source: Observed): Intervals {
    return inside(this.meeting({ timeline: clone, data: source.data }, this.duration), this.goodFor(source));
  }

  /** The false rollback rate of some clones together. Undefined if they met no good deployment. */
  rateOf(clones: readonly { readonly clone: Timeline; readonly source: Observed }[]): number | undefined {
    const good = lengthOf(union(clones.flatMap(({ source }) => this.goodFor(source))));
    const hits = lengthOf(union(clones.flatMap(({ clone, source }) => this.hitsOf(clone, source))));
    return good > 0 ? hits / good : undefined;
  }

  /** Of the last deployments, it is too soon to say whether they were good. */
  private withData({ timeline, data }: Observed): Intervals {
    const start = Math.max(this.range.start, startOf(timeline));
    return inside(data, union([{ start, end: this.range.end - this.duration - AFTERMATH + 60 }]));
  }

  private spoiledBy(source: Observed): Intervals {
    return this.meeting(source, this.duration + AFTERMATH);
  }

  /** The starts of the spans of this length in which an alarm is in ALARM at some time. */
  private meeting({ timeline, data }: Observed, length: number): Intervals {
    const firings = inside(firingsOf(timeline, this.range), data);
    return union(firings.map(({ start, end }) => ({ start: start - length + 60, end })));
  }
}

/** The times at which a clone of this source can be in ALARM without hitting a good deployment. */
export function excusedBy({ timeline, data }: Observed, range: Interval): Intervals {
  return union(inside(firingsOf(timeline, range), data).map(({ start, end }) => ({ start: start - AFTERMATH, end })));
}

export interface FalseRollbackRates {
  /** Of the set. Undefined here and below where there was no good deployment. */
  readonly rate?: number;
  /** Of each clone, in the order given. */
  readonly rates: readonly (number | undefined)[];
  readonly deployments: Deployments;
}

/** Scores a set of replayed clones. Leave out a child that is cloned only for its parent. */
export function falseRollbackRates(
  pairs: readonly { readonly source: Observed; readonly clone: Observed }[],
  deploymentDuration: number,
  range: Interval,
): FalseRollbackRates {
  const clones = pairs.map(({ source, clone }) => ({
    clone: clone.timeline,
    source: { timeline: source.timeline, data: dataFrom(source, [clone.timeline]) },
  }));
  const deployments = new Deployments(
    clones.map(({ source }) => source),
    deploymentDuration,
    range,
  );
  return { rate: deployments.rateOf(clones), rates: clones.map((each) => deployments.rateOf([each])), deployments };
}

/** The source's data from when all these clones can be replayed: CloudWatch keeps a shorter period for less time. */
export function dataFrom(source: Observed, clones: readonly Timeline[]): Intervals {
  return inside(source.data, [{ start: Math.max(...[source.timeline, ...clones].map(startOf)), end: Infinity }]);
}
