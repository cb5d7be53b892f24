import { union } from '../../lambda/core/replay/intervals';
import { Replayer } from '../../lambda/core/replay/replayer';
import { spanUpTo } from '../../lambda/core/replay/sampling';
import type { Interval } from '../../lambda/core/replay/timeline';
import { alarmNameOf } from '../../lambda/core/request/naming';
import type { Calibration, Scale } from '../../lambda/core/request/request';
import type { ReplayFlags } from '../flags';
import type { Preview } from '../preview';
import { AccountHistory } from '../replay/account-history';
import { scoreDeployments, settingsFor, totalsOf, type Scored, type Totals } from '../replay/backtest';
import { brokenLimits } from '../replay/limits';
import { countedOutcomes, isOftenAlone, prepareResults, type Result } from '../replay/results';
import { clonesIn, isTighter, loosest, multipliersIn, rescaled, tightest, UNSCALED } from './scales';
import { prepareSearch, type Scales } from './search';
import { doubtsAbout } from './verdict';

/** The search sees the history up to here, and its choice is checked on the rest. */
const SEARCHED_SHARE = 2 / 3;

/** The other budgets for which a common scale is found, to show what they would buy. */
const OTHER_RATES = [0.25, 0.1, 0.05, 0.02, 0.01, 0];

/** One scale for all the sources. */
export interface Candidate extends Scored {
  readonly scale: Scale;
  readonly score: Totals;
}

export interface Tuning {
  readonly preview: Preview;
  readonly settings: Required<Calibration>;
  readonly metricsRequested: number;
  /** Each source's own scale, and what the clones would have done with those. */
  readonly scales: Scales;
  readonly tuned: Scored;
  /** What the search chose without the last days, scored on those days alone. */
  readonly check: Scored & { readonly range: Interval };
  /** Why the result is not conclusive. */
  readonly doubts: readonly string[];
  /** The tightest common scale within the limits, and the sources that keep it from being tighter. */
  readonly best?: Candidate;
  readonly heldBackBy: readonly string[];
  /** For each number of false rollbacks, the common scale with the most lead time, if that beats every quieter one. */
  readonly tradeOff: readonly Candidate[];
}

export async function runTune(preview: Preview, flags: ReplayFlags): Promise<Tuning> {
  const settings = budgeted(settingsFor(preview, flags), flags);
  const { maxFalseRollbackRate, deploymentDuration } = settings;
  const span = spanUpTo(Date.now(), settings.history);
  const history = new AccountHistory(preview.aws, span.end);
  const replayer = new Replayer(history, span);
  const replay = async (scaleOf: (sourceName: string, present?: Scale) => Scale | undefined): Promise<Result[]> => {
    const clones = preview.draft ? clonesIn(rescaled(preview.draft, scaleOf)) : [];
    const finish = prepareResults(replayer, clones, preview, flags.leadWindow);
    await history.fetch();
    return finish();
  };
  const replayOwn = (own: Scales): Promise<Result[]> => replay((name, present) => own.get(name) ?? present);

  const baseline = await replay((_, present) => ({ ...present, ...UNSCALED }));
  const top = preview.draft && rescaled(preview.draft, (_, present) => ({ ...present, ...tightest(flags) }));
  const search = top ? await prepareSearch(top, history, span, settings) : (): Scales => new Map();
  const [searched, unseen] = split(span, baseline);
  const firstChoice = await replayOwn(search(maxFalseRollbackRate, searched));
  const check = { ...scoreDeployments(firstChoice, deploymentDuration, unseen), range: unseen };
  // The last days may ease a clone further, but never tighten it beyond what was checked.
  const scalesFor = (rate: number): Scales => search(rate, searched, span);
  const scales = scalesFor(maxFalseRollbackRate);
  const tuned = scoreDeployments(await replayOwn(scales), deploymentDuration, span);

  const { scale: ofSet, sources = [] } = preview.draft?.operation.request ?? {};
  const ownScales = new Map(sources.map(({ alarm, scale }) => [alarmNameOf(alarm), scale]));
  const candidateFor = async (found: Scale): Promise<Candidate> => {
    const scale = { ...ofSet, ...found, ...multipliersIn(flags) };
    const results = await replay((name) => ({ ...scale, ...ownScales.get(name) }));
    return { scale, score: totalsOf(results), ...scoreDeployments(results, deploymentDuration, span) };
  };
  const rates = scales.size > 0 ? [...new Set([...OTHER_RATES, maxFalseRollbackRate])].sort((a, b) => b - a) : [];
  const candidates: Candidate[] = [];
  for (const rate of rates) candidates.push(await candidateFor(loosest([...scalesFor(rate).values()])));
  if (scales.size > 0) candidates.push(await candidateFor(UNSCALED));

  const limits = { ...flags, maxFalseRollbackRate };
  // Without a rate to go by, a common scale may not fire alone at all.
  const maxFalseRollbacks = flags.maxFalseRollbacks ?? (flags.maxFalseRollbackRate === undefined ? 0 : undefined);
  const best = candidates
    .slice(rates.indexOf(maxFalseRollbackRate))
    .filter((candidate) => isSound(candidate, baseline))
    .find(
      ({ results, falseRollbackRate }) =>
        !brokenLimits(results, falseRollbackRate, { ...limits, maxFalseRollbacks })[0],
    );
  return {
    preview,
    settings,
    metricsRequested: history.metricsRequested,
    scales,
    tuned,
    check,
    doubts: doubtsAbout(scales, tuned, check, limits),
    best,
    heldBackBy: holdingBack(scales),
    tradeOff: tradeOffAmong(
      candidates.filter((each) => isSound(each, baseline) && each.score.missed <= (flags.maxMisses ?? 0)),
    ),
  };
}

