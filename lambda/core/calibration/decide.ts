// Spends the budget: picks one candidate for each clone, so that together they roll back few enough good deployments.
import { lengthOf, outside, union, type Intervals } from '../replay/intervals';
import type { Easing } from './easing';
import type { Candidate, Measurement } from './measure';
import type { Subject } from './observe';

/** Why a clone is eased as far as it is. Programs read these names in the JSON output. */
export type Cause =
  | 'within-budget'
  /** The clone's own history needs it, or the budget of the whole set does. */
  | 'own-rate'
  | 'set-rate'
  /** A tighter clone would meet the budget only narrowly, so the deployed clone stays. */
  | 'deployed'
  /** A composite, which is eased through its children. */
  | 'children'
  | 'no-history'
  | 'unreadable'
  /** The history was not read this time. */
  | 'not-due';

export interface Rates {
  /** The false rollback rate as asked, and as written. Absent where there was no good deployment to judge by. */
  readonly askedRate?: number;
  readonly rate?: number;
}

export interface Decision extends Rates, Pick<Measurement, 'isSourceInAlarm' | 'lacksHealthyTime'> {
  /** Absent where the ordinary rules apply. */
  readonly easing?: Easing;
  readonly cause: Cause;
  /** Why the history was not used. */
  readonly detail?: string;
  /** The healthy level that the threshold was set from. */
  readonly level?: number;
  readonly isInAlarm?: boolean;
}

export interface Measured extends Measurement {
  readonly subject: Subject;
}

export function decide(
  measured: readonly Measured[],
  budget: number,
): Rates & { readonly decisions: Map<Subject, Decision> } {
  // The order in which the reads ended must not decide between equally noisy clones.
  const clones = measured.toSorted((left, right) =>
    left.subject.source.AlarmName < right.subject.source.AlarmName ? -1 : 1,
  );
  const good = lengthOf(union(clones.flatMap((clone) => clone.good)));
  const tightest = spend(clones, good, budget);
  // A deployed clone stays if half the budget would need it, so that a rate near the budget causes no writes.
  const loosest = spend(clones, good, budget / 2);
  const outcomes = clones.map((clone, index) => {
    const [from = 0, to = 0] = [tightest[index], loosest[index]];
    let chosen = from;
    while (chosen < to && isTighterThanDeployed(clone.candidates[chosen], clone.subject)) chosen++;
    const cause = chosen > from ? 'deployed' : chosen > firstAffordable(clone, budget) ? 'set-rate' : 'own-rate';
    return { clone, candidate: clone.candidates[chosen], cause } as const;
  });
  const scored = outcomes.filter(({ clone }) => clone.good.length > 0);
  return {
    decisions: new Map(
      outcomes.map(({ clone, candidate, cause }) => [clone.subject, decisionFor(clone, candidate, cause)]),
    ),
    askedRate: share(union(scored.flatMap(({ clone }) => clone.first?.hits ?? [])), good),
    rate: share(union(scored.flatMap(({ candidate }) => candidate?.hits ?? [])), good),
  };
}

/** While the set is over the budget, eases the clone that hits the most good deployments. Returns each one's choice. */
function spend(clones: readonly Measured[], good: number, budget: number): number[] {
  const fixed = union(clones.flatMap(unavoidableHits));
  // Where overrides alone break the budget, easing the other clones to nothing would not meet it either.
  const allowed = lengthOf(fixed) <= budget * good ? budget * good - lengthOf(fixed) : budget * good;
  const choices = clones.map((clone) => {
    const hits = clone.candidates.map((candidate) => outside(candidate.hits, fixed));
    return { hits, sizes: hits.map(lengthOf), index: firstAffordable(clone, budget) };
  });
  const sizeOf = ({ sizes, index }: (typeof choices)[number]): number => sizes[index] ?? 0;
  for (;;) {
    const hitting = choices.filter((choice) => sizeOf(choice) > 0);
    if (lengthOf(union(hitting.flatMap(({ hits, index }) => hits[index] ?? []))) <= allowed) break;
    hitting.reduce((worst, choice) => (sizeOf(choice) > sizeOf(worst) ? choice : worst)).index++;
  }
  return choices.map(({ index }) => index);
}

/** A clone with little data can be over the budget by itself while the set is not. */
function firstAffordable(clone: Measured, budget: number): number {
  const [fixed, allowed] = [unavoidableHits(clone), budget * lengthOf(clone.good)];
  return Math.max(
    0,
    clone.candidates.findIndex(({ hits }) => lengthOf(outside(hits, fixed)) <= allowed),
  );
}

/** Only overrides or a clone's own treatment of gaps leave any, as the last candidate is otherwise the source. */
function unavoidableHits({ candidates }: Measurement): Intervals {
  return candidates.at(-1)?.hits ?? [];
}

function isTighterThanDeployed(candidate: Candidate | undefined, { deployed, isCurrent }: Subject): boolean {
  if (!candidate || !deployed || !isCurrent) return false;
  const { threshold, datapoints } = candidate.easing;
  return datapoints === deployed.datapoints ? threshold < deployed.threshold : datapoints < deployed.datapoints;
}

function decisionFor(clone: Measured, chosen: Candidate | undefined, cause: Cause): Decision {
  const { subject, failure, first, isSourceInAlarm, lacksHealthyTime } = clone;
  const states = { isInAlarm: (chosen ?? first)?.isInAlarm, isSourceInAlarm };
  if (!chosen) {
    const why = failure?.isUnreadable ? 'unreadable' : 'no-history';
    return { easing: subject.deployed, cause: why, detail: failure?.reason, ...states };
  }
  const { easing, level, hits } = chosen;
  const good = lengthOf(clone.good);
  const rates = { askedRate: share(first?.hits ?? [], good), rate: share(hits, good) };
  const isAsAsked = easing.threshold === 0 && easing.datapoints === 0;
  return { easing, level, cause: isAsAsked ? 'within-budget' : cause, lacksHealthyTime, ...rates, ...states };
}

/** Rounded, so that the rates of 2,000 clones fit into the event for the next invocation. */
function share(hits: Intervals, good: number): number | undefined {
  return good > 0 ? Number((lengthOf(hits) / good).toPrecision(4)) : undefined;
}
