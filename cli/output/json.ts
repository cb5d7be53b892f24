// Programs read this output, so a field keeps its name and meaning. docs/command-line.md lists them.
import { toTagList } from '../../lambda/core/alarm/definition';
import type { Interval } from '../../lambda/core/replay/timeline';
import { monthlyCost } from '../cost';
import type { Preview, PreviewedClone } from '../preview';
import { totalsOf, type Backtest, type Result } from '../replay/backtest';
import { ENOUGH_INCIDENTS, type Candidate, type Tuning } from '../replay/tune';
import { isoTime } from './format';

export function planJson(previews: readonly Preview[]): string {
  const where = (test: (clone: PreviewedClone) => boolean): object[] =>
    previews.flatMap((preview) =>
      preview.clones
        .filter(test)
        .map((clone) => ({
          ...cloneFields(clone, preview),
          action: clone.action,
          changes: clone.action === 'update' ? clone.changes : undefined,
        })),
    );
  return document(previews, {
    clones: where(({ sourceName }) => sourceName !== undefined),
    supportingAlarms: where(({ sourceName }) => sourceName === undefined),
    deletions: previews.flatMap(({ deletions }) => deletions),
    monthlyCost: monthlyCost(previews.flatMap(({ clones }) => clones.map(({ definition }) => definition))).dollars,
  });
}

export function backtestJson(backtests: readonly Backtest[]): string {
  return document(
    backtests.map(({ preview }) => preview),
    {
      clones: backtests.flatMap(({ preview, results }) => results.map((result) => resultFields(result, preview))),
      totals: totalsOf(backtests.flatMap(({ results }) => results)),
    },
  );
}

export function tuneJson(tunings: readonly Tuning[]): string {
  const candidateFields = ({ scale, score }: Candidate): object => ({ scale, ...score });
  return document(
    tunings.map(({ preview }) => preview),
    {
      clones: tunings.flatMap(
        ({ preview, best, baseline }) =>
          (best ?? baseline)?.results.map((result) => resultFields(result, preview)) ?? [],
      ),
      tunings: tunings.map(({ preview, best, baseline, tradeOff }) => ({
        resource: preview.resource,
        conclusive: (baseline?.score.incidents ?? 0) >= ENOUGH_INCIDENTS,
        best: best ? candidateFields(best) : null,
        tradeOff: tradeOff.map(candidateFields),
      })),
    },
  );
}

function document(previews: readonly Preview[], body: object): string {
  const notes = previews.flatMap((preview) => preview.notes);
  const problems = previews.flatMap((preview) => preview.problems);
  const caveats = previews.flatMap((preview) => preview.caveats);
  // JSON.stringify leaves the C1 controls as they are, and some terminals obey them.
  return JSON.stringify({ ...body, notes, problems, caveats }, undefined, 2).replace(
    /[\x7f-\x9f]/g,
    (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
  );
}

function cloneFields({ sourceName, definition, tags, coverage, notes }: PreviewedClone, { resource }: Preview): object {
  const Tags = toTagList(tags);
  return {
    resource,
    sourceName,
    definition: { ...definition, Tags: Tags.length > 0 ? Tags : undefined },
    coverage: coverage ?? null,
    notes,
    monthlyCost: monthlyCost([definition]).dollars,
  };
}

function resultFields({ clone, outcome }: Result, preview: Preview): object {
  const fields = cloneFields(clone, preview);
  // Null rather than empty, which would read as "never fired".
  if ('reason' in outcome) return { ...fields, notReplayed: outcome.reason, sourceFirings: null, cloneFirings: null };
  const starts = (intervals: readonly Interval[]): string[] => intervals.map(({ start }) => isoTime(start));
  return {
    ...fields,
    from: isoTime(outcome.range.start),
    to: isoTime(outcome.range.end),
    resolutionSeconds: outcome.resolution,
    sourceFirings: starts(outcome.incidents),
    cloneFirings: starts(outcome.cloneFirings),
    leadMinutes: outcome.leads,
    missed: starts(outcome.missed),
    falseRollbacks: starts(outcome.falseRollbacks),
    shareInAlarm: outcome.shareInAlarm,
    warnings: outcome.warnings,
  };
}
