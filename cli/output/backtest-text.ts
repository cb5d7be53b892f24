import { unique } from '../../lambda/core/common/collections';
import { describeSpan } from '../../lambda/core/replay/sampling';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Backtest, Result } from '../replay/backtest';
import { scoreOf } from '../replay/compare';
import { framed } from './notes';
import { alarmCell } from './plan-text';
import { table, type Row } from './table';
import { colors, plain, wrap } from './terminal';
import { backtestSummary, minutes, percent, shortTime } from './format';

const HEAD = ['Clone', 'Incidents', 'Caught\nfirst', 'Median\nlead', 'Missed', 'False\nrollbacks', 'In\nALARM'];

export function backtestText({ preview, days, results }: Backtest): string {
  const steps = unique(results.flatMap(({ outcome }) => ('reason' in outcome ? [] : outcome.resolution))).sort(
    (left, right) => left - right,
  );
  const scope =
    steps.length > 0
      ? `The last ${describeSpan(days * 86_400)}, at a resolution of ${steps.map(describeSpan).join(' or ')}.`
      : '';
  const rows = results.map((result) => rowOf(result, steps[0]));
  return framed(preview, [table(HEAD, rows), wrap(backtestSummary(results)), wrap(scope)]);
}

function rowOf({ clone, outcome }: Result, finestStep: number | undefined): Row {
  const name = alarmCell(clone.definition);
  if ('reason' in outcome) return { cells: [name], notes: [colors.yellow(`Not replayed: ${plain(outcome.reason)}.`)] };
  const score = scoreOf([outcome]);
  const counts = [
    score.incidents,
    score.caughtFirst,
    minutes(score.medianLeadMinutes),
    score.missed,
    score.falseRollbacks,
  ];
  return {
    cells: [name, ...counts.map(String), percent(outcome.shareInAlarm)],
    notes: [
      ...times('Missed', outcome.missed),
      ...times('Fired alone', outcome.falseRollbacks),
      ...outcome.warnings.map(({ code, message }) => `${code}: ${plain(message)}`),
      ...(outcome.resolution === finestStep ? [] : [`Its resolution is ${describeSpan(outcome.resolution)}.`]),
      ...(clone.childOnly ? ['Cloned only for a composite, so not counted in the totals.'] : []),
    ],
  };
}

function times(label: string, intervals: readonly Interval[]): string[] {
  if (intervals.length === 0) return [];
  const more = intervals.length > 3 ? ` and ${intervals.length - 3} more` : '';
  return [
    `${label}: ${intervals
      .slice(0, 3)
      .map(({ start }) => shortTime(start))
      .join(', ')}${more}.`,
  ];
}
