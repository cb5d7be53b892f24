// The scales that tune tries, and the clones that they give.
import { judge } from '../../lambda/core/plan/coverage';
import type { Draft } from '../../lambda/core/plan/draft';
import { proposeClones } from '../../lambda/core/plan/propose';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Scale } from '../../lambda/core/request/request';
import type { PreviewedClone } from '../preview';
import type { Scored } from '../replay/backtest';

const MULTIPLIERS = ['thresholdMultiplier', 'datapointsToAlarmMultiplier', 'evaluationPeriodsMultiplier'] as const;

type Multipliers = Required<Pick<Scale, (typeof MULTIPLIERS)[number]>>;

/** A source's scale, given the one that it has now. */
type ScaleOf = (sourceName: string, present?: Scale) => Scale | undefined;

/** Scores the clones that some scales give, on all the history or on a part. */
export type Trial = (scaleOf: ScaleOf, range?: Interval) => Promise<Scored>;

export const UNSCALED: Multipliers = {
  thresholdMultiplier: 1,
  datapointsToAlarmMultiplier: 1,
  evaluationPeriodsMultiplier: 1,
};

export function multipliersIn(flags: Scale): Scale {
  return Object.fromEntries(
    MULTIPLIERS.flatMap((field) => (flags[field] === undefined ? [] : [[field, flags[field]]])),
  );
}

/** The tightest scale that tune tries. A multiplier that is given as a flag replaces the default. */
export function tightest(flags: Scale): Multipliers {
  const { thresholdMultiplier = 0.5, datapointsToAlarmMultiplier = 0.3 } = flags;
  const { evaluationPeriodsMultiplier = Math.max(0.5, datapointsToAlarmMultiplier) } = flags;
  return { thresholdMultiplier, datapointsToAlarmMultiplier, evaluationPeriodsMultiplier };
}

/** Multipliers and a minPeriod that are no tighter than those of any of these. */
export function loosest(scales: readonly Scale[]): Scale {
  const greatest = [...MULTIPLIERS, 'minPeriod' as const].flatMap((field) => {
    const values = scales.flatMap((scale) => scale[field] ?? []);
    return values.length > 0 ? [[field, Math.max(...values)] as const] : [];
  });
  return Object.fromEntries(greatest);
}

export function isTighter(scale: Scale, other: Scale): boolean {
  return MULTIPLIERS.some((field) => (scale[field] ?? 1) < (other[field] ?? 1));
}

/** The same sources, uncalibrated and each with a scale of its own. */
export function rescaled(draft: Draft, scaleOf: ScaleOf): Draft {
  const sources = new Map(
    [...draft.sources].map(([name, options]) => [name, { ...options, scale: scaleOf(name, options.scale) }]),
  );
  return proposeClones({ ...draft, calibration: undefined, sources });
}

export function clonesIn({ clones }: Draft): PreviewedClone[] {
  const judged = judge(clones.values());
  return [...clones].map(([sourceName, clone]) => ({
    ...clone,
    sourceName,
    tags: {},
    changes: [],
    action: 'unknown',
    coverage: judged.get(sourceName)?.coverage,
    notes: [...clone.notes, ...(judged.get(sourceName)?.notes ?? [])],
  }));
}
