// Whether a selector matches an alarm can depend on a name or tag that is not known until the deploy.
import { isDeepStrictEqual } from 'node:util';
import { quote } from '../../lambda/core/common/text';
import type { Request, Selector } from '../../lambda/core/request/request';
import type { TaggedAlarm } from '../input/readers';
import { resourcesOf } from './assembly';
import { isGeneratedName, knownStartOf, placeholdersIn, type Resolver } from './resolver';

/** A caveat for each alarm that the selector may or may not match. `earlier` are the resources deployed before ours. */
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

/** Whether the match depends on an unresolved value. Each condition gives true, false, or undefined for unknown. */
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
