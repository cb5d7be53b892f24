// What a selector takes can depend on a name or tag that only the deploy will give.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../lambda/core/common/text';
import type { Request, Selector } from '../../lambda/core/request/request';
import type { TaggedAlarm } from '../input/readers';
import { resourcesOf } from './assembly';
import { isGeneratedName, knownStartOf, placeholdersIn, type Resolver } from './resolver';

/** Why a selector's matches cannot be told yet, if they cannot. `earlier` is what is deployed before the clones. */
export function doubtsAbout(
  selector: Selector,
  request: Request,
  alarms: readonly TaggedAlarm[],
  own: Resolver,
  earlier: ReadonlySet<string>,
): string[] {
  const nested = resourcesOf(own.stack.template, 'AWS::CloudFormation::Stack').filter(
    ([id, { Properties }]) =>
      earlier.has(id) && !isDeepStrictEqual(Properties, own.deployed?.template.Resources[id]?.Properties),
  );
  return [
    ...alarms.filter((alarm) => isOpen(alarm, selector, request)).map(({ name }) => quote(name)),
    ...nested.map(([id]) => `an alarm of the nested stack ${id}`),
  ].map((what) => `Only the deploy can tell whether the selector ${JSON.stringify(selector)} takes ${what}.`);
}

/** No condition is known to fail, and one is not known to hold. */
function isOpen({ name, tags = {} }: TaggedAlarm, selector: Selector, { sourceDisambiguator }: Request): boolean {
  const verdicts = [
    startsWith(name, selector.namePrefix ?? ''),
    sourceDisambiguator === undefined || endsWith(name, `-${sourceDisambiguator}`),
    !selector.excludeNames?.includes(name),
    ...(selector.tags ?? []).map(({ key, value }) => tags[key] === value || unlessUnknown(tags[key])),
  ];
  return !verdicts.includes(false) && verdicts.includes(undefined);
}

function startsWith(name: string, prefix: string): boolean | undefined {
  return name.startsWith(prefix) || (prefix.startsWith(knownStartOf(name)) && unlessUnknown(name));
}

function endsWith(name: string, suffix: string): boolean | undefined {
  const knownEnd = name.slice(name.lastIndexOf('>') + 1);
  return name.endsWith(suffix) || (suffix.endsWith(knownEnd) && !isGeneratedName(name) && unlessUnknown(name));
}

function unlessUnknown(text: string | undefined): false | undefined {
  return placeholdersIn(text).length > 0 ? undefined : false;
}
