import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withoutMark } from '../../lambda/core/ownership/marks';
import { describeSpan } from '../../lambda/core/replay/sampling';
import { backtestSummary, condition, minutes, percent, shortTime } from '../output/format';
import type { Backtest, Outcome, Result } from '../replay/backtest';
import { scoreOf } from '../replay/compare';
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

/** One page that loads nothing. Its script and styles are built beside the command. */
export function reportPage(backtests: readonly Backtest[]): string {
  const [script = '', styles = ''] = ['page.js', 'page.css'].map((file) => readFileSync(join(__dirname, file), 'utf8'));
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  const results = backtests.flatMap((backtest) => backtest.results);
  const remarks = backtests.flatMap(({ preview }) => [
    ...preview.problems.map(({ message }) => message),
    ...preview.caveats,
  ]);
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>Backtest of alarm clones</title>
<style>${new Markup(styles)}</style>
<main>
<h1>Backtest of alarm clones</h1>
<p>${backtestSummary(results)}</p>
${remarks.map(warning)}
<div class="scrolls"><table>
<tr><th>Source<th>Incidents<th>Caught first<th>Median lead<th>Missed<th>False rollbacks<th>In ALARM
${results.map(summaryRow)}
</table></div>
${results.map(section)}
</main>
<script>${new Markup(script)}</script>
</html>
`.text;
}

function summaryRow({ clone, outcome }: Result, index: number): Markup {
  const name = markup`<td><a href="#alarm-${index}">${clone.sourceName ?? ''}</a>`;
  if ('reason' in outcome) return markup`<tr>${name}<td colspan="6" class="quiet">not replayed`;
  const { incidents, caughtFirst, medianLeadMinutes, missed, falseRollbacks } = scoreOf([outcome]);
  const unwelcome = (count: number): Markup => markup`<td class="${count > 0 ? 'bad' : ''}">${count}`;
  return markup`<tr>${name}<td>${incidents}<td>${caughtFirst}<td>${minutes(medianLeadMinutes)}
${unwelcome(missed)}${unwelcome(falseRollbacks)}<td>${percent(outcome.shareInAlarm)}`;
}

function section(result: Result, index: number): Markup {
  const { clone, outcome } = result;
  return markup`<section id="alarm-${index}">
<h2>${clone.sourceName ?? ''}</h2>
<p class="description quiet">${withoutMark(clone.source?.AlarmDescription ?? '')}</p>
<dl>
<dt class="source">Source<dd>${clone.source ? condition(clone.source) : 'gone'}
<dt class="clone">Clone<dd>${condition(clone.definition)}
</dl>
${'reason' in outcome ? warning(`Not replayed: ${outcome.reason}.`) : findings(result, outcome)}
</section>`;
}

function findings({ clone }: Result, outcome: Outcome): Markup {
  const { range, resolution, warnings } = outcome;
  return markup`<div class="chart" data-chart="${JSON.stringify(chartData(clone, outcome))}"></div>
<p class="quiet">${shortTime(range.start)} to ${shortTime(range.end)}, at a resolution of ${describeSpan(resolution)}.
The bars show time in ALARM. Drag to zoom, double-click to return.</p>
${warnings.map(({ message }) => warning(message))}`;
}

function warning(text: string): Markup {
  return markup`<p class="warning">${text}</p>`;
}
