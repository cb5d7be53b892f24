import { stripVTControlCharacters } from 'node:util';
import { createColors } from 'picocolors';
import stringWidth from 'string-width';
import wrapAnsi from 'wrap-ansi';

const { env, stdout, stderr } = process;

export const colors = createColors(
  !env.NO_COLOR && (env.FORCE_COLOR ? env.FORCE_COLOR !== '0' : stdout.isTTY === true && env.TERM !== 'dumb'),
);

const columns = stdout.columns || Number(env.COLUMNS) || (stdout.isTTY ? 120 : Infinity);

/** Infinite for a pipe or a file, so that a search finds every name whole. */
export function terminalWidth(): number {
  return Math.max(30, columns);
}

/** The columns that a line takes. Most lines are ASCII, and string-width is too slow to use on all of them. */
export function widthOf(line: string): number {
  const text = stripVTControlCharacters(line);
  return /^[ -~×→…]*$/.test(text) ? text.length : stringWidth(text);
}

/** Makes users' text safe to print: control characters could move the cursor, and direction marks reorder a line. */
export function plain(text: string): string {
  return text.replace(
    /[\p{Cc}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** JSON.stringify leaves some control characters and all direction marks as they are. */
export function safeJson(value: unknown): string {
  return JSON.stringify(value, undefined, 2).replace(/[^\n]+/g, plain);
}

/** A colour continues over the line breaks that this adds, so text for a table's cell is coloured word by word. */
export function wrap(text: string, width = terminalWidth()): string {
  return text.replace(/.+/g, (line) => (widthOf(line) <= width ? line : wrapLine(line, width)));
}

export function indented(text: string, spaces = 2): string {
  return wrap(text, terminalWidth() - spaces).replace(/^(?=.)/gm, ' '.repeat(spaces));
}

/** wrap-ansi is slow, so it gets only the words that must be broken. */
function wrapLine(line: string, width: number): string {
  const lines: string[] = [];
  let used = Infinity;
  for (const word of line.split(' ')) {
    const pieces = widthOf(word) > width ? wrapAnsi(word, width, { hard: true }).split('\n') : [word];
    for (const piece of pieces) {
      const size = widthOf(piece);
      const fits = used + 1 + size <= width;
      lines.push(fits ? `${lines.pop()} ${piece}` : piece);
      used = fits ? used + 1 + size : size;
    }
  }
  return lines.join('\n');
}

export function warn(line: string): void {
  stderr.write(`clone-alarms: ${plain(line)}\n`);
}

/** Reports on stderr once `work` has taken a second: in place on a terminal, and a line at a time in a log. */
export async function withProgress<T>(
  label: string,
  work: (report: (done: number, total: number) => void) => Promise<T>,
): Promise<T> {
  let status = '';
  let ticks = 0;
  const timer = setInterval(() => {
    const line = `${label}${status} (${++ticks} s)`;
    if (stderr.isTTY) stderr.write(`\r\x1b[K${line}`);
    else if (ticks % 5 === 3) stderr.write(`${line}\n`);
  }, 1000);
  try {
    return await work((done, total) => (status = `: ${done} of ${total}`));
  } finally {
    clearInterval(timer);
    if (stderr.isTTY && ticks > 0) stderr.write('\r\x1b[K');
  }
}
