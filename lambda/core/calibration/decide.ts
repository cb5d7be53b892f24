// From the measurements to a rung for each clone, and the rates that go with them.
import { groupBy } from '../common/collections';
import { quote } from '../common/text';
import { union } from '../replay/intervals';
import { Deployments, type Observed } from '../replay/score';
import type { Interval, Timeline } from '../replay/timeline';
import type { Calibration } from '../request/request';
import type { Rule } from '../syntax/rule/parse';
import { inAlarm, type Timelines } from './alarm-set';
import { indexOn, TOP, type Rung } from './ladder';
import type { MeasuredRung, Measurement } from './measure';
import type { Scope } from './scope';
import { search, type Ladder, type Placement, type Trigger } from './search';

/** Why a clone is where it is. */
export type Cause =
  /** It is on the top rung. */
  | 'within-budget'
  /** The rung above is over the budget by itself, or together with the other clones. */
  | 'own-rate'
  | 'set-rate'
  /** It was deployed on this rung, and no higher one is quiet enough. */
  | 'deployed'
  /** A composite, which has no ladder. */
  | 'children'
  | 'no-history'
  | 'unreadable'
  /** Only other sources were calibrated. */
  | 'not-due';

export interface Rates {
  /** The false rollback rate as asked, and as written. Absent where there was no good deployment to judge by. */
  readonly askedRate?: number;
  readonly rate?: number;
}

export interface Decision extends Rates {
  /** Absent where the ordinary rules apply. */
  readonly rung?: Rung;
  readonly cause: Cause;
  /** What is wrong with its history. For a composite, the alarms in its rule that have none. */
  readonly detail?: string;
}

export interface SetDecision extends Rates {
  /** By the source's name. A clone that was not scored has none. */
  readonly decisions: ReadonlyMap<string, Decision>;
  /** See `Deployments`. */
  readonly isJudgedSingly: boolean;
  /** See `Measurement`. */
  readonly isCondensed: boolean;
}

interface NamedLadder extends Ladder {
  readonly rungs: readonly MeasuredRung[];
}

interface Alternative extends Trigger {
  readonly sourceName: string;
  readonly rule: Rule;
  /** The metric alarms whose clones it leads to. */
  readonly cloned: readonly string[];
}

