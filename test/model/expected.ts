// What the account should hold, worked out from the steps alone and with none of the provider's code.
import type { ConstructSpec } from './templates';

/** A metric source has a threshold. A composite has a trigger and a guard. */
export type SourceSpec = number | [trigger: string, guard: string];

/** A clone's threshold or rule; `undefined` where it may be anything. */
export type Expected = Map<string, { value?: number | string; team?: string }>;

export const triggersOf = (rule: unknown): string[] => String(rule).match(/(?<=ALARM\(")[^"]+/g) ?? [];

export function expectedClones(
  stack: string,
  specs: ConstructSpec[],
  definitions: Map<string, SourceSpec>,
  tagged: Set<string>,
): Expected {
  const expected: Expected = new Map();
  for (const { id, disambiguator, sources, percent, team, anyAlarm } of specs) {
    const add = (source: string) => {
      const spec = definitions.get(source);
      if (Array.isArray(spec)) add(spec[0]);
      const value = Array.isArray(spec)
        ? `ALARM("${spec[0]}-${disambiguator}") AND OK(${spec[1]}-Critical)`
        : spec && (spec * percent) / 100;
      expected.set(`${source}-${disambiguator}`, { value, team });
    };
    const isSelected = (name: string) => (sources === 'tag' ? tagged.has(name) : name.startsWith('m'));
    const names = Array.isArray(sources) ? sources : [...definitions.keys()].filter(isSelected);
    names.forEach(add);
    const rule = [...names].sort().map((name) => `ALARM("${name}-${disambiguator}")`);
    if (anyAlarm) expected.set(`${stack}${id}-Any-${disambiguator}`, { value: rule.join(' OR ') || 'FALSE', team });
  }
  return expected;
}
