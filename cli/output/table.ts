import { colors, terminalWidth, widthOf, wrap } from './terminal';

export interface Row {
  /** A cell's first line may be a name, and is never broken. */
  readonly cells: readonly string[];
  /** Lines that run under the cells, across the table. */
  readonly notes?: readonly string[];
}

/** Narrower than this, a column is harder to read than a list. */
const NARROWEST = 14;
/** Keeps one long name from widening every row of piped output. */
const WIDEST_TABLE = 200;
const GAP = '  ';

/** A table that fits the terminal. A row that does not fit its columns is written as a list. */
export function table(head: readonly string[], rows: readonly Row[]): string {
  if (rows.length === 0) return '';
  const measure = ({ cells }: Row): number[][] => cells.map((cell) => cell.split('\n').map(widthOf));
  const sizes = rows.map(measure);
  const widest = (measured: readonly number[][][]): number[] =>
    measure({ cells: head }).map((title, column) =>
      measured.reduce((most, row) => Math.max(most, ...(row[column] ?? [])), Math.max(...title)),
    );
  const limits = shrunk(widest(sizes), Math.min(terminalWidth(), WIDEST_TABLE) - GAP.length * (head.length - 1));
  if (!limits) return rows.map((row) => asList(head, row)).join('\n\n');

  const unbreakable = Number.isFinite(terminalWidth()) ? 1 : undefined;
  const fits = (row: readonly number[][] = []): boolean =>
    row.every((lines, column) => Math.max(...lines.slice(0, unbreakable)) <= (limits[column] ?? 0));
  const widths = widest(sizes.filter(fits)).map((width, column) => Math.min(width, limits[column] ?? 0));
  const rule = colors.dim('─'.repeat(widths.reduce((sum, width) => sum + GAP.length + width)));
  const titles = head.map((title) => title.replace(/.+/g, colors.bold));
  const body = rows.map((row, index) => {
    if (fits(sizes[index])) return asColumns(widths, row);
    // A long name in the first column can have a line of its own.
    const [name = '', ...below] = row.cells[0]?.split('\n') ?? [];
    const rest = { ...row, cells: row.cells.with(0, below.join('\n')) };
    return fits(measure(rest)) ? `${wrap(name)}\n${asColumns(widths, rest)}` : asList(head, row);
  });
  return [asColumns(widths, { cells: titles }), ...body].map((block) => `${block}\n${rule}`).join('\n');
}

/** Takes from the widest column until all fit the room, if they can. */
function shrunk(wanted: readonly number[], room: number): number[] | undefined {
  const widths = [...wanted];
  for (let excess = widths.reduce((sum, width) => sum + width, -room); excess > 0; excess--) {
    const widest = Math.max(...widths);
    if (widest <= NARROWEST) return undefined;
    widths[widths.indexOf(widest)] = widest - 1;
  }
  return widths;
}

function asColumns(widths: readonly number[], { cells, notes = [] }: Row): string {
  const columns = widths.map((width, column) => wrap(cells[column] ?? '', width).split('\n'));
  const lines = Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, index) =>
    widths
      .map((width, column) => {
        const text = columns[column]?.[index] ?? '';
        return text + ' '.repeat(Math.max(0, width - widthOf(text)));
      })
      .join(GAP)
      .trimEnd(),
  );
  return [...lines, ...notes.map(indented)].join('\n');
}

function asList(head: readonly string[], { cells, notes = [] }: Row): string {
  const entries = cells.flatMap((cell, column) => {
    const [first = '', ...rest] = cell.split('\n');
    const title = colors.bold(`${head[column]?.replace('\n', ' ')}:`);
    const gap = widthOf(`${title} ${first}`) > terminalWidth() ? '\n' : ' ';
    return cell ? [wrap(title + gap + first), ...rest.map(indented)] : [];
  });
  return [...entries, ...notes.map(indented)].join('\n');
}

function indented(text: string): string {
  return wrap(text, terminalWidth() - GAP.length).replace(/^/gm, GAP);
}
