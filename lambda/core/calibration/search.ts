// Moves clones along their ladders until the set is within its budget.
import { groupBy } from '../common/collections';
import { lengthOf, outside, union, type Intervals } from '../replay/intervals';
import { HOUR } from '../replay/sampling';
import type { Deployments, Observed } from '../replay/score';
import type { Timeline } from '../replay/timeline';

/** A rung is replayed as it is, with the margin, and with twice the margin. */
export type Margin = 0 | 1 | 2;

/** A metric alarm's clone, whose rungs are numbered from 0 at the top. */
export interface Ladder {
  readonly bottom: number;
  /** The rung that its deployed clone is on. */
  readonly deployed?: number;
  readonly mayClimb: boolean;
  timelineAt(rung: number, margin: Margin): Timeline;
}

/** What rolls a deployment back by itself: a metric alarm's clone, or one alternative of a composite's rule. */
export interface Trigger {
  readonly source: Observed;
  readonly ladders: readonly Ladder[];
  timelineWith(timelineOf: (ladder: Ladder) => Timeline): Timeline;
}

/** Where a clone stands on its ladder. */
export interface Placement {
  readonly rung: number;
  /** Whose rate moved it down, if it was moved down. */
  readonly easedFor?: 'own-rate' | 'set-rate';
}

/** A clone that caught a bad deployment is back in OK this soon after the rollback. */
const RECOVERY = HOUR;

/** With fewer good deployments than start in this time, any rung would seem quiet. */
const LEAST_GOOD = 12 * HOUR;

export function search(
  triggers: readonly Trigger[],
  deployments: Deployments,
  maxRate: number,
): ReadonlyMap<Ladder, Placement> {
  const state = new Search(triggers, deployments, maxRate);
  state.ease();
  state.climb();
  return state.placements;
}

/** A trigger, and the good deployments that it hits on its clones' present rungs. */
interface ScoredTrigger {
  readonly trigger: Trigger;
  /** The hits that no easing removes, as overrides cause them. */
  readonly fixed: Intervals;
  /** In seconds of deployments' starts, as is `size`. */
  readonly allowance: number;
  /** The results of `addedHits`, as each move asks again for every child that did not move. */
  readonly added: Map<Timeline, Intervals>;
  hits: Intervals;
  size: number;
}

class Search {
  readonly placements = new Map<Ladder, Placement>();
  private readonly triggers: readonly ScoredTrigger[];
  private readonly triggersByLadder: ReadonlyMap<Ladder, readonly { readonly scored: ScoredTrigger }[]>;

  constructor(
    triggers: readonly Trigger[],
    private readonly deployments: Deployments,
    private readonly maxRate: number,
  ) {
    this.triggers = triggers.map((trigger) => {
      const fixed = this.hitsOf(trigger, (ladder) => ladder.timelineAt(ladder.bottom, 0));
      const allowance = this.allowanceOf(deployments.goodFor(trigger.source), fixed);
      return { trigger, fixed, allowance, added: new Map(), hits: [], size: 0 };
    });
    const uses = this.triggers.flatMap((scored) => scored.trigger.ladders.map((ladder) => ({ ladder, scored })));
    this.triggersByLadder = groupBy(uses, ({ ladder }) => ladder);
    for (const ladder of this.triggersByLadder.keys()) this.placements.set(ladder, { rung: ladder.deployed ?? 0 });
  }

  /** While the set or a clone is over the budget, moves the clone with the most hits down a rung. */
  ease(): void {
    const allowance = this.allowanceOf(this.deployments.good, union(this.triggers.flatMap(({ fixed }) => fixed)));
    const forgiven = this.latestCatch();
    const counts = new HitCounts(this.deployments);
    const recount = (scored: ScoredTrigger): void => {
      counts.add(scored.hits, -1);
      scored.hits = outside(this.avoidableHits(scored, 1), forgiven);
      scored.size = lengthOf(scored.hits);
      counts.add(scored.hits, 1);
    };
    this.triggers.forEach(recount);

    for (;;) {
      // A clone with little data can be over the budget by itself while the set is not.
      const isOver = (scored: ScoredTrigger): boolean =>
        scored.size > (counts.seconds > allowance ? 0 : scored.allowance);
      const worst = greatest(this.triggers.filter(isOver), ({ size }) => size);
      const ladder = worst && this.culpritOf(worst);
      if (!ladder) return;
      const easedFor = worst.size > worst.allowance ? 'own-rate' : 'set-rate';
      this.placements.set(ladder, { rung: this.rungOf(ladder) + 1, easedFor });
      this.triggersOf(ladder).forEach(recount);
    }
  }

