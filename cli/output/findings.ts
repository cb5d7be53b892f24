// What a replay found, in the words that the terminal and the page share.
import { percent } from '../../lambda/core/calibration/report';
import { unique } from '../../lambda/core/common/collections';
import { plural, quote } from '../../lambda/core/common/text';
import { describeSpan } from '../../lambda/core/common/time';
import type { Calibration } from '../../lambda/core/request/request';
import { totalsOf, type Backtest, type Scored, type ScoredResult } from '../replay/backtest';
import { scoreOf } from '../replay/compare';
import { countedOutcomes, type Outcome } from '../replay/results';
import { AFTERMATH } from '../replay/score';
import { chargeFor, listed, minutes, shortTime } from './format';
import { worstFirst } from './notes';

export const CHILD_ONLY = 'Cloned only for a composite, so not counted in the totals.';

export const FIGURES = ['Rolled back', 'Incidents', 'Caught first', 'Median lead', 'Missed', 'Fired alone', 'In ALARM'];

export function figuresOf({ falseRollbackRate }: ScoredResult, outcome: Outcome): string[] {
  const { incidents, caughtFirst, medianLeadMinutes, missed, falseRollbacks } = scoreOf([outcome]);
  const rate = falseRollbackRate === undefined ? '-' : percent(falseRollbackRate);
  const counts = [incidents, caughtFirst, minutes(medianLeadMinutes), missed, falseRollbacks];
  return [rate, ...counts.map(String), percent(outcome.shareInAlarm)];
}

export function rankResults(results: readonly ScoredResult[]): ScoredResult[] {
  return worstFirst(results, ({ clone, outcome, falseRollbackRate = 0 }) => [
    !clone.childOnly,
    falseRollbackRate,
    ...('reason' in outcome ? [0, 0, true] : [outcome.missed.length, outcome.warnings.length, false]),
  ]);
}

export function headline({ falseRollbackRate: rate, results }: Scored, settings: Required<Calibration>): string {
  if (totalsOf(results).replayed === 0) return 'No alarm could be replayed.';
  const deployments = `deployments of ${describeSpan(settings.deploymentDuration)}`;
  return rate === undefined
    ? `The history holds no good ${deployments} to judge the clones by.`
    : `The clones would have rolled back ${percent(rate)} of good ${deployments}.`;
}

/** The rate cannot count the last deployments, as their sources may yet fire. But a user often comes for just those. */
export function recentFirings({ results, settings, end }: Backtest): string[] {
  const recent = settings.deploymentDuration + AFTERMATH;
  const firings = results
    .flatMap(({ clone, outcome }) => {
      const last = clone.childOnly || 'reason' in outcome ? undefined : outcome.cloneFirings.at(-1);
      return last && last.end > end - recent ? { name: clone.definition.AlarmName, ...last } : [];
    })
    .sort((left, right) => right.start - left.start)
    .map(
      (firing) =>
        `${quote(firing.name)} from ${shortTime(firing.start)} until ${firing.end === end ? 'now' : shortTime(firing.end)}`,
    );
  return firings.length > 0
    ? [`In ALARM in the last ${recent / 60} minutes, which are too recent for that rate: ${listed(firings)}.`]
    : [];
}

export function backtestSummary(backtest: Backtest): string[] {
  const { preview, results, settings, secondsWithData, isJudgedSingly } = backtest;
  const { replayed, notReplayed, incidents, caughtFirst, medianLeadMinutes, missed, falseRollbacks } =
    totalsOf(results);
  if (replayed === 0) return [chargeFor(backtest)];
  const lead = medianLeadMinutes === undefined ? '' : ` (median lead ${minutes(medianLeadMinutes)})`;
  const warned = results.filter(({ outcome }) => 'warnings' in outcome && outcome.warnings.length > 0).length;
  const children = results.filter(({ clone }) => clone.childOnly).length;
  const steps = unique(countedOutcomes(results).map(({ resolution }) => resolution)).sort(
    (left, right) => left - right,
  );
  const counts = [
    `${plural(replayed, 'alarm')} replayed, ${plural(incidents, 'incident')}: ${caughtFirst} caught first${lead}, ${missed} missed.`,
    `The clones fired alone ${plural(falseRollbacks, 'time')}.`,
    warned > 0 && `${plural(warned, 'clone')} with warnings.`,
    children > 0 && `${children} cloned only for a composite, and not counted.`,
    notReplayed > 0 && `${plural(notReplayed, 'alarm')} could not be replayed.`,
  ];
  return [
    counts.filter(Boolean).join(' '),
    `There is data for ${describeSpan(secondsWithData)} of the last ${describeSpan(settings.history)}, at a resolution of ${steps.map(describeSpan).join(' or ')}. ${chargeFor(backtest)}`,
    ...(isJudgedSingly
      ? ["Some source is in ALARM nearly all the time, so each clone is judged by its own source's incidents."]
      : []),
    ...(preview.draft?.calibration
      ? ['The clones were calibrated on this history, so expect a higher rate on the days to come.']
      : []),
  ];
}
