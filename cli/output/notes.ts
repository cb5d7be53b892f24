// Says a note that many clones or alarms have in common once, with its count.
import { groupBy, unique } from '../../lambda/core/common/collections';
import { plural, quote } from '../../lambda/core/common/text';
import type { Preview } from '../preview';
import { colors, plain, wrap } from './terminal';

interface Coded {
  readonly code: string;
  readonly message: string;
}

/** The notes of a table's rows. A row gives only the code of one that others have too. */
export class RowNotes {
  private readonly repeated: ReadonlyMap<string, readonly Coded[]>;

  constructor(notes: readonly Coded[]) {
    this.repeated = new Map([...groupBy(notes, ({ message }) => message)].filter(([, same]) => same.length > 1));
  }

  under(notes: readonly Coded[]): string[] {
    const isRepeated = ({ message }: Coded): boolean => this.repeated.has(message);
    const codes = unique(notes.filter(isRepeated).map(({ code }) => code));
    return [
      ...notes.filter((note) => !isRepeated(note)).map(({ code, message }) => noteLine(code, message)),
      ...(codes.length > 0 ? [colors.cyan(codes.join(', '))] : []),
    ];
  }

  /** The repeated notes, the commonest first. */
  below(): string[] {
    return [...this.repeated]
      .sort(([, left], [, right]) => right.length - left.length)
      .map(([message, same]) => wrap(noteLine(`${same[0]?.code} (${plural(same.length, 'clone')})`, message)));
  }
}

/** Puts a resource's heading above `parts`, and its notes and caveats below. */
export function framed({ resource, notes, caveats }: Preview, parts: readonly string[]): string {
  const heading = resource === undefined ? '' : wrap(colors.bold(plain(resource)));
  const butForTheName = groupBy(notes, ({ alarm = '', message }) =>
    message.startsWith(`${quote(alarm)} `) ? message.replace(quote(alarm), 'Each') : message,
  );
  const lines = [...butForTheName].flatMap(([common, [first, ...others]]) => {
    if (!first || others.length === 0) return first ? noteLine(first.code, first.message) : [];
    const names = [first, ...others].map(({ alarm = '' }) => quote(alarm));
    return noteLine(`${first.code} (${plural(names.length, 'alarm')})`, `${common} They are ${names.join(', ')}.`);
  });
  const below = [...lines, ...caveats.map((caveat) => colors.yellow(plain(caveat)))];
  return [heading, ...parts, ...below.map((line) => wrap(line))].filter(Boolean).join('\n');
}

function noteLine(label: string, message: string): string {
  return `${colors.cyan(`${label}:`)} ${plain(message)}`;
}

/** Orders by the first rank that differs, the highest first. Equal items keep their order. */
export function worstFirst<T>(items: readonly T[], ranksOf: (item: T) => readonly (number | boolean)[]): T[] {
  return items
    .map((item) => ({ item, ranks: ranksOf(item).map(Number) }))
    .sort((left, right) => right.ranks.map((rank, at) => rank - (left.ranks[at] ?? 0)).find(Boolean) ?? 0)
    .map(({ item }) => item);
}
