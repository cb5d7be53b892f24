import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../../lambda/core/common/collections';
import { withoutMark } from '../../lambda/core/ownership/marks';
import { describeSpan } from '../../lambda/core/replay/sampling';
import { backtestSummary, CHILD_ONLY, FIGURES, figuresOf, headline, rankResults } from '../output/findings';
import { condition, shortTime } from '../output/format';
import type { Backtest, ScoredResult } from '../replay/backtest';
import type { Outcome, Result } from '../replay/results';
import { chartData } from './chart-data';

/** Text that is markup already. Everything else is escaped on its way into the page. */
class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | readonly Markup[];

function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  const render = (part: Part = ''): string => {
    if (part instanceof Markup) return part.text;
    if (typeof part === 'object') return part.map(render).join('');
    return String(part).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  };
  return new Markup(strings.map((text, index) => text + render(parts[index])).join(''));
}

/** So many charts are open at first. The others are drawn when they are opened. */
const OPEN_CHARTS = 5;

/** One page that loads nothing. Its script and styles are built beside the command. */
export function reportPage(backtests: readonly Backtest[]): string {
  const [script = '', styles = ''] = ['page.js', 'page.css'].map((file) => readFileSync(join(__dirname, file), 'utf8'));
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Backtest of alarm clones</title>
<style>${new Markup(styles)}</style>
<main>
<h1>Backtest of alarm clones</h1>
${backtests.map(ofResource)}
</main>
<script>${new Markup(script)}</script>
</html>
`.text;
}

function ofResource(backtest: Backtest, resourceIndex: number): Markup {
  const { resource, problems, caveats } = backtest.preview;
  const results = rankResults(backtest.results);
  const idOf = (index: number): string => `alarm-${resourceIndex}-${index}`;
  return markup`${resource === undefined ? '' : markup`<h2>${resource}</h2>`}
<p class="headline">${headline(backtest, backtest.settings)}</p>
${backtestSummary(backtest).map((line) => markup`<p>${line}</p>`)}
${[...problems.map(({ message }) => message), ...caveats].map(warning)}
<div class="scrolls"><table>
<tr><th>Source${FIGURES.map((title) => markup`<th>${title}`)}
${results.map((result, index) => summaryRow(result, idOf(index)))}
</table></div>
${results.map((result, index) => section(result, idOf(index), index < OPEN_CHARTS))}`;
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
<p class="description quiet">${withoutMark(clone.source?.AlarmDescription ?? '')}</p>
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
<div class="chart" data-chart="${JSON.stringify(data)}"></div>
<p class="quiet">${unit}${shortTime(range.start)} to ${shortTime(range.end)}, at a resolution of ${describeSpan(resolution)}.
The bars show time in ALARM. Drag to zoom, double-click to return.</p>`;
}

function warning(text: string): Markup {
  return markup`<p class="warning">${text}</p>`;
}
