// One scale for a whole set, which can be no tighter than its noisiest alarm allows.
import { unique } from '../../lambda/core/common/collections';
import { alarmNameOf } from '../../lambda/core/request/naming';
import type { Request, Scale } from '../../lambda/core/request/request';
import type { ReplayFlags } from '../flags';
import { totalsOf, type Scored, type Totals } from '../replay/backtest';
import { brokenLimits } from '../replay/limits';
import { isOftenAlone, type Result } from '../replay/results';
import { isTighter, loosest, multipliersIn, tightest, UNSCALED, type Trial } from './scales';
import type { Scales } from './search';

/** The other budgets for which a common scale is found, to show what they would buy. */
const OTHER_RATES = [0.25, 0.1, 0.05, 0.02, 0.01, 0];

export interface Candidate extends Scored {
  readonly scale: Scale;
  readonly score: Totals;
}

export interface CommonScale {
  /** The tightest within the limits. */
  readonly best?: Candidate;
  readonly heldBackBy: readonly string[];
  /** For each number of false rollbacks, the scale with the most lead time, if that beats every quieter one. */
  readonly tradeOff: readonly Candidate[];
}

interface Inputs {
  readonly request?: Request;
  readonly flags: ReplayFlags;
  readonly maxFalseRollbackRate: number;
  /** The sources as they are. */
  readonly baseline: Scored;
  readonly scalesFor: (maxFalseRollbackRate: number) => Scales;
  readonly trial: Trial;
}

export async function commonScale(inputs: Inputs): Promise<CommonScale> {
  const { flags, maxFalseRollbackRate, baseline, scalesFor } = inputs;
  const scales = scalesFor(maxFalseRollbackRate);
  if (scales.size === 0) return { heldBackBy: [], tradeOff: [] };
  const rates = unique([...OTHER_RATES, maxFalseRollbackRate]).sort((left, right) => right - left);
  const candidates: Candidate[] = [];
  for (const scale of [...rates.map((rate) => loosest([...scalesFor(rate).values()])), UNSCALED])
    candidates.push(await tried(scale, inputs));

  // Unless a rate is given, the clones may not fire alone at all.
  const { maxMisses = 0, maxFalseRollbacks = flags.maxFalseRollbackRate === undefined ? 0 : undefined } = flags;
  const limits = { maxFalseRollbackRate, maxFalseRollbacks, maxMisses };
  const isUsable = (candidate: Candidate): boolean =>
    isSound(candidate, baseline) && candidate.score.missed <= maxMisses;
  const best = candidates
    .slice(rates.indexOf(maxFalseRollbackRate))
    .find((each) => isUsable(each) && brokenLimits(each.results, each.falseRollbackRate, limits).length === 0);
  // The search always keeps a margin and so may never reach the tightest scale, which is shown for comparison only.
  const compared = [await tried(tightest(flags), inputs), ...candidates];
  return { best, heldBackBy: holdingBack(scales), tradeOff: tradeOffAmong(compared.filter(isUsable)) };
}

/** A multiplier that is given as a flag stays fixed, and a source's own options still win. */
async function tried(found: Scale, { request, flags, trial }: Inputs): Promise<Candidate> {
  const own = new Map(request?.sources?.map(({ alarm, scale }) => [alarmNameOf(alarm), scale]));
  const scale = { ...request?.scale, ...found, ...multipliersIn(flags) };
  const scored = await trial((name) => ({ ...scale, ...own.get(name) }));
  return { ...scored, scale, score: totalsOf(scored.results) };
}

/** The sources whose scales are looser than the median, the loosest first. */
function holdingBack(scales: Scales): string[] {
  const ranked = [...scales].sort(
    ([, left], [, right]) => Number(isTighter(left, right)) - Number(isTighter(right, left)),
  );
  const [, middle = {}] = ranked[ranked.length >> 1] ?? [];
  return ranked.filter(([, scale]) => isTighter(middle, scale)).map(([name]) => name);
}

/** False if a clone is often in ALARM by itself, or has a shorter period for which CloudWatch keeps less history. */
function isSound({ results }: Candidate, baseline: Scored): boolean {
  const spanOf = ({ outcome }: Result): number => ('reason' in outcome ? 0 : outcome.range.end - outcome.range.start);
  const spans = results.map(spanOf);
  return (
    !results.some(isOftenAlone) &&
    baseline.results.every((result, index) => (spans[index] ?? 0) >= spanOf(result) * 0.99)
  );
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
