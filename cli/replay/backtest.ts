import { inside, lengthOf, union } from '../../lambda/core/replay/intervals';
import { Replayer } from '../../lambda/core/replay/replayer';
import { spanUpTo } from '../../lambda/core/replay/sampling';
import { dataFrom, falseRollbackRates } from '../../lambda/core/replay/score';
import type { Interval } from '../../lambda/core/replay/timeline';
import { CALIBRATION_DEFAULTS, type Calibration } from '../../lambda/core/request/request';
import { calibrationOf, type ReplayFlags } from '../flags';
import type { Preview } from '../preview';
import { AccountHistory } from './account-history';
import { scoreOf, type Score } from './compare';
import { countedOutcomes, prepareResults, type Outcome, type Result } from './results';

export interface ScoredResult extends Result {
  readonly falseRollbackRate?: number;
}

/** What a set of clones would have done to deployments. */
export interface Scored {
  /** Undefined here and for a clone where there was no good deployment. */
  readonly falseRollbackRate?: number;
  readonly results: readonly ScoredResult[];
  /** One starts every minute. */
  readonly goodDeployments: number;
  readonly secondsWithData: number;
  /** Whether a source fired so much that each clone is judged by its own source's incidents alone. */
  readonly isJudgedSingly: boolean;
}

export interface Backtest extends Scored {
  readonly preview: Preview;
  readonly settings: Required<Calibration>;
  readonly metricsRequested: number;
}

export interface Totals extends Score {
  readonly replayed: number;
  readonly notReplayed: number;
}

export async function runBacktest(preview: Preview, flags: ReplayFlags): Promise<Backtest> {
  const settings = settingsFor(preview, flags);
  const span = spanUpTo(Date.now(), settings.history);
  const history = new AccountHistory(preview.aws, span.end);
  const clones = preview.clones.filter(({ sourceName }) => sourceName !== undefined);
  const finish = prepareResults(new Replayer(history, span), clones, preview, flags.leadWindow);
  await history.fetch();
  const metricsRequested = history.metricsRequested + (preview.draft?.calibration?.metricsRequested ?? 0);
  return { preview, settings, metricsRequested, ...scoreDeployments(finish(), settings.deploymentDuration, span) };
}

/** A flag wins over an app's `calibration` prop. */
export function settingsFor({ draft }: Preview, flags: ReplayFlags): Required<Calibration> {
  return { ...CALIBRATION_DEFAULTS, ...draft?.operation.request.calibration, ...calibrationOf(flags) };
}

/** Scores the deployments that start within `range`. */
export function scoreDeployments(results: readonly Result[], deploymentDuration: number, range: Interval): Scored {
  const counted = countedOutcomes(results);
  const { rate, deployments } = falseRollbackRates(counted, deploymentDuration, range);
  const rateOf = ({ source, clone: { timeline } }: Outcome): number | undefined =>
    deployments.rateOf([{ clone: timeline, source: { ...source, data: dataFrom(source, [timeline]) } }]);
  return {
    falseRollbackRate: rate,
    results: results.map((result) => ({
      ...result,
      falseRollbackRate: 'reason' in result.outcome ? undefined : rateOf(result.outcome),
    })),
    goodDeployments: Math.round(lengthOf(deployments.good) / 60),
    secondsWithData: lengthOf(inside(union(counted.flatMap(({ data }) => data)), [range])),
    isJudgedSingly: deployments.isJudgedSingly,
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
