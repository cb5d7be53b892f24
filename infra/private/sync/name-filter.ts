// The alarm names that concern a request, as alternatives of an event pattern. The pattern may match too much, because the
// provider rules out unrelated alarms itself, but it must never match too little. Values are as the template has them.
import { alarmNameOf, MAX_NAME_LENGTH } from '../../../lambda/core/request/naming';
import { knownStartOf, outlineOf } from '../rendered-text';
import { jsonLength } from '../request/size';
import type { Properties } from '../rendered';

/** A way to match the names of one source or selector. */
export interface NameMatch {
  /** The pattern's alternatives that match just those names. */
  readonly exact: readonly unknown[];
  /** The most characters that `exact` can take once it is deployed. */
  readonly length: number;
  /** If `exact` does not fit: text that all those names start with, or a shorter match. Absent if `exact` must stay. */
  readonly wider?: string | NameMatch;
}

const ARN_MARK = ':alarm:';
const MAX_STACK_NAME_LENGTH = 128;
const MAX_ARN_LENGTH = MAX_NAME_LENGTH + 80;

/** This never fits, so the pattern takes any name. */
const ANY_NAME: NameMatch = { exact: [], length: Infinity };

/** CloudFormation's own names start with the stack's name. */
const GENERATED_NAME = unknownMatch({ prefix: { Ref: 'AWS::StackName' } }, MAX_STACK_NAME_LENGTH);

/** An alternative that holds an intrinsic function, whose result has at most `maxLength` characters. */
export function unknownMatch(alternative: unknown, maxLength: number): NameMatch {
  return { exact: [alternative], length: jsonLength({ prefix: '' }) + maxLength + 1 };
}

/**
 * Matches the request's clones and sources.
 *
 * @param unnamed The logical ids of the alarms that CloudFormation names.
 * @param isConditional Whether a condition may leave the resource out.
 */
export function matchesFor(request: Properties, unnamed: ReadonlySet<unknown>, isConditional: boolean): NameMatch[] {
  const endingIn = (end: unknown): NameMatch => (typeof end === 'string' ? textMatch({ suffix: `-${end}` }) : ANY_NAME);
  const ofSource = ({ alarm }: Properties): NameMatch =>
    unnamed.has((alarm as Properties).Ref)
      ? { ...unknownMatch(alarm, MAX_NAME_LENGTH), wider: GENERATED_NAME }
      : nameMatch(alarm);
  const ofSelector = ({ namePrefix: prefix }: Properties): NameMatch => {
    if (!prefix) return endingIn(request.sourceDisambiguator);
    if (typeof prefix === 'string') return textMatch({ prefix }, prefix);
    return { ...unknownMatch({ prefix }, MAX_NAME_LENGTH), wider: knownStartOf(outlineOf(prefix)) };
  };
  return [
    endingIn(request.disambiguator),
    ...matchEach(request.sources, ofSource, isConditional),
    ...matchEach(request.selectors, ofSelector, isConditional),
  ];
}

/** The alternatives that cover the matches in `room` characters, or undefined if the pattern must take any name. */
export function fitNames(matches: readonly NameMatch[], room: number): unknown[] | undefined {
  const attempt = (widen: (match: NameMatch) => NameMatch): unknown[] | undefined => {
    const distinct = [...new Map(matches.map(widen).map((match) => [JSON.stringify(match.exact), match])).values()];
    const length = distinct.reduce((sum, match) => sum + match.length, -1);
    return length <= room ? distinct.flatMap(({ exact }) => exact) : undefined;
  };
  let fitted = attempt((match) => match);
  const longest = matches.reduce((most, { wider }) => Math.max(most, typeof wider === 'string' ? wider.length : 0), 1);
  // Shorter prefixes are shared by more names, so fewer of them are needed.
  for (let length = longest; !fitted && length > 0; length--) fitted = attempt((match) => widened(match, length));
  return fitted;
}

function nameMatch(nameOrArn: unknown): NameMatch {
  const outline = alarmNameOf(outlineOf(nameOrArn));
  const start = knownStartOf(outline);
  if (start === outline) return textMatch(start, start);
  if (start && !start.startsWith('arn:')) return textMatch({ prefix: start }, start);
  // The value may be a name or an ARN, and a name may itself hold ":alarm:". The first alternative matches any name. The
  // second matches an ARN's name up to its own ":alarm:". Doubling the value gives Fn::Select a second part in any case.
  const doubled = { 'Fn::Join': [ARN_MARK, [nameOrArn, nameOrArn]] };
  const prefix = { 'Fn::Select': [1, { 'Fn::Split': [ARN_MARK, doubled] }] };
  return {
    exact: [nameOrArn, { prefix }],
    length: MAX_ARN_LENGTH + unknownMatch({ prefix }, MAX_NAME_LENGTH).length,
    wider: '',
  };
}

/** The match of each item of a list, on both branches of any condition. */
function matchEach(items: unknown, matchOf: (item: Properties) => NameMatch, isConditional: boolean): NameMatch[] {
  return ([items ?? []].flat() as Properties[]).flatMap((item) => {
    if (item.Ref === 'AWS::NoValue') return [];
    if ('Fn::If' in item)
      return (item['Fn::If'] as unknown[]).slice(1).flatMap((each) => matchEach(each, matchOf, true));
    if (Object.keys(item).some((key) => /^(Ref$|Fn::)/.test(key))) return ANY_NAME;
    const match = matchOf(item);
    // The rule always exists, so it must not refer to a resource that a condition may leave out.
    return isConditional && /"(Ref|Fn::\w+)":/.test(JSON.stringify(match.exact)) ? widened(match, Infinity) : match;
  });
}

function widened(match: NameMatch, length: number): NameMatch {
  const { wider = match } = match;
  if (typeof wider !== 'string') return wider;
  const prefix = [...wider].slice(0, length).join('');
  if (!prefix) return ANY_NAME;
  return match.exact[0] === prefix ? match : textMatch({ prefix }, prefix);
}

/** The length includes a comma. */
function textMatch(alternative: unknown, wider?: string): NameMatch {
  return { exact: [alternative], length: jsonLength(alternative) + 1, wider };
}
