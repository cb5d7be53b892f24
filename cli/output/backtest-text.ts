import { describeSpan } from '../../lambda/core/common/time';
import { lengthOf } from '../../lambda/core/replay/intervals';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Preview } from '../preview';
import type { Backtest, Scored } from '../replay/backtest';
import { countedOutcomes } from '../replay/results';
import { DEPLOYMENT_COLUMNS, deploymentCells, deploymentsSummary } from './deployments-text';
import { backtestSummary, CHILD_ONLY, FIGURES, figuresOf, headline, rankResults, recentFirings } from './findings';
import { shortTime } from './format';
import { framed, RowNotes } from './notes';
import { alarmCell } from './plan-text';
import { table, type Row } from './table';
import { colors, plain, wrap } from './terminal';

/** With more rows than this the answer scrolls off the screen, so it is repeated below the table. */
const SCREENFUL = 8;

/** `--json` and `--html` have them all. */
const MAX_DEPLOYMENTS = 20;

export function backtestText(backtest: Backtest): string {
  const answer = wrap(colors.bold(headline(backtest, backtest.settings)));
  const parts = [
    [answer, ...recentFirings(backtest).map((line) => wrap(plain(line)))].join('\n'),
    ...resultsTable(backtest),
    ...deploymentsTable(backtest),
    backtest.results.length > SCREENFUL ? answer : '',
    wrap(backtestSummary(backtest).join('\n')),
  ];
  return framedReplay(backtest.preview, parts, backtest.preview.clones);
}

/** A replay gives its own score and charge, which calibration's notes on the set would repeat or seem to contradict. */
export function framedReplay(preview: Preview, parts: readonly string[], clones?: Preview['clones']): string {
  const notes = preview.notes.filter(({ code }) => code !== 'calibration-rate' && code !== 'calibration-judged-singly');
  return framed({ ...preview, notes }, parts, clones);
}

/** The table, and the warnings that its rows share. */
export function resultsTable({ results, secondsWithData }: Scored): string[] {
  const notes = new RowNotes(
    results.flatMap(({ outcome }) => ('reason' in outcome ? notReplayed(outcome) : outcome.warnings)),
  );
  const finest = Math.min(...countedOutcomes(results).map(({ resolution }) => resolution));
  const rows = rankResults(results).map((result): Row => {
    const { clone, outcome } = result;
    const name = alarmCell(clone.definition);
    if ('reason' in outcome) return { cells: [name], notes: notes.under([notReplayed(outcome)]) };
    const data = lengthOf(outcome.data);
    const remarks = [
      ...times('Missed', outcome.missed),
      ...times('Fired alone', outcome.falseRollbacks),
      ...(data < secondsWithData * 0.9 ? [`It has data for ${describeSpan(data)}.`] : []),
      ...(outcome.resolution === finest ? [] : [`Its resolution is ${describeSpan(outcome.resolution)}.`]),
      ...(clone.childOnly ? [CHILD_ONLY] : []),
    ];
    return { cells: [name, ...figuresOf(result, outcome)], notes: [...notes.under(outcome.warnings), ...remarks] };
  });
  return [table(['Clone', ...FIGURES.map((title) => title.replace(' ', '\n'))], rows), ...notes.below()];
}

function deploymentsTable({ deployments }: Backtest): string[] {
  if (deployments.length === 0) return [];
  const rows = deployments.slice(0, MAX_DEPLOYMENTS).map((each) => ({ cells: deploymentCells(each).map(plain) }));
  const more =
    deployments.length > MAX_DEPLOYMENTS ? ` These are the newest ${MAX_DEPLOYMENTS}; --json lists them all.` : '';
  return [`\n${wrap(deploymentsSummary(deployments) + more)}`, `${table(DEPLOYMENT_COLUMNS, rows)}\n`];
}

function notReplayed({ reason }: { readonly reason: string }): { code: string; message: string } {
  return { code: 'Not replayed', message: `${reason}.` };
}

function times(label: string, intervals: readonly Interval[]): string[] {
  if (intervals.length === 0) return [];
  const newest = intervals
    .slice(-3)
    .reverse()
    .map(({ start }) => shortTime(start));
  return [`${label}: ${newest.join(', ')}${intervals.length > 3 ? ` and ${intervals.length - 3} earlier` : ''}.`];
}