  /** Asking for twice the margin keeps a clone from going up and down on steady data. */
  climb(): void {
    for (const [ladder, placement] of this.placements) {
      const isQuiet = (rung: number): boolean => {
        this.placements.set(ladder, { rung });
        return this.triggersOf(ladder).every((scored) => this.avoidableHits(scored, 2).length === 0);
      };
      const isProven = ({ trigger }: ScoredTrigger): boolean =>
        lengthOf(this.deployments.goodFor(trigger.source)) >= LEAST_GOOD;
      const mayClimb = ladder.mayClimb && this.triggersOf(ladder).every(isProven);
      const higher = Array.from({ length: mayClimb ? placement.rung : 0 }, (_, rung) => rung).find(isQuiet);
      this.placements.set(ladder, higher === undefined ? placement : { ...placement, rung: higher });
    }
  }

  /**
   * A bad deployment that a clone caught never reached the source, so it looks like a false rollback. The latest firing
   * that is short, and its deployed clone's only one, is taken for such a catch. A budget of 0 forgives nothing.
   */
  private latestCatch(): Intervals {
    const catches = this.triggers.flatMap((scored) => {
      const [hit, another] = this.avoidableHits(scored, 0);
      const isDeployed = scored.trigger.ladders.every(({ deployed }) => deployed !== undefined);
      if (!hit || another || !isDeployed || this.maxRate === 0) return [];
      const longest = 2 * this.deployments.duration + RECOVERY;
      return this.avoidableHits(scored, 1).filter(
        ({ start, end }) => start <= hit.start && hit.end <= end && end - start <= longest,
      );
    });
    const latest = greatest(catches, ({ end }) => end);
    // Other clones may have caught the same deployment.
    return union(catches.filter(({ end }) => latest && end > latest.start));
  }

  /** In a composite, the child that is in ALARM for most of the rule's hits, and then the noisiest. */
  private culpritOf(scored: ScoredTrigger): Ladder | undefined {
    const movable = scored.trigger.ladders.filter((ladder) => this.rungOf(ladder) < ladder.bottom);
    if (movable.length < 2) return movable[0];
    const all = lengthOf(this.deployments.good);
    return greatest(movable, (ladder) => {
      const added = this.addedHits(ladder, scored);
      return lengthOf(added) / all - lengthOf(outside(scored.hits, added));
    });
  }

  /** What a child's clone would hit by itself, and its source would not. */
  private addedHits(ladder: Ladder, { trigger, added }: ScoredTrigger): Intervals {
    const hitsOf = (timeline: Timeline): Intervals => this.deployments.hitsOf(timeline, trigger.source);
    const timeline = ladder.timelineAt(this.rungOf(ladder), 1);
    const hits = added.get(timeline) ?? outside(hitsOf(timeline), hitsOf(ladder.timelineAt(ladder.bottom, 0)));
    added.set(timeline, hits);
    return hits;
  }

  /** Where fixed hits alone break the budget, easing the rest to nothing would not meet it either. */
  private allowanceOf(good: Intervals, fixed: Intervals): number {
    const budget = this.maxRate * lengthOf(good);
    return lengthOf(fixed) <= budget ? budget - lengthOf(fixed) : budget;
  }

  private avoidableHits({ trigger, fixed }: ScoredTrigger, margin: Margin): Intervals {
    return outside(
      this.hitsOf(trigger, (ladder) => ladder.timelineAt(this.rungOf(ladder), margin)),
      fixed,
    );
  }

  private hitsOf(trigger: Trigger, timelineOf: (ladder: Ladder) => Timeline): Intervals {
    return this.deployments.hitsOf(trigger.timelineWith(timelineOf), trigger.source);
  }

  private triggersOf(ladder: Ladder): ScoredTrigger[] {
    return this.triggersByLadder.get(ladder)?.map(({ scored }) => scored) ?? [];
  }

  private rungOf(ladder: Ladder): number {
    return this.placements.get(ladder)?.rung ?? 0;
  }
}

/** How many clones hit the deployment of each minute, so that a move costs no more in a large set than in a small one. */
class HitCounts {
  /** Of the starts that any clone hits. */
  seconds = 0;
  private readonly start: number;
  private readonly counts: Int32Array;

  constructor({ range }: Deployments) {
    this.start = range.start;
    this.counts = new Int32Array(Math.ceil((range.end - range.start) / 60));
  }

  add(hits: Intervals, change: 1 | -1): void {
    for (const { start, end } of hits) {
      for (let minute = Math.floor((start - this.start) / 60); minute * 60 < end - this.start; minute++) {
        const before = this.counts[minute] ?? 0;
        this.counts[minute] = before + change;
        if (before === 0 || before + change === 0) this.seconds += 60 * change;
      }
    }
  }
}

/** The first of the items that measure the most. */
function greatest<T>(items: readonly T[], measure: (item: T) => number): T | undefined {
  let best: T | undefined;
  let most = -Infinity;
  for (const item of items) {
    const size = measure(item);
    if (size > most) [best, most] = [item, size];
  }
  return best;
}
