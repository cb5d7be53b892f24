import { setImmediate } from 'node:timers/promises';
import { coverages } from '../../lambda/core/plan/coverage';
import type { Draft } from '../../lambda/core/plan/draft';
import { proposeClones } from '../../lambda/core/plan/propose';
import { selectSources } from '../../lambda/core/plan/select';
import type { Lookup } from '../../lambda/core/replay/replayer';
import type { Scale } from '../../lambda/core/request/request';
import type { ReplayFlags } from '../flags';
import { withProgress } from '../output/terminal';
import type { Preview, PreviewedClone } from '../preview';
import { accountReplayer } from './account-replayer';
import { prepareBacktest, totalsOf, type Result } from './backtest';
import type { Score } from './compare';

/** With fewer, the best multipliers are those that happen to fit these incidents. */
export const ENOUGH_INCIDENTS = 5;

const THRESHOLD_MULTIPLIERS = [1, 0.95, 0.9, 0.85, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3];
const DATAPOINT_MULTIPLIERS = [1, 0.8, 0.6, 0.5, 0.4, 0.3, 0.2];

export interface Candidate {
  readonly scale: Scale;
  readonly score: Score;
  readonly results: readonly Result[];
}

export interface Tuning {
  readonly preview: Preview;
  readonly days: number;
  readonly budget: { readonly maxFalseRollbacks: number; readonly maxMisses: number };
  readonly tried: number;
  /** The sources replayed as they are, or with the fixed multipliers alone. */
  readonly baseline?: Candidate;
  /** Absent if there was no incident, or nothing is within the budget. */
  readonly best?: Candidate;
  /** For each number of false rollbacks, the candidate with the most lead time, if that beats every quieter one. */
  readonly tradeOff: readonly Candidate[];
}

export async function runTune(preview: Preview, flags: ReplayFlags): Promise<Tuning> {
  const { days, maxFalseRollbacks = 0, maxMisses = 0 } = flags;
  const budget = { maxFalseRollbacks, maxMisses };
  const { draft } = preview;
  if (!draft) return { preview, days, budget, tried: 0, tradeOff: [] };

  const { replayer, fetch } = accountReplayer(preview.aws, days);
  const existing: Lookup = (name) => draft.existing.get(name)?.definition;
  const prepared = grid(flags).map((multipliers) => {
    const scale = { ...draft.operation.request.scale, ...multipliers };
    return { scale, finish: prepareBacktest(replayer, clonesWith(scale, draft), existing, flags.leadWindow) };
  });
  await fetch();

  const candidates: Candidate[] = [];
  await withProgress('Trying scales', async (report) => {
    for (const { scale, finish } of prepared) {
      const results = finish();
      report(candidates.push({ scale, results, score: totalsOf(results) }), prepared.length);
      await setImmediate(); // Lets the progress be printed.
    }
  });
  const [baseline] = candidates;
  const comparable = candidates.filter(
    (candidate) => baseline && isSound(candidate, baseline) && candidate.score.missed <= maxMisses,
  );
  // The sort is stable, and the grid begins with the mildest.
  comparable.sort(
    (left, right) =>
      left.score.falseRollbacks - right.score.falseRollbacks ||
      right.score.totalLeadMinutes - left.score.totalLeadMinutes,
  );
  const tradeOff: Candidate[] = [];
  for (const candidate of comparable) {
    if (candidate.score.totalLeadMinutes > (tradeOff.at(-1)?.score.totalLeadMinutes ?? -Infinity))
      tradeOff.push(candidate);
  }
  const best = baseline?.score.incidents
    ? tradeOff.findLast(({ score }) => score.falseRollbacks <= maxFalseRollbacks)
    : undefined;
  return { preview, days, budget, tried: candidates.length, baseline, best, tradeOff };
}

/** A multiplier that is given as a flag stays fixed. */
function grid({
  thresholdMultiplier: t,
  datapointsToAlarmMultiplier: d,
  evaluationPeriodsMultiplier: e,
}: Scale): Scale[] {
  return (t === undefined ? THRESHOLD_MULTIPLIERS : [t]).flatMap((thresholdMultiplier) =>
    (d === undefined ? DATAPOINT_MULTIPLIERS : [d]).flatMap((datapointsToAlarmMultiplier) => {
      const windows = [datapointsToAlarmMultiplier, ...[0.5, 1].filter((wider) => wider > datapointsToAlarmMultiplier)];
      return (e === undefined ? windows : [e]).map((evaluationPeriodsMultiplier) => ({
        thresholdMultiplier,
        datapointsToAlarmMultiplier,
        evaluationPeriodsMultiplier,
      }));
    }),
  );
}

/** The same sources under another scale for the set. A source's own options still win. */
function clonesWith(scale: Scale, { operation, existing, sources }: Draft): PreviewedClone[] {
  const rescaled = { ...operation, request: { ...operation.request, scale } };
  const selected = [...sources.keys()].flatMap((name) => existing.get(name) ?? []);
  const { clones } = proposeClones(selectSources(rescaled, existing, new Map([[{}, selected]])));
  const coverage = coverages(clones.values());
  return [...clones].map(([sourceName, clone]) => ({
    ...clone,
    sourceName,
    tags: {},
    changes: [],
    action: 'unknown',
    coverage: coverage.get(sourceName),
  }));
}

/** Not if a clone is often in ALARM by itself, or if its shorter period has it judged on less history. */
function isSound({ results }: Candidate, baseline: Candidate): boolean {
  const spanOf = ({ outcome }: Result): number => ('reason' in outcome ? 0 : outcome.range.end - outcome.range.start);
  const isOftenAlone = ({ clone, outcome }: Result): boolean =>
    !clone.childOnly && 'warnings' in outcome && outcome.warnings.some(({ code }) => code === 'often-alone');
  const spans = results.map(spanOf);
  return (
    !results.some(isOftenAlone) &&
    baseline.results.every((result, index) => (spans[index] ?? 0) >= spanOf(result) * 0.99)
  );
}
