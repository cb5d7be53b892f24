import Table from 'cli-table3';
import stringWidth from 'string-width';
import { colors, terminalWidth, wrap } from './terminal';

export interface Row {
  readonly cells: readonly string[];
  /** Lines that run under the cells, across the table. */
  readonly remarks?: readonly string[];
}

/** Narrower than this, a column is harder to read than a list. */
const NARROWEST = 14;
const GAP = '  ';

const NO_BORDERS = Object.fromEntries(
  [
    'top',
    'top-mid',
    'top-left',
    'top-right',
    'bottom',
    'bottom-mid',
    'bottom-left',
    'bottom-right',
    'left',
    'right',
  ].map((part) => [part, '']),
);

/** A table that fits the terminal, or a list where no table can. */
export function table(head: readonly string[], rows: readonly Row[]): string {
  if (rows.length === 0) return '';
  const room = terminalWidth() - GAP.length * (head.length - 1);
  const widthOf = (text = ''): number => Math.max(...text.split('\n').map((line) => stringWidth(line)));
  const widths = head.map((title, column) =>
    rows.reduce((widest, { cells }) => Math.max(widest, widthOf(cells[column])), widthOf(title)),
  );
  const total = (): number => widths.reduce((sum, width) => sum + width);
  while (total() > room) {
    const widest = Math.max(...widths);
    if (widest <= NARROWEST) return list(head, rows);
    widths[widths.indexOf(widest)] = widest - 1;
  }

  const width = total() + GAP.length * (head.length - 1);
  // One table a row, so that its remarks can run under all the columns.
  const blocks = [{ cells: head.map((title) => colors.bold(title)) }, ...rows].map(({ cells, remarks = [] }: Row) => {
    const style = { head: [], border: [], 'padding-left': 0, 'padding-right': 0 };
    const block = new Table({ chars: { ...NO_BORDERS, middle: GAP }, colWidths: widths, style });
    block.push(widths.map((columnWidth, column) => wrap(cells[column] ?? '', columnWidth)));
    const below = remarks.map((remark) => wrap(remark, width - GAP.length).replace(/^/gm, GAP));
    return [block.toString().replace(/ +$/gm, ''), ...below, colors.dim('─'.repeat(width))].join('\n');
  });
  return blocks.join('\n');
}

function list(head: readonly string[], rows: readonly Row[]): string {
  const entry = ({ cells, remarks = [] }: Row): string =>
    wrap(
      [
        ...cells.flatMap((cell, column) =>
          cell ? `${colors.bold(`${head[column]?.replace('\n', ' ')}:`)} ${cell}` : [],
        ),
        ...remarks,
      ].join('\n'),
    );
  return rows.map(entry).join('\n\n');
}
