// Builds the pages that --html writes, in which users' text always stays text.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { plain } from '../output/terminal';
import type { ChartData } from './page/data';

/** This many charts are open at first. The others are drawn when they are opened. */
export const OPEN_CHARTS = 5;

/** Text that is HTML already. Everything else is escaped on its way into the page. */
export class Markup {
  constructor(readonly text: string) {}
}

type Part = Markup | string | number | readonly Markup[];

/** A template tag. Control characters and direction marks are spelled out, so that a name cannot reorder a line. */
export function markup(strings: TemplateStringsArray, ...parts: Part[]): Markup {
  const render = (part: Part = ''): string => {
    if (part instanceof Markup) return part.text;
    if (typeof part === 'object') return part.map(render).join('');
    return plain(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
  };
  return new Markup(strings.map((text, index) => text + render(parts[index])).join(''));
}

/** Keeps the line breaks and tabs of a description, which `markup` would spell out. */
export function lines(text: string): Markup {
  return new Markup(text.replace(/[^\r\n\t]+/g, (line) => markup`${line}`.text));
}

export function warning(text: string): Markup {
  return markup`<p class="warning">${text}</p>`;
}

/** The page's script draws the chart when the `<details>` around it is opened. */
export function chart(data: ChartData): Markup {
  return markup`<div class="chart" data-chart="${JSON.stringify(data)}"></div>`;
}

/** One page that loads nothing. Its script and styles are built beside the command. */
export function page(title: string, body: readonly Markup[]): string {
  const [script = '', styles = ''] = ['page.js', 'page.css'].map((file) => readFileSync(join(__dirname, file), 'utf8'));
  const policy = `default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${title}</title>
<style>${new Markup(styles)}</style>
<main>
<h1>${title}</h1>
${body}
</main>
<script>${new Markup(script)}</script>
</html>
`.text;
}
