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

/**
 * The stacks that match any pattern, less those that match a pattern which starts with "!". `owner` says whose stacks
 * these are, for the error about a pattern that matches none of them.
 */
export function selectStacks<Stack extends NamedStack>(
  stacks: readonly Stack[],
  patterns: readonly string[],
  owner: string,
): Stack[] {
  const isExclusion = (pattern: string): boolean => /^!(?!\()/.test(pattern);
  const known = `It has: ${stacks.map(displayNameOf).join(', ') || 'none'}.`;
  const inclusions = patterns.filter((pattern) => !isExclusion(pattern));
  const included = inclusions.flatMap((pattern) => {
    const found = matching(stacks, pattern);
    if (found.length === 0) throw new InputError(`${owner} has no stack ${quote(pattern)}. ${known}`);
    return found;
  });
  const excluded = patterns.filter(isExclusion).flatMap((pattern) => matching(stacks, pattern.slice(1)));
  const selected = stacks.filter(
    (stack) => (inclusions.length === 0 || included.includes(stack)) && !excluded.includes(stack),
  );
  if (selected.length === 0) throw new InputError(`--stack leaves out every stack. ${known}`);
  return selected;
}

/** Wildcards apply to names only if no path matches, because "*" must not reach into a stage, as with `cdk deploy`. */
function matching<Stack extends NamedStack>(stacks: readonly Stack[], pattern: string): Stack[] {
  if (pattern === '') return [];
  const matches = picomatch(pattern);
  const found = stacks.filter((stack) => matches(stack.path) || [stack.name, displayNameOf(stack)].includes(pattern));
  return found.length > 0 ? found : stacks.filter(({ name }) => matches(name));
}
