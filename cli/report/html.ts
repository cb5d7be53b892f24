import { unique } from '../../lambda/core/common/collections';
import { describeSpan } from '../../lambda/core/common/time';
import { withoutMark } from '../../lambda/core/ownership/marks';
import { DEPLOYMENT_COLUMNS, deploymentCells, deploymentsSummary } from '../output/deployments-text';
import {
  backtestSummary,
  CHILD_ONLY,
  FIGURES,
  figuresOf,
  headline,
  rankResults,
  recentFirings,
} from '../output/findings';
import { condition, shortTime } from '../output/format';
import { warningsOf } from '../output/notes';
import { headingOf } from '../place';
import type { Backtest, ScoredResult } from '../replay/backtest';
import type { Outcome, Result } from '../replay/results';
import { chartData } from './chart-data';
import { chart, lines, markup, OPEN_CHARTS, page, warning, type Markup } from './markup';

/** The report of `backtest --html`. */
export function reportPage(backtests: readonly Backtest[]): string {
  return page('Backtest of alarm clones', backtests.map(ofResource));
}

function ofResource(backtest: Backtest, resourceIndex: number): Markup {
  const { resource, place, notes, clones, problems, caveats } = backtest.preview;
  const heading = headingOf(resource, place);
  const warnings = warningsOf(notes, clones).map(({ label, text }) => warning(`${label}: ${text}`));
  const results = rankResults(backtest.results);
  const idOf = (index: number): string => `alarm-${resourceIndex}-${index}`;
  return markup`${heading && markup`<h2>${heading}</h2>`}
<p class="headline">${headline(backtest, backtest.settings)}</p>
${warnings.length > 0 ? markup`<section class="action"><h3>Needs action</h3>${warnings}</section>` : ''}
${[...recentFirings(backtest), ...backtestSummary(backtest)].map((line) => markup`<p>${line}</p>`)}
${[...problems.map(({ message }) => message), ...caveats].map(warning)}
<div class="scrolls"><table>
<tr><th>Source${FIGURES.map((title) => markup`<th>${title}`)}
${results.map((result, index) => summaryRow(result, idOf(index)))}
</table></div>
${deploymentsTable(backtest)}
${results.map((result, index) => section(result, idOf(index), index < OPEN_CHARTS))}`;
}

function deploymentsTable({ deployments }: Backtest): Markup {
  if (deployments.length === 0) return markup``;
  return markup`<details><summary>${deploymentsSummary(deployments)}</summary><div class="scrolls"><table>
<tr>${DEPLOYMENT_COLUMNS.map((title) => markup`<th>${title}`)}
${deployments.map((each) => markup`<tr>${deploymentCells(each).map((cell) => markup`<td>${cell}`)}`)}
</table></div></details>`;
}

function summaryRow(result: ScoredResult, id: string): Markup {
  const { clone, outcome } = result;
  const name = markup`<td><a href="#${id}">${clone.sourceName ?? ''}</a>${marks(result)}`;
  if ('reason' in outcome) return markup`<tr>${name}<td colspan="${FIGURES.length}" class="quiet">not replayed`;
  const cells = figuresOf(result, outcome).map((figure, column) => {
    const isUnwelcome = /^(Rolled|Missed|Fired)/.test(FIGURES[column] ?? '') && parseFloat(figure) > 0;
    return markup`<td class="${isUnwelcome && !clone.childOnly ? 'bad' : ''}">${figure}`;
  });
  return markup`<tr>${name}${cells}`;
}

function marks({ clone, outcome }: Result): Markup[] {
  const codes = 'reason' in outcome ? [] : unique(outcome.warnings.map(({ code }) => code));
  return [
    ...(clone.childOnly ? [markup` <span class="mark">child of a composite</span>`] : []),
    ...codes.map((code) => markup` <span class="mark warns">${code}</span>`),
  ];
}

function section(result: Result, id: string, isOpen: boolean): Markup {
  const { clone, outcome } = result;
  const eased = clone.notes.filter(({ code }) => code === 'calibration-eased').map(({ message }) => message);
  return markup`<details id="${id}" ${isOpen ? 'open' : ''}>
<summary><h3>${clone.sourceName ?? ''}</h3>${marks(result)}</summary>
<p class="description quiet">${lines(withoutMark(clone.source?.AlarmDescription ?? ''))}</p>
<dl>
<dt class="source">Source<dd>${clone.source ? condition(clone.source) : 'gone'}
<dt class="clone">Clone<dd>${condition(clone.definition)}
</dl>
${[...eased, ...(clone.childOnly ? [CHILD_ONLY] : [])].map((line) => markup`<p class="quiet">${line}</p>`)}
${'reason' in outcome ? warning(`Not replayed: ${outcome.reason}.`) : findings(result, outcome)}
</details>`;
}

function findings({ clone }: Result, outcome: Outcome): Markup {
  const { range, resolution, warnings } = outcome;
  const data = chartData(clone, outcome);
  const { factor, period } = data.clone;
  const unit =
    factor === 1
      ? ''
      : `The clone's values and threshold are per ${period}s, and are drawn × ${factor} to be in the source's unit. `;
  return markup`${warnings.map(({ message }) => warning(message))}
${chart(data)}
<p class="quiet">${unit}${shortTime(range.start)} to ${shortTime(range.end)}, at a resolution of ${describeSpan(resolution)}.
The bars show time in ALARM. Drag to zoom, double-click to return.</p>`;
}
