import { suspectTimes } from '../../lambda/core/calibration/unhealthy';
import { spanUpTo } from '../../lambda/core/common/time';
import { union } from '../../lambda/core/replay/intervals';
import { Replayer } from '../../lambda/core/replay/replayer';
import type { Charge } from '../../lambda/core/replay/series';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Calibration } from '../../lambda/core/request/request';
import type { ReplayFlags } from '../flags';
import type { Preview } from '../preview';
import { AccountHistory } from '../replay/account-history';
import { scoreDeployments, settingsFor, type Scored } from '../replay/backtest';
import { withDeployments } from '../replay/deployments';
import { countedOutcomes, replayClones, type Result } from '../replay/results';
import { commonScale, type CommonScale } from './common-scale';
import { clonesIn, rescaled, tightest, UNSCALED, type Trial } from './scales';
import { measureAfresh, scalesFor, type Scales } from './search';
import { doubtsAbout } from './verdict';

/** The search sees this share of the history, and its choice is checked on the rest. */
const SEARCHED_SHARE = 2 / 3;

export interface Tuning extends CommonScale, Charge {
  readonly preview: Preview;
  readonly settings: Required<Calibration>;
  /** Each source's own scale, and what the clones would have done with those. */
  readonly scales: Scales;
  readonly tuned: Scored;
  /** What the search chose without the last days, scored on those days alone. */
  readonly check: Scored & { readonly range: Interval };
  /** Why the result is not conclusive. */
  readonly doubts: readonly string[];
}

export async function runTune(given: Preview, flags: ReplayFlags): Promise<Tuning> {
  const settings = budgeted(settingsFor(given, flags), flags);
  const { maxFalseRollbackRate, deploymentDuration } = settings;
  const span = spanUpTo(Date.now(), settings.history);
  const { preview, deployments = [] } = await withDeployments(given, span.start);
  const history = new AccountHistory(preview.aws, span.end);
  const replayer = new Replayer(history, span);
  const trial: Trial = async (scaleOf, range = span) => {
    const clones = preview.draft ? clonesIn(rescaled(preview.draft, scaleOf)) : [];
    const results = await replayClones(replayer, clones, preview, flags.leadWindow);
    return scoreDeployments(results, deploymentDuration, range, suspectTimes(deployments, span.end));
  };
  const baseline = await trial((_, present) => ({ ...present, ...UNSCALED }));

  const [searched, unseen] = split(span, baseline.results);
  const top = preview.draft && rescaled(preview.draft, (_, present) => ({ ...present, ...tightest(flags) }));
  const circumstances = { deploymentDuration, deployments, isAttached: false };
  const [early = [], whole = []] = await Promise.all(
    [searched, span].flatMap((range) =>
      top ? measureAfresh(top, history, { ...circumstances, span: { ...range, fetchedBy: span.end } }) : [],
    ),
  );
  const firstChoice: Scales = top ? scalesFor(top, maxFalseRollbackRate, early) : new Map();
  const check = { ...(await trial((name, present) => firstChoice.get(name) ?? present, unseen)), range: unseen };
  // The last days may ease a clone further, but never tighten it beyond what was checked.
  const scalesAt = (rate: number): Scales => (top ? scalesFor(top, rate, early, whole) : new Map());
  const scales = scalesAt(maxFalseRollbackRate);
  const tuned = await trial((name, present) => scales.get(name) ?? present);

  const { request } = preview.draft?.operation ?? {};
  return {
    preview,
    settings,
    scales,
    tuned,
    check,
    doubts: doubtsAbout(scales, tuned, check, { ...flags, maxFalseRollbackRate }, settings.history),
    ...(await commonScale({ request, flags, maxFalseRollbackRate, baseline, scalesFor: scalesAt, trial })),
    ...history.charge,
  };
}

/** The search needs a rate, so --max-false-rollbacks is turned into one that leaves room for that many firings. */
function budgeted(settings: Required<Calibration>, flags: ReplayFlags): Required<Calibration> {
  const { maxFalseRollbackRate, maxFalseRollbacks } = flags;
  if (maxFalseRollbackRate !== undefined || maxFalseRollbacks === undefined) return settings;
  const rate = (maxFalseRollbacks * 4 * settings.deploymentDuration) / settings.history;
  return { ...settings, maxFalseRollbackRate: Math.min(rate, 1) };
}

/** Splits the time that has data, because the metrics may be younger than the history that was asked for. */
function split(span: Interval, results: readonly Result[]): [searched: Interval, unseen: Interval] {
  const data = union(countedOutcomes(results).flatMap((outcome) => outcome.data));
  const [start, end] = [data[0]?.start ?? span.start, data.at(-1)?.end ?? span.end];
  const at = start + Math.round(((end - start) * SEARCHED_SHARE) / 60) * 60;
  return [
    { start: span.start, end: at },
    { start: at, end: span.end },
  ];
}
