import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { queriesOf } from '../../lambda/core/alarm/queries';
import { unique } from '../../lambda/core/common/collections';
import { slowCadenceOf } from '../../lambda/core/replay/data-cadence';
import { wantInputs, type Replay, type Unreplayable } from '../../lambda/core/replay/metric-replay';
import type { Lookup, Replayer } from '../../lambda/core/replay/replayer';
import { scheduleFor } from '../../lambda/core/replay/sampling';
import type { Series } from '../../lambda/core/replay/series';
import type { ReplayFlags } from '../flags';
import type { Preview, PreviewedClone } from '../preview';
import { accountReplayer } from './account-replayer';
import { compare, scoreOf, type Comparison, type Score } from './compare';

/** A clone that never leaves ALARM fires only once, so counting its firings is not enough. */
const MAX_SHARE_ALONE = 0.05;

export interface Warning {
  readonly code: 'fires-alone-now' | 'often-alone' | 'period-finer-than-data' | 'history-limited';
  readonly message: string;
}

export interface Outcome extends Comparison {
  readonly warnings: readonly Warning[];
  readonly sourceSeries?: Series;
  readonly cloneSeries?: Series;
}

export interface Result {
  readonly clone: PreviewedClone;
  readonly outcome: Outcome | Unreplayable;
}

export interface Backtest {
  readonly preview: Preview;
  readonly days: number;
  readonly results: readonly Result[];
}

export async function runBacktest(preview: Preview, flags: ReplayFlags): Promise<Backtest> {
  const { replayer, fetch } = accountReplayer(preview.aws, flags.days);
  const clones = preview.clones.filter(({ sourceName }) => sourceName !== undefined);
  const finish = prepareBacktest(
    replayer,
    clones,
    (name) => preview.draft?.existing.get(name)?.definition,
    flags.leadWindow,
  );
  await fetch();
  return { preview, days: flags.days, results: finish() };
}

/** Asks for the history that the clones need. Call what it returns once that is fetched. */
export function prepareBacktest(
  replayer: Replayer,
  clones: readonly PreviewedClone[],
  existing: Lookup,
  leadWindow: number,
): () => Result[] {
  const planned = new Map(clones.map(({ definition }) => [definition.AlarmName, definition]));
  const prepared = clones.map((clone) => {
    const { source, definition } = clone;
    const gone: Replay = () => ({ reason: 'its source no longer exists' });
    const ofSource = source ? replayer.prepare(source, existing) : gone;
    const ofClone = replayer.prepare(definition, (name) => planned.get(name) ?? existing(name));
    return { clone, ofSource, ofClone, inputs: source ? shortenedInputs(replayer, source, definition) : [] };
  });
  return () =>
    prepared.map(({ clone, ofSource, ofClone, inputs }): Result => {
      const [before, after] = [ofSource(), ofClone()];
      if ('reason' in before) return { clone, outcome: before };
      if ('reason' in after) return { clone, outcome: after };
      const comparison = compare(before.timeline, after.timeline, replayer.asked.end, leadWindow);
      const warnings = warningsOf(
        comparison,
        [...inputs, ...(after.series ? [after.series] : [])],
        [...before.caveats, ...after.caveats],
      );
      return { clone, outcome: { ...comparison, warnings, sourceSeries: before.series, cloneSeries: after.series } };
    });
}

/** A child that is cloned only for its parent rolls nothing back, so it is not counted. */
export function totalsOf(
  results: readonly Result[],
): Score & { readonly replayed: number; readonly notReplayed: number } {
  const counted = results.filter(({ clone }) => !clone.childOnly);
  const outcomes = counted.flatMap(({ outcome }) => ('reason' in outcome ? [] : outcome));
  return { ...scoreOf(outcomes), replayed: outcomes.length, notReplayed: counted.length - outcomes.length };
}

/** Math can fill the gaps of its inputs, so where the period was shortened they are looked at themselves. */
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
    warnings.push({ code: 'fires-alone-now', message: 'The clone would be in ALARM now, while its source is OK.' });
  if (shareAlone > MAX_SHARE_ALONE) {
    const message = `The clone is in ALARM with no incident near for ${Math.round(shareAlone * 100)}% of the time, when any deployment would be rolled back.`;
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
