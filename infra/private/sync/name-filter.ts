// The alarm names that concern a request, as alternatives of an event pattern. The pattern may match too much, because
// the provider rules out unrelated alarms itself, but it must never match too little. Values are as the template has
// them.
import { alarmNameOf, MAX_NAME_LENGTH } from '../../../lambda/core/request/naming';
import type { Properties } from '../rendered';
import { isIntrinsic, knownStartOf, outlineOf } from '../rendered-text';
import { jsonLength } from '../request/size';
import { MAX_STACK_NAME_LENGTH } from '../stacks';

/** How to match the names of one source or selector. */
export interface NameMatch {
  /** A name, a `prefix` or a `suffix` that covers those names. Absent if the pattern would have to take any name. */
  readonly plain?: string | Properties;
  /** Narrower alternatives, made from values that only the deploy knows. They are used if all of them fit. */
  readonly exact?: readonly unknown[];
}

const MAX_ARN_LENGTH = MAX_NAME_LENGTH + 80;

/**
 * Matches the request's clones and sources.
 *
 * @param generated The logical ids of the alarms whose names CloudFormation generates from the stack's name.
 * @param isConditional Whether a condition may leave the request's resource out.
 */
export function matchesFor(request: Properties, generated: ReadonlySet<unknown>, isConditional: boolean): NameMatch[] {
  const endingIn = (end: unknown): NameMatch => (typeof end === 'string' ? { plain: { suffix: `-${end}` } } : {});
  const startingWith = (prefix: string): NameMatch => (prefix ? { plain: { prefix } } : {});
  const ofSource = ({ alarm }: Properties): NameMatch => {
    if (generated.has((alarm as Properties).Ref))
      return { plain: { prefix: { Ref: 'AWS::StackName' } }, exact: [alarm] };
    const name = alarmNameOf(outlineOf(alarm));
    const start = knownStartOf(name);
    if (start === name) return { plain: name };
    return start && !start.startsWith('arn:') ? startingWith(start) : { exact: [alarm, { prefix: nameIn(alarm) }] };
  };
  const ofSelector = ({ namePrefix: prefix }: Properties): NameMatch => {
    if (!prefix) return endingIn(request.sourceDisambiguator);
    return { ...startingWith(knownStartOf(outlineOf(prefix))), exact: isIntrinsic(prefix) ? [{ prefix }] : undefined };
  };
  return [
    endingIn(request.disambiguator),
    ...matchEach(request.sources, ofSource, isConditional),
    ...matchEach(request.selectors, ofSelector, isConditional),
  ];
}

/** The alternatives that cover the matches in `room` characters, or undefined if the pattern must take any name. */
export function fitNames(matches: readonly NameMatch[], room: number): unknown[] | undefined {
  const exact = new Set(matches.flatMap((match) => match.exact ?? []));
  const lengthOf = (each: unknown): number => {
    const isKnown = !/"(Ref|Fn::\w+)":/.test(JSON.stringify(each));
    const mostCharacters = exact.has(each) ? MAX_ARN_LENGTH : MAX_STACK_NAME_LENGTH;
    return jsonLength(isKnown ? each : { prefix: 'x'.repeat(mostCharacters) }) + ','.length;
  };
  const ifTheyFit = (alternatives: unknown[]): unknown[] | undefined => {
    if (alternatives.includes(undefined)) return undefined;
    const distinct = [...new Map(alternatives.map((each) => [JSON.stringify(each), each])).values()];
    return distinct.reduce((sum: number, each) => sum + lengthOf(each), -1) <= room ? distinct : undefined;
  };
  let fitted = ifTheyFit(matches.flatMap((match) => match.exact ?? [match.plain]));
  // Shorter prefixes are shared by more names, so fewer of them are needed.
  const longest = matches.reduce((most, match) => Math.max(most, textOf(match).length), 1);
  for (let length = longest; !fitted && length > 0; length--)
    fitted = ifTheyFit(matches.map((match) => shortened(match, length)));
  return fitted;
}

/** The name in a value that may be an ARN. Joining the value to itself gives Fn::Select a second part in any case. */
function nameIn(value: unknown): unknown {
  return { 'Fn::Select': [1, { 'Fn::Split': [':alarm:', { 'Fn::Join': [':alarm:', [value, value]] }] }] };
}

/** The match of each item of a list, on both branches of any condition. */
function matchEach(items: unknown, matchOf: (item: Properties) => NameMatch, isConditional: boolean): NameMatch[] {
  return ([items ?? []].flat() as Properties[]).flatMap((item) => {
    if (item.Ref === 'AWS::NoValue') return [];
    if ('Fn::If' in item)
      return (item['Fn::If'] as unknown[]).slice(1).flatMap((each) => matchEach(each, matchOf, true));
    const { plain, exact } = isIntrinsic(item) ? ({} as NameMatch) : matchOf(item);
    // The rule always exists, so it must not refer to a resource that a condition may leave out.
    return isConditional ? { plain } : { plain, exact };
  });
}

function shortened(match: NameMatch, length: number): unknown {
  const characters = [...textOf(match)];
  return characters.length > length ? { prefix: characters.slice(0, length).join('') } : match.plain;
}

/** The name or the prefix. Empty for a match that cannot be shortened. */
function textOf({ plain }: NameMatch): string {
  const text = typeof plain === 'string' ? plain : plain?.prefix;
  return typeof text === 'string' ? text : '';
}
