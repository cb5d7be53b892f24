// What --stack selects. It takes the same patterns as `cdk deploy`, and stack names too.
import picomatch from 'picomatch';
import { quote } from '../../lambda/core/common/text';
import { InputError } from '../errors';

export interface NamedStack {
  /** The name in CloudFormation. */
  readonly name: string;
  /** The construct path, such as "Prod/Api". */
  readonly path: string;
}

/** The stack as `cdk ls` lists it. */
export function displayNameOf({ name, path }: NamedStack): string {
  return name === path ? name : `${path} (${name})`;
}

/** The stacks of an app that the patterns select. Throws if a pattern matches none of them. */
export function selectAppStacks<Stack extends NamedStack>(
  stacks: readonly Stack[],
  patterns: readonly string[],
): Stack[] {
  const known = stacks.map(displayNameOf).join(', ');
  return selectStacks(stacks, patterns, (pattern) => `The app has no stack ${quote(pattern)}. It has: ${known}.`);
}

/**
 * The stacks that match any pattern, less those that match a pattern which starts with "!". If `refusal` is given, it
 * words the error about a pattern that selects nothing.
 */
export function selectStacks<Stack extends NamedStack>(
  stacks: readonly Stack[],
  patterns: readonly string[],
  refusal?: (pattern: string) => string,
): Stack[] {
  const isExclusion = (pattern: string): boolean => /^!(?!\()/.test(pattern);
  const inclusions = patterns.filter((pattern) => !isExclusion(pattern));
  const included = inclusions.flatMap((pattern) => {
    const found = matching(stacks, pattern);
    if (found.length === 0 && refusal) throw new InputError(refusal(pattern));
    return found;
  });
  const excluded = patterns.filter(isExclusion).flatMap((pattern) => matching(stacks, pattern.slice(1)));
  const selected = stacks.filter(
    (stack) => (inclusions.length === 0 || included.includes(stack)) && !excluded.includes(stack),
  );
  if (selected.length === 0 && refusal) throw new InputError('--stack leaves out every stack. Remove an exclusion.');
  return selected;
}

/** Wildcards apply to names only if no path matches, because "*" must not reach into a stage, as with `cdk deploy`. */
function matching<Stack extends NamedStack>(stacks: readonly Stack[], pattern: string): Stack[] {
  if (pattern === '') return [];
  const matches = picomatch(pattern);
  const found = stacks.filter((stack) => matches(stack.path) || [stack.name, displayNameOf(stack)].includes(pattern));
  return found.length > 0 ? found : stacks.filter(({ name }) => matches(name));
}
