import { colors, indented, terminalWidth, widthOf, wrap } from './terminal';

export interface Row {
  /** A cell's first line may be a name, and is never broken. */
  readonly cells: readonly string[];
  /** Lines that run under the cells, across the table. */
  readonly notes?: readonly string[];
}

/** Narrower than this, a column is harder to read than a card. */
const NARROWEST = 14;
/** Keeps one long name from widening every row of piped output. */
const WIDEST_TABLE = 200;
const GAP = '  ';

/** A table that fits the terminal. If any row does not fit the columns, every row is written as a card instead. */
export function table(head: readonly string[], rows: readonly Row[]): string {
  if (rows.length === 0) return '';
  const asCards = (): string => rows.map((row) => asCard(head, row)).join('\n\n');
  const measure = ({ cells }: Row): number[][] => cells.map((cell) => cell.split('\n').map(widthOf));
  const sizes = rows.map(measure);
  const widest = (measured: readonly number[][][]): number[] =>
    measure({ cells: head }).map((title, column) =>
      measured.reduce((most, row) => Math.max(most, ...(row[column] ?? [])), Math.max(...title)),
    );
  const limits = shrunk(widest(sizes), Math.min(terminalWidth(), WIDEST_TABLE) - GAP.length * (head.length - 1));
  if (!limits) return asCards();

  // Piped output is never wrapped, so there a cell that is too wide runs on past its column.
  const isPiped = !Number.isFinite(terminalWidth());
  const fits = (row: readonly number[][]): boolean =>
    row.every((lines, column) => Math.max(...(isPiped ? lines : lines.slice(0, 1))) <= (limits[column] ?? 0));
  // A long name in the first column can have a line of its own.
  const entries = rows.map((row, index) => {
    const size = sizes[index] ?? [];
    if (fits(size) || fits(size.slice(0, 1))) return { row, size };
    const [name = '', ...below] = row.cells[0]?.split('\n') ?? [];
    const rest = { ...row, cells: row.cells.with(0, below.join('\n')) };
    return { name, row: rest, size: measure(rest) };
  });
  const fitting = entries.map(({ size }) => size).filter(fits);
  if (fitting.length < rows.length && !isPiped) return asCards();

  const widths = widest(fitting).map((width, column) => Math.min(width, limits[column] ?? 0));
  const rule = colors.dim('─'.repeat(widths.reduce((sum, width) => sum + GAP.length + width)));
  const titles = head.map((title) => title.replace(/.+/g, colors.bold));
  const body = entries.map(({ name, row }) => (name === undefined ? '' : `${wrap(name)}\n`) + asColumns(widths, row));
  return [asColumns(widths, { cells: titles }), ...body].map((block) => `${block}\n${rule}`).join('\n');
}

/** Narrows the widest column until all of them fit in `room`. Undefined if they would get too narrow. */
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
  const columns = widths.map((width, column) =>
    wrap(cells[column] ?? '', Number.isFinite(terminalWidth()) ? width : Infinity).split('\n'),
  );
  const lines = Array.from({ length: Math.max(...columns.map(({ length }) => length)) }, (_, index) =>
    widths
      .map((width, column) => {
        const text = columns[column]?.[index] ?? '';
        return text + ' '.repeat(Math.max(0, width - widthOf(text)));
      })
      .join(GAP)
      .trimEnd(),
  );
  return [...lines, ...notes.map((line) => indented(line))].join('\n');
}

function asCard(head: readonly string[], { cells, notes = [] }: Row): string {
  const entries = cells.flatMap((cell, column) => {
    const [first = '', ...rest] = cell.split('\n');
    const title = colors.bold(`${head[column]?.replace('\n', ' ')}:`);
    const gap = widthOf(`${title} ${first}`) > terminalWidth() ? '\n' : ' ';
    return cell ? [wrap(title + gap + first), ...rest.map((line) => indented(line))] : [];
  });
  return [...entries, ...notes.map((line) => indented(line))].join('\n');
}
