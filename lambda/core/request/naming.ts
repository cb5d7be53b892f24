import { byteLength, cut, shortHash } from '../common/text';
import type { Naming, Selector } from './request';

export const MAX_NAME_LENGTH = 255;

export interface AlarmArn {
  readonly region: string;
  readonly account: string;
  readonly name: string;
}

export function parseAlarmArn(text: string): AlarmArn | undefined {
  const [, region, account, name] = /^arn:[^:]+:cloudwatch:([^:]*):([^:]*):alarm:(.+)$/s.exec(text) ?? [];
  return name === undefined ? undefined : { region: region ?? '', account: account ?? '', name };
}

export function alarmNameOf(nameOrArn: string): string {
  return parseAlarmArn(nameOrArn)?.name ?? nameOrArn;
}

export function hasSuffix(name: string, disambiguator: string): boolean {
  return name.endsWith(`-${disambiguator}`);
}

/** Checks every condition of a selector except its tags. */
export function matchesName(name: string, selector: Selector, { sourceDisambiguator }: Naming): boolean {
  return (
    name.startsWith(selector.namePrefix ?? '') &&
    (sourceDisambiguator === undefined || hasSuffix(name, sourceDisambiguator)) &&
    !selector.excludeNames?.includes(name)
  );
}

/** The source's name less its own disambiguator. */
function stemOf(sourceName: string, { sourceDisambiguator: old }: Naming): string {
  return old !== undefined && hasSuffix(sourceName, old) ? sourceName.slice(0, -old.length - 1) : sourceName;
}

/** Deployed stacks hold these names, so the result for a given input must never change. */
export function cloneNameOf(sourceName: string, naming: Naming): string {
  const stem = stemOf(sourceName, naming);
  const suffix = `-${naming.disambiguator}`;
  // AWS does not say whether its limit counts bytes. A source name of over 255 bytes proves that it counts characters.
  const measure = byteLength(sourceName) > MAX_NAME_LENGTH ? (text: string): number => text.length : byteLength;
  if (measure(stem + suffix) <= MAX_NAME_LENGTH) return stem + suffix;
  const tail = `-${shortHash(8, sourceName)}${suffix}`;
  return cut(stem, MAX_NAME_LENGTH - tail.length, measure) + tail;
}

/** The names of the sources whose clone would be named so, unless that name was cut. */
export function sourceNamesOf(cloneName: string, naming: Naming): string[] {
  const stem = cloneName.slice(0, -naming.disambiguator.length - 1);
  const names = naming.sourceDisambiguator === undefined ? [stem] : [stem, `${stem}-${naming.sourceDisambiguator}`];
  return names.filter((name) => cloneNameOf(name, naming) === cloneName);
}

/** Whether the name looks as if `cloneNameOf` had to shorten it. */
export function wasCut(cloneName: string, { disambiguator }: Naming): boolean {
  // Cutting never splits a character, so a cut name can be up to three bytes short of the limit.
  const isLong = byteLength(cloneName) > MAX_NAME_LENGTH - 4 && hasSuffix(cloneName, disambiguator);
  return isLong && /-[0-9a-f]{8}-$/.test(cloneName.slice(0, -disambiguator.length));
}

/** The composite over all clones, or with `part` one of the composites below it. */
export function anyAlarmNameOf(stem: string, { disambiguator }: Naming, part?: string): string {
  return [stem, 'Any', part, disambiguator].filter((piece) => piece !== undefined).join('-');
}
