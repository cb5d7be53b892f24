import { suspectTimes } from '../../lambda/core/calibration/unhealthy';
import { spanUpTo } from '../../lambda/core/common/time';
import { inside, lengthOf, union, type Intervals } from '../../lambda/core/replay/intervals';
import { Replayer } from '../../lambda/core/replay/replayer';
import type { Charge } from '../../lambda/core/replay/series';
import type { Interval } from '../../lambda/core/replay/timeline';
import { CALIBRATION_DEFAULTS, type Calibration } from '../../lambda/core/request/request';
import { calibrationOf, type ReplayFlags } from '../flags';
import type { Preview } from '../preview';
import { AccountHistory } from './account-history';
import { scoreOf, type Score } from './compare';
import { replayDeployment, withDeployments, type ReplayedDeployment } from './deployments';
import { countedOutcomes, replayClones, type Result } from './results';
import { falseRollbackRates } from './score';

export interface ScoredResult extends Result {
  readonly falseRollbackRate?: number;
}

/** What a set of clones would have done to deployments. */
export interface Scored {
  /** Undefined if the history holds no good deployment, as is each result's own rate. */
  readonly falseRollbackRate?: number;
  readonly results: readonly ScoredResult[];
  /** The score imagines that a deployment starts every minute. */
  readonly goodDeployments: number;
  readonly secondsWithData: number;
  /** Whether a source fired so much that each clone is judged by its own source's incidents alone. */
  readonly isJudgedSingly: boolean;
}

export interface Backtest extends Scored, Charge {
  readonly preview: Preview;
  readonly settings: Required<Calibration>;
  /** When the history ends. */
  readonly end: number;
  /** Newest first. */
  readonly deployments: readonly ReplayedDeployment[];
}

export interface Totals extends Score {
  readonly replayed: number;
  readonly notReplayed: number;
}

export async function runBacktest(given: Preview, flags: ReplayFlags): Promise<Backtest> {
  const settings = settingsFor(given, flags);
  const span = spanUpTo(Date.now(), settings.history);
  const { preview, deployments = [] } = await withDeployments(given, span.start);
  const { metricsRequested = 0, insightsQueries = 0 } = preview.draft?.calibration ?? {};
  const history = new AccountHistory(preview.aws, span.end, { metricsRequested, insightsQueries });
  const clones = preview.clones.filter(({ sourceName }) => sourceName !== undefined);
  const results = await replayClones(new Replayer(history, span), clones, preview, flags.leadWindow);
  return {
    preview,
    settings,
    end: span.end,
    ...history.charge,
    ...scoreDeployments(results, settings.deploymentDuration, span, suspectTimes(deployments, span.end)),
    deployments: deployments.map((deployment) => replayDeployment(deployment, results, span.end)).reverse(),
  };
}

/** A flag wins over an app's `calibration` prop. */
export function settingsFor({ draft }: Preview, flags: ReplayFlags): Required<Calibration> {
  return { ...CALIBRATION_DEFAULTS, ...draft?.operation.request.calibration, ...calibrationOf(flags) };
}

/** Scores the deployments that could have started within `range`. Those that meet a `suspect` time were not good. */
export function scoreDeployments(
  results: readonly Result[],
  duration: number,
  range: Interval,
  suspect: Intervals,
): Scored {
  const counted = countedOutcomes(results);
  const { rate, rateOf, goodDeployments, isJudgedSingly } = falseRollbackRates(counted, duration, range, suspect);
  return {
    falseRollbackRate: rate,
    results: results.map((result) => ({
      ...result,
      falseRollbackRate: 'reason' in result.outcome ? undefined : rateOf(result.outcome),
    })),
    goodDeployments,
    secondsWithData: lengthOf(inside(union(counted.flatMap(({ data }) => data)), [range])),
    isJudgedSingly,
  };
}

export function totalsOf(results: readonly Result[]): Totals {
  const outcomes = countedOutcomes(results);
  const notReplayed = results.filter(({ clone }) => !clone.childOnly).length - outcomes.length;
  return { ...scoreOf(outcomes), replayed: outcomes.length, notReplayed };
}

/** Each resource guards deployments of its own, so several are as good as the worst. */
export function worstOf(backtests: readonly Backtest[]): Backtest | undefined {
  return backtests.toSorted((left, right) => (right.falseRollbackRate ?? -1) - (left.falseRollbackRate ?? -1))[0];
}
