// Narrows the clones to those that the flags ask for. A flag that matches nothing is refused, because with a typo
// --fail-on-alarm would otherwise succeed.
import { quote } from '../../lambda/core/common/text';
import { alarmNameOf, hasSuffix } from '../../lambda/core/request/naming';
import { AlarmCache } from '../../lambda/survey/alarm-cache';
import { selectStacks } from '../app/stack-selection';
import { InputError } from '../errors';
import type { StatusFlags } from '../flags';
import type { Account } from './account';
import { withAncestors, type Clone, type Inventory } from './clones';
import type { OwnerStack } from './stacks';

/** The clones that the source flags select, and the children of each selected composite. */
export async function selectClones(account: Account, inventory: Inventory, flags: StatusFlags): Promise<Clone[]> {
  const { alarm = [], namePrefix, tag, excludeName = [], disambiguator } = flags;
  const namesOf = ({ name, sourceName }: Clone): string[] => (sourceName === undefined ? [name] : [name, sourceName]);
  const all = inventory.clones.filter(({ name }) => disambiguator === undefined || hasSuffix(name, disambiguator));
  const orRefuse = (found: Clone[], flag: string, value: string): Clone[] => {
    if (found.length > 0 || flags.allowEmpty) return found;
    throw new InputError(`No clone matches ${flag} ${quote(value)}. Correct it or the Region, or pass --allow-empty.`);
  };
  if (disambiguator !== undefined) orRefuse(all, '--disambiguator', disambiguator);

  const named = alarm.flatMap((each) =>
    orRefuse(
      all.filter((clone) => namesOf(clone).includes(alarmNameOf(each))),
      '--alarm',
      each,
    ),
  );
  const startingWith = (prefix: string): Clone[] =>
    orRefuse(
      all.filter((clone) => namesOf(clone).some((name) => name.startsWith(prefix))),
      '--name-prefix',
      prefix,
    );
  let matched = namePrefix?.flatMap(startingWith) ?? (tag || alarm.length === 0 ? all : []);
  if (tag) {
    // The tag index lags, so it is not trusted to leave out the source of a clone that is in ALARM.
    const firing = new Set(matched.filter(({ alarm }) => alarm?.state === 'ALARM').map(({ sourceName }) => sourceName));
    const sources = matched.flatMap(({ sourceName = '' }) => account.alarms.get(sourceName) ?? []);
    const tagged = await new AlarmCache(account.reader).withTags(sources, tag, ({ name }) => firing.has(name));
    const names = new Set(tagged.map(({ name }) => name));
    const pairs = tag.map(({ key, value }) => `${key}=${value}`).join(' ');
    // A clone whose source cannot be told is kept while it is in ALARM, so that a gate does not pass over it.
    const isTagged = ({ sourceName, isAnyAlarm, alarm }: Clone): boolean =>
      sourceName === undefined ? !isAnyAlarm && alarm?.state === 'ALARM' : names.has(sourceName);
    matched = orRefuse(matched.filter(isTagged), '--tag', pairs);
  }
  const isExcluded = (clone: Clone): boolean => namesOf(clone).some((name) => excludeName.includes(name));
  const selected = new Set([...named, ...matched.filter((clone) => !isExcluded(clone))]);
  const isBelowSelected = (clone: Clone): boolean =>
    withAncestors(inventory, clone).some((each) => selected.has(each) && (!each.isAnyAlarm || named.includes(each)));
  return all.filter((clone) => selected.has(clone) || (!isExcluded(clone) && isBelowSelected(clone)));
}

/**
 * The clones in the stacks that `wanted` selects, or in their nested stacks. A clone whose stack is not known is kept,
 * so that a gate cannot pass for lack of a permission.
 */
export function inStacks(
  clones: readonly Clone[],
  stacks: ReadonlyMap<string, OwnerStack>,
  wanted: (known: readonly string[], isComplete: boolean) => readonly string[],
): Clone[] {
  const isComplete = clones.every(({ owner }) => stacks.get(owner)?.root !== undefined);
  const known = new Set([...stacks.values()].flatMap(({ name, root = name }) => [root, name]));
  const names = wanted([...known].sort(), isComplete);
  return clones.filter(({ owner }) => {
    const { name = '', root } = stacks.get(owner) ?? {};
    return root === undefined || names.includes(root) || names.includes(name);
  });
}

/** Without an app, a path is turned into the name that the CDK gives such a stack by default. */
export function matchDeployed(known: readonly string[], patterns: readonly string[], mayMiss: boolean): string[] {
  const asNames = patterns.map((pattern) => /\s\((.+)\)$/.exec(pattern)?.[1] ?? pattern.replaceAll('/', '-'));
  const stacks = known.map((name) => ({ name, path: name }));
  const refusal = (pattern: string): string =>
    `No stack with clones matches ${quote(pattern)}. Stacks with clones: ${known.join(', ') || 'none'}. Correct it or the Region, or pass --allow-empty.`;
  return selectStacks(stacks, asNames, mayMiss ? undefined : refusal).map(({ name }) => name);
}