export function decide(
  scope: Scope,
  measurements: ReadonlyMap<string, Measurement>,
  settings: Required<Calibration>,
  span: Interval,
): SetDecision {
  const { set } = scope;
  const ofSource: Timelines = (name) => measurements.get(name)?.source?.timeline;
  const asAsked: Timelines = (name) => measurements.get(name)?.asked;
  const replay = (rule: Rule, ofClone?: Timelines): Timeline => set.replay(rule, span.start, ofSource, ofClone);
  const observed = (timeline: Timeline, cloned: readonly string[]): Observed => ({
    timeline,
    data: union(cloned.flatMap((name) => (asAsked(name) && measurements.get(name)?.source?.data) ?? [])),
  });

  const ladders = laddersOf(scope, measurements);
  const withLadders =
    (timelineOf: (ladder: Ladder) => Timeline): Timelines =>
    (name) => {
      const ladder = ladders.get(name);
      return ladder ? timelineOf(ladder) : asAsked(name);
    };
  const sources: Observed[] = [];
  const alternatives = scope.scored.flatMap((sourceName) => {
    const timeline = replay(inAlarm(sourceName));
    const parts = set.alternativesOf(sourceName).map((rule) => ({ rule, cloned: set.clonedIn(rule) }));
    const all = parts.flatMap(({ cloned }) => cloned);
    sources.push(measurements.get(sourceName)?.source ?? observed(timeline, all));
    return parts.map(({ rule, cloned }): Alternative => ({
      sourceName,
      rule,
      cloned,
      source: observed(timeline, cloned),
      ladders: cloned.flatMap((name) => ladders.get(name) ?? []),
      timelineWith: (timelineOf) => replay(rule, withLadders(timelineOf)),
    }));
  });

  const deployments = new Deployments(sources, settings.deploymentDuration, span);
  const placements = search(alternatives, deployments, settings.maxFalseRollbackRate);
  const asWritten = withLadders((ladder) => ladder.timelineAt(placements.get(ladder)?.rung ?? 0, 0));
  const outcomes = alternatives.map(({ sourceName, cloned, source, rule }) => ({
    // A child that is cloned only for its parent has the rates of the rules that it is in.
    names: [sourceName, ...cloned.filter((name) => set.clones.get(name)?.childOnly)],
    asked: { source, clone: replay(rule, asAsked) },
    written: { source, clone: replay(rule, asWritten) },
  }));
  const ratesOf = (some: typeof outcomes): Rates => ({
    askedRate: rounded(deployments.rateOf(some.map(({ asked }) => asked))),
    rate: rounded(deployments.rateOf(some.map(({ written }) => written))),
  });

  const unreplayedIn = (composite: string): string | undefined => {
    const lacksHistory = (name: string): boolean => !(set.clones.has(name) ? asAsked : ofSource)(name);
    const [first, ...others] = [...set.below([composite])].filter(
      (name) => measurements.has(name) && lacksHistory(name),
    );
    return first && quote(first) + (others.length > 0 ? ` and ${others.length} more` : '');
  };

  const decisions = new Map<string, Decision>();
  const uses = outcomes.flatMap((outcome) => outcome.names.map((name) => ({ name, outcome })));
  for (const [name, ofName] of groupBy(uses, (use) => use.name)) {
    const rates = ratesOf(ofName.map(({ outcome }) => outcome));
    const ladder = ladders.get(name);
    const placement = ladder && placements.get(ladder);
    if (placement) decisions.set(name, { ...placed(ladder, placement, scope.deployed.get(name)), ...rates });
    else if (!set.metricAlarm(name)) decisions.set(name, { cause: 'children', detail: unreplayedIn(name), ...rates });
    else if (scope.due.has(name)) decisions.set(name, unmeasured(measurements.get(name), scope.deployed.get(name)));
  }
  const isCondensed = [...measurements.values()].some((measurement) => measurement.isCondensed);
  return { decisions, ...ratesOf(outcomes), isJudgedSingly: deployments.isJudgedSingly, isCondensed };
}

function laddersOf(
  { set, scored, deployed }: Scope,
  measurements: ReadonlyMap<string, Measurement>,
): Map<string, NamedLadder> {
  // A rule looks quieter than it was while a part of its history is unread.
  const isUnread = (name: string): boolean => measurements.get(name)?.failure?.isUnreadable ?? false;
  const inDoubt = set.below(scored.filter((name) => [...set.below([name])].some(isUnread)));
  const ladders = new Map<string, NamedLadder>();
  for (const [name, { ladder: rungs }] of measurements) {
    if (!rungs) continue;
    ladders.set(name, {
      rungs,
      bottom: rungs.length - 1,
      deployed: deployed.has(name) ? indexOn(rungs, deployed.get(name) ?? TOP) : undefined,
      mayClimb: !inDoubt.has(name),
      timelineAt: (rung, margin) => rungs[rung]?.timelines.slice(0, margin + 1).at(-1) as Timeline,
    });
  }
  return ladders;
}

function placed(ladder: NamedLadder, { rung: index, easedFor }: Placement, deployed: Rung | undefined): Decision {
  const chosen = ladder.rungs[index] ?? TOP;
  // Its floors may lie above a scale that is now milder. They are kept, so that a rollback of that scale finds them.
  const { threshold, datapoints } = index === ladder.deployed ? (deployed ?? TOP) : chosen;
  const rung = { threshold, datapoints, publishingInterval: chosen.publishingInterval };
  return { rung, cause: index === 0 ? 'within-budget' : (easedFor ?? 'deployed') };
}

function unmeasured({ failure }: Measurement = {}, deployed: Rung | undefined): Decision {
  const detail = failure?.reason;
  return failure?.isUnreadable ? { rung: deployed, cause: 'unreadable', detail } : { cause: 'no-history', detail };
}

/** To what a hand-over can carry for each clone. */
function rounded(rate: number | undefined): number | undefined {
  return rate === undefined ? undefined : Number(rate.toPrecision(4));
}
