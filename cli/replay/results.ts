// Replays each clone beside its source.
import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { percent } from '../../lambda/core/calibration/report';
import { unique } from '../../lambda/core/common/collections';
import { inside, type Intervals } from '../../lambda/core/replay/intervals';
import { slowCadenceOf } from '../../lambda/core/replay/publishing';
import type { Lookup, Replayed, Replayer } from '../../lambda/core/replay/replayer';
import { scheduleFor } from '../../lambda/core/replay/sampling';
import type { Series } from '../../lambda/core/replay/series';
import { wantInputs, type Unreplayable } from '../../lambda/core/replay/signal';
import type { Preview, PreviewedClone } from '../preview';
import { compare, type Comparison } from './compare';

/** A clone that never leaves ALARM fires only once, so counting its firings is not enough. */
const MAX_SHARE_ALONE = 0.05;

export interface Warning {
  readonly code: 'fires-alone-now' | 'often-alone' | 'period-finer-than-data' | 'history-limited';
  readonly message: string;
}

export interface Outcome extends Comparison {
  readonly source: Replayed;
  readonly clone: Replayed;
  /** The times within the range for which there is data. */
  readonly data: Intervals;
  readonly warnings: readonly Warning[];
}

export interface Result {
  readonly clone: PreviewedClone;
  readonly outcome: Outcome | Unreplayable;
}

export async function replayClones(
  replayer: Replayer,
  clones: readonly PreviewedClone[],
  { draft }: Preview,
  leadWindow: number,
): Promise<Result[]> {
  const existing: Lookup = (name) => draft?.existing.get(name)?.definition;
  const planned = new Map(clones.map(({ definition }) => [definition.AlarmName, definition]));
  const inputs = clones.map(({ source, definition }) => (source ? shortenedInputs(replayer, source, definition) : []));
  const [ofSource, ofClone] = await Promise.all([
    replayer.replay(
      clones.flatMap(({ source }) => source?.AlarmName ?? []),
      existing,
    ),
    replayer.replay([...planned.keys()], (name) => planned.get(name) ?? existing(name)),
  ]);
  return clones.map((clone, index): Result => {
    if (!clone.source) return { clone, outcome: { reason: 'its source no longer exists' } };
    const [before, after] = [ofSource(clone.source.AlarmName), ofClone(clone.definition.AlarmName)];
    if ('reason' in before) return { clone, outcome: before };
    if ('reason' in after) return { clone, outcome: after };
    const comparison = compare(before.timeline, after.timeline, replayer.asked.end, leadWindow, before.data);
    const watched = [...(inputs[index] ?? []), ...(after.series ? [after.series] : [])];
    const warnings = warningsOf(comparison, watched, [...before.caveats, ...after.caveats]);
    const data = inside(before.data, [comparison.range]);
    return { clone, outcome: { ...comparison, source: before, clone: after, data, warnings } };
  });
}

/** A child that is cloned only for its parent rolls nothing back, so it is not counted. */
export function countedOutcomes(results: readonly Result[]): Outcome[] {
  return results.flatMap(({ clone, outcome }) => (clone.childOnly || 'reason' in outcome ? [] : outcome));
}

export function isOftenAlone({ clone, outcome }: Result): boolean {
  return !clone.childOnly && 'shareAlone' in outcome && outcome.shareAlone > MAX_SHARE_ALONE;
}

/** The inputs of a math clone with a shortened period. Math can fill gaps, so only its inputs show how often data comes. */
function shortenedInputs({ history, asked }: Replayer, source: Definition, clone: Definition): Series[] {
  if (isComposite(source) || isComposite(clone) || !clone.Metrics?.some(({ Expression }) => Expression)) return [];
  const numbers = numbersOf(clone);
  if (!numbers || numbers.period >= (numbersOf(source)?.period ?? 0)) return [];
  const { start, period } = scheduleFor(clone, numbers, asked);
  return wantInputs(clone, history, { start, period, step: period });
}

function warningsOf(
  { firesAloneNow, shareAlone }: Comparison,
  watched: readonly Series[],
  caveats: readonly string[],
): Warning[] {
  const warnings = unique(caveats).map((message): Warning => ({ code: 'history-limited', message }));
  if (firesAloneNow)
    warnings.push({
      code: 'fires-alone-now',
      message: 'The clone would be in ALARM now, while its source is OK. Ease its scale, or calibrate it.',
    });
  if (shareAlone > MAX_SHARE_ALONE) {
    const message = `The clone is in ALARM with no incident near for ${percent(shareAlone)} of the time, when any deployment would be rolled back. Ease its scale, or calibrate it.`;
    warnings.push({ code: 'often-alone', message });
  }
  for (const series of watched) {
    const cadence = slowCadenceOf(series);
    if (cadence === undefined) continue;
    const message = `The clone's period of ${series.period} seconds is finer than its data, which comes about every ${cadence}. Set minPeriod.`;
    return [...warnings, { code: 'period-finer-than-data', message }];
  }
  return warnings;
}