/** The search needs a rate. This one leaves it room for that many firings as long as a deployment. */
function budgeted(settings: Required<Calibration>, flags: ReplayFlags): Required<Calibration> {
  const { maxFalseRollbackRate, maxFalseRollbacks } = flags;
  if (maxFalseRollbackRate !== undefined || maxFalseRollbacks === undefined) return settings;
  const rate = (maxFalseRollbacks * 4 * settings.deploymentDuration) / settings.history;
  return { ...settings, maxFalseRollbackRate: Math.min(rate, 1) };
}

/** From the first data on, as the metrics may be younger than the history that was asked for. */
function split(span: Interval, results: readonly Result[]): [searched: Interval, unseen: Interval] {
  const data = union(countedOutcomes(results).flatMap((outcome) => outcome.data));
  const [start, end] = [data[0]?.start ?? span.start, data.at(-1)?.end ?? span.end];
  const at = start + Math.round(((end - start) * SEARCHED_SHARE) / 60) * 60;
  return [
    { start: span.start, end: at },
    { start: at, end: span.end },
  ];
}

/** The sources whose scales are looser than the middle one's, the loosest first. */
function holdingBack(scales: Scales): string[] {
  const ranked = [...scales].sort(
    ([, left], [, right]) => Number(isTighter(left, right)) - Number(isTighter(right, left)),
  );
  const [, middle = {}] = ranked[ranked.length >> 1] ?? [];
  return ranked.filter(([, scale]) => isTighter(middle, scale)).map(([name]) => name);
}

/** Not if a clone is often in ALARM by itself, or if its shorter period has it judged on less history. */
function isSound({ results }: Candidate, baseline: readonly Result[]): boolean {
  const spanOf = ({ outcome }: Result): number => ('reason' in outcome ? 0 : outcome.range.end - outcome.range.start);
  const spans = results.map(spanOf);
  return !results.some(isOftenAlone) && baseline.every((result, index) => (spans[index] ?? 0) >= spanOf(result) * 0.99);
}

function tradeOffAmong(candidates: readonly Candidate[]): Candidate[] {
  const quietestFirst = candidates.toSorted(
    ({ score: left }, { score: right }) =>
      left.falseRollbacks - right.falseRollbacks || right.totalLeadMinutes - left.totalLeadMinutes,
  );
  const tradeOff: Candidate[] = [];
  for (const candidate of quietestFirst) {
    if (candidate.score.totalLeadMinutes > (tradeOff.at(-1)?.score.totalLeadMinutes ?? -Infinity))
      tradeOff.push(candidate);
  }
  return tradeOff;
}
