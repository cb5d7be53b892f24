// Programs read this output, so a field keeps its name and meaning. docs/command-line.md lists them.
import { toTagList } from '../../lambda/core/alarm/definition';
import type { Rates } from '../../lambda/core/calibration/decide';
import { needsAction, severityOf, type Note } from '../../lambda/core/common/notes';
import { lengthOf } from '../../lambda/core/replay/intervals';
import type { Charge } from '../../lambda/core/replay/series';
import type { Interval } from '../../lambda/core/replay/timeline';
import { alarmCost, historyCost, monthlyCost, type Cost } from '../cost';
import type { Preview, PreviewedClone } from '../preview';
import { totalsOf, worstOf, type Backtest, type Scored, type ScoredResult } from '../replay/backtest';
import type { ReplayedDeployment } from '../replay/deployments';
import type { Candidate } from '../tune/common-scale';
import type { Tuning } from '../tune/tune';
import { isoTime } from './format';
import { worstFirst } from './notes';
import { safeJson } from './terminal';

export function planJson(previews: readonly Preview[]): string {
  const where = (test: (clone: PreviewedClone) => boolean): object[] =>
    previews.flatMap((preview) =>
      preview.clones.filter(test).map((clone) => ({
        ...cloneFields(clone, preview),
        action: clone.action,
        changes: clone.action === 'update' ? clone.changes : undefined,
      })),
    );
  const cost = monthlyCost(previews);
  return document(previews, {
    clones: where(({ sourceName }) => sourceName !== undefined),
    supportingAlarms: where(({ sourceName }) => sourceName === undefined),
    deletions: previews.flatMap(({ deletions }) => deletions),
    ...costFields(cost),
    monthlyCostParts: { alarms: cost.alarms, keepInSync: cost.keepInSync, calibration: cost.calibration },
    calibrations: previews.flatMap(({ resource, draft: { calibration } = {} }) =>
      calibration
        ? { resource, ...calibration.settings, ...rateFields(calibration), ...chargeFields([calibration]) }
        : [],
    ),
  });
}

export function backtestJson(backtests: readonly Backtest[]): string {
  const worst = worstOf(backtests);
  return document(
    backtests.map(({ preview }) => preview),
    {
      clones: backtests.flatMap(({ preview, results }) => results.map((result) => resultFields(result, preview))),
      totals: {
        ...(worst && deploymentFields(worst)),
        ...totalsOf(backtests.flatMap(({ results }) => results)),
        ...chargeFields(backtests),
      },
      sets: backtests.map((backtest) => ({
        resource: backtest.preview.resource,
        ...deploymentFields(backtest),
        deployments: backtest.deployments.map(realDeploymentFields),
      })),
    },
  );
}

export function tuneJson(tunings: readonly Tuning[]): string {
  const candidateFields = ({ scale, score, falseRollbackRate }: Candidate): object => ({
    scale,
    falseRollbackRate: falseRollbackRate ?? null,
    ...score,
  });
  return document(
    tunings.map(({ preview }) => preview),
    {
      clones: tunings.flatMap(({ preview, best, tuned }) =>
        (best ?? tuned).results.map((result) => resultFields(result, preview)),
      ),
      tunings: tunings.map(({ preview, settings, scales, tuned, check, doubts, best, heldBackBy, tradeOff }) => ({
        resource: preview.resource,
        conclusive: doubts.length === 0,
        doubts,
        maxFalseRollbackRate: settings.maxFalseRollbackRate,
        ...deploymentFields(tuned),
        check: { from: isoTime(check.range.start), to: isoTime(check.range.end), ...deploymentFields(check) },
        alarms: tuned.results.map((result) => ({
          scale: scales.get(result.clone.sourceName ?? '') ?? null,
          ...resultFields(result, preview),
        })),
        best: best ? candidateFields(best) : null,
        heldBackBy,
        tradeOff: tradeOff.map(candidateFields),
      })),
      ...chargeFields(tunings),
    },
  );
}

function deploymentFields({ falseRollbackRate, goodDeployments, secondsWithData }: Scored): object {
  return { falseRollbackRate: falseRollbackRate ?? null, goodDeployments, secondsWithData };
}

function chargeFields(runs: readonly Charge[]): object {
  const total = (field: keyof Charge): number => runs.reduce((sum, run) => sum + run[field], 0);
  const metricsRequested = total('metricsRequested');
  return { metricsRequested, insightsQueries: total('insightsQueries'), historyCost: historyCost(metricsRequested) };
}

function realDeploymentFields({
  consumer,
  id,
  outcome,
  stoppedBy,
  verdict,
  clone,
  ...times
}: ReplayedDeployment): object {
  const [start, end, firedAt] = [times.start, times.end, times.firedAt].map((time) =>
    time === undefined ? null : isoTime(time),
  );
  return { consumer, id, start, end, outcome, stoppedBy, verdict, clone: clone ?? null, firedAt };
}

function document(previews: readonly Preview[], body: object): string {
  const notes = noteFields(previews.flatMap((preview) => preview.notes));
  const problems = previews.flatMap((preview) => preview.problems);
  const caveats = previews.flatMap((preview) => preview.caveats);
  return safeJson({ ...body, notes, problems, caveats });
}

function noteFields(notes: readonly Note[]): object[] {
  return worstFirst(notes, (note) => [needsAction(note)]).map((note) => ({ ...note, severity: severityOf(note.code) }));
}

function costFields({ dollars, isMinimum }: Cost): object {
  return { monthlyCost: dollars, monthlyCostIsMinimum: isMinimum || undefined };
}

function rateFields({ askedRate, rate }: Rates): object {
  return { askedFalseRollbackRate: askedRate ?? null, falseRollbackRate: rate ?? null };
}

function cloneFields(clone: PreviewedClone, { resource }: Preview): object {
  const { sourceName, definition, tags, coverage, notes, calibration } = clone;
  const Tags = toTagList(tags);
  return {
    resource,
    sourceName,
    definition: { ...definition, Tags: Tags.length > 0 ? Tags : undefined },
    coverage: coverage ?? null,
    notes: noteFields(notes),
    calibration: calibration && {
      eased: calibration.isEased,
      cause: calibration.cause,
      asked: calibration.asked,
      written: calibration.written,
      ...rateFields(calibration),
    },
    ...costFields(alarmCost([definition])),
  };
}

function resultFields({ clone, outcome, falseRollbackRate }: ScoredResult, preview: Preview): object {
  const fields = {
    ...cloneFields(clone, preview),
    falseRollbackRate: falseRollbackRate ?? null,
    childOnly: clone.childOnly,
  };
  // Null rather than empty, which would read as "never fired".
  if ('reason' in outcome) return { ...fields, notReplayed: outcome.reason, sourceFirings: null, cloneFirings: null };
  const starts = (intervals: readonly Interval[]): string[] => intervals.map(({ start }) => isoTime(start));
  return {
    ...fields,
    from: isoTime(outcome.range.start),
    to: isoTime(outcome.range.end),
    secondsWithData: lengthOf(outcome.data),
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
