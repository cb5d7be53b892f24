// Lays out notes: those that need action first, and a note that many alarms share only once.
import { groupBy, unique } from '../../lambda/core/common/collections';
import { needsAction, type Note } from '../../lambda/core/common/notes';
import { plural, quote } from '../../lambda/core/common/text';
import { headingOf } from '../place';
import type { Preview, PreviewedClone } from '../preview';
import { listed } from './format';
import { colors, indented, plain, wrap } from './terminal';

interface Coded {
  readonly code: string;
  readonly message: string;
}

interface NoteLine {
  readonly label: string;
  readonly text: string;
}

/** The notes of a table's rows. Where several rows have the same note, each gives only its code. */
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

/**
 * The output for one CloneAlarms, in this order: its heading, the answer, the notes that need action, the details, the
 * other notes and the caveats. The warnings of `clones` are listed with those of the whole set.
 */
export function framed(
  { resource, place, notes, caveats }: Preview,
  [answer = '', ...details]: readonly string[],
  clones: readonly PreviewedClone[] = [],
): string {
  const heading = wrap(colors.bold(plain(headingOf(resource, place))));
  const warnings = warningsOf(notes, clones).map(({ label, text }) => indented(noteLine(label, text, colors.yellow)));
  const needed = warnings.length > 0 ? `${colors.bold('Needs action:')}\n${warnings.join('\n')}\n` : '';
  const below = [
    ...merged(notes.filter((note) => !needsAction(note))).map(({ label, text }) => noteLine(label, text)),
    ...caveats.map((caveat) => colors.yellow(plain(caveat))),
  ];
  return [heading, answer, needed, ...details, ...below.map((line) => wrap(line))].filter(Boolean).join('\n');
}

/** The notes that need action: first those of the set, then those of its clones, each with the clones that have it. */
export function warningsOf(notes: readonly Note[], clones: readonly PreviewedClone[]): NoteLine[] {
  const ofClones = clones.flatMap(({ definition, notes: own }) =>
    own.filter(needsAction).map((note) => ({ ...note, alarm: definition.AlarmName })),
  );
  const lines = [...groupBy(ofClones, ({ message }) => message)].map(([text, same]) => ({
    label: `${same[0]?.code} (${listed(same.map(({ alarm }) => quote(alarm)))})`,
    text,
  }));
  return [...merged(notes.filter(needsAction)), ...lines];
}

/** Makes one line of the notes that differ only in the name of the alarm that they start with. */
function merged(notes: readonly Note[]): NoteLine[] {
  const groups = groupBy(notes, ({ alarm = '', message }) =>
    message.startsWith(`${quote(alarm)} `) ? message.replace(quote(alarm), 'Each') : message,
  );
  return [...groups].flatMap(([common, [first, ...others]]) => {
    if (!first || others.length === 0) return first ? { label: first.code, text: first.message } : [];
    const names = [first, ...others].map(({ alarm = '' }) => quote(alarm));
    return {
      label: `${first.code} (${plural(names.length, 'alarm')})`,
      text: `${common} They are ${names.join(', ')}.`,
    };
  });
}

function noteLine(label: string, message: string, color = colors.cyan): string {
  return `${color(`${plain(label)}:`)} ${plain(message)}`;
}

/** Orders by the first rank that differs, the highest first. Equal items keep their order. */
export function worstFirst<T>(items: readonly T[], ranksOf: (item: T) => readonly (number | boolean)[]): T[] {
  return items
    .map((item) => ({ item, ranks: ranksOf(item).map(Number) }))
    .sort((left, right) => right.ranks.map((rank, at) => rank - (left.ranks[at] ?? 0)).find(Boolean) ?? 0)
    .map(({ item }) => item);
}
