// The alarm names that concern a request, as alternatives of an event pattern. Values are as the template has them.
import { alarmNameOf, MAX_NAME_LENGTH } from '../../../lambda/core/request/naming';
import { knownStartOf, outlineOf } from '../rendered-text';
import { jsonLength } from '../request/size';
import type { Properties } from '../rendered';

export interface NameMatch {
  readonly kind: 'exact' | 'prefix' | 'suffix';
  /** Text, or an intrinsic function. */
  readonly value: unknown;
  /** Of an intrinsic function's result. An alarm's name has 255 characters at most. */
  readonly maxLength?: number;
  /** For an intrinsic function: a wider match that may take less room. */
  readonly wider?: NameMatch;
  /** Leaves an intrinsic function out where what it refers to does not exist. */
  readonly guard?: Guard;
}

export type Guard = (value: unknown) => unknown;

const ANY_NAME: NameMatch = { kind: 'prefix', value: '' };
const NO_VALUE = { Ref: 'AWS::NoValue' };
const ARN_MARK = ':alarm:';

/** CloudFormation's own names start with the stack's. */
const GENERATED_NAME: NameMatch = { kind: 'prefix', value: { Ref: 'AWS::StackName' }, maxLength: 128 };

/**
 * The request's sources and clones.
 *
 * @param unnamed The logical ids of alarms that CloudFormation names.
 */
export function matchesFor(request: Properties, unnamed: ReadonlySet<unknown>, guard: Guard): NameMatch[] {
  const { disambiguator, sourceDisambiguator, sources, selectors } = request;
  const endingIn = (end: unknown): NameMatch =>
    typeof end === 'string' ? { kind: 'suffix', value: `-${end}` } : ANY_NAME;
  const ofSource = ({ alarm }: Properties): NameMatch => {
    if (unnamed.has((alarm as Properties).Ref)) return { kind: 'exact', value: alarm, wider: GENERATED_NAME };
    const name = alarmNameOf(outlineOf(alarm));
    const start = knownStartOf(name);
    if (start === name) return { kind: 'exact', value: start };
    const wider: NameMatch | undefined = /^(arn:|$)/.test(start) ? undefined : { kind: 'prefix', value: start };
    return { kind: 'exact', value: nameIn(alarm), wider };
  };
  const ofSelector = ({ namePrefix }: Properties): NameMatch =>
    namePrefix ? { kind: 'prefix', value: namePrefix } : endingIn(sourceDisambiguator);
  return [endingIn(disambiguator), ...each(sources, ofSource, guard), ...each(selectors, ofSelector, guard)];
}

/** The narrowest alternatives that cover the matches in `room` characters once deployed, or none for any name. */
export function fitNames(matches: readonly NameMatch[], room: number): unknown[] | undefined {
  if (matches.some(({ kind, value }) => kind !== 'exact' && value === '')) return undefined;
  let current = withoutCovered(matches);
  const texts = current.map((match) => match.wider ?? match).filter(isText);
  for (let length = Math.max(1, ...texts.map(({ value }) => value.length)); lengthOf(current) > room; length--) {
    if (length === 0) return undefined;
    current = withoutCovered(current.map((match) => shortened(match, length)));
  }
  return current.map(({ kind, value, guard }) => {
    const alternative = kind === 'exact' ? value : { [kind]: value };
    return guard && typeof value !== 'string' ? guard(alternative) : alternative;
  });
}

/** The match of each item of a list, on either branch of a condition. */
function each(items: unknown, matchOf: (item: Properties) => NameMatch, guard: Guard): NameMatch[] {
  return ([items ?? []].flat() as Properties[]).flatMap((item) => {
    const [key = ''] = Object.keys(item);
    if (key === 'Ref' && item.Ref === NO_VALUE.Ref) return [];
    if (key !== 'Fn::If') return /^(Ref$|Fn::)/.test(key) ? ANY_NAME : { ...matchOf(item), guard };
    const [condition, whenTrue, whenFalse] = item[key] as unknown[];
    return [
      ...each(whenTrue, matchOf, (value) => guard({ [key]: [condition, value, NO_VALUE] })),
      ...each(whenFalse, matchOf, (value) => guard({ [key]: [condition, NO_VALUE, value] })),
    ];
  });
}

/** Of a name or an ARN, whichever it turns out to be. Doubled around the mark, both have the name as their second part. */
function nameIn(nameOrArn: unknown): unknown {
  return { 'Fn::Select': [1, { 'Fn::Split': [ARN_MARK, { 'Fn::Join': [ARN_MARK, [nameOrArn, nameOrArn]] }] }] };
}

function shortened(match: NameMatch, length: number): NameMatch {
  const { kind, value, wider } = match;
  if (typeof value !== 'string') return wider ? shortened(wider, length) : match;
  if (kind === 'suffix' || value.length <= length) return match;
  // Half of a surrogate pair is no text, and an empty prefix no filter.
  const start = value.slice(0, length).replace(/[\ud800-\udbff]$/, '');
  return start ? { kind: 'prefix', value: start } : match;
}

function withoutCovered(matches: readonly NameMatch[]): NameMatch[] {
  const keyOf = ({ kind, value, guard }: NameMatch): string => JSON.stringify([kind, guard ? guard(value) : value]);
  const intrinsics = new Map(matches.filter((match) => !isText(match)).map((match) => [keyOf(match), match]));
  const texts = matches.filter(isText);
  const suffixes = new Map(texts.filter(({ kind }) => kind === 'suffix').map((match) => [match.value, match]));
  const hasSuffix = (name: string): boolean => [...suffixes.keys()].some((suffix) => name.endsWith(suffix));
  // In this order, whatever covers a match is the last one kept before it.
  const sorted = texts
    .filter(({ kind, value }) => kind === 'prefix' || (kind === 'exact' && !hasSuffix(value)))
    .sort((a, b) => (a.value === b.value ? b.kind.localeCompare(a.kind) : a.value < b.value ? -1 : 1));
  const kept: typeof sorted = [];
  for (const match of sorted) {
    const last = kept.at(-1);
    if (!(last?.kind === 'prefix' ? match.value.startsWith(last.value) : match.value === last?.value)) kept.push(match);
  }
  return [...suffixes.values(), ...kept, ...intrinsics.values()];
}

function isText(match: NameMatch): match is NameMatch & { readonly value: string } {
  return typeof match.value === 'string';
}

/** With the commas between them. */
function lengthOf(matches: readonly NameMatch[]): number {
  return matches.reduce((sum, { kind, value, maxLength = MAX_NAME_LENGTH }) => {
    const ofValue = typeof value === 'string' ? jsonLength(value) : maxLength + '""'.length;
    return sum + ofValue + (kind === 'exact' ? 0 : `{"${kind}":}`.length) + ','.length;
  }, -1);
}
