// What the account should hold, worked out from the steps alone and with none of the provider's code.
import { floorFor } from './calibration';
import type { ConstructSpec } from './templates';

/** A metric source has a threshold. A composite has a trigger and a guard. */
export type SourceSpec = number | [trigger: string, guard: string];

export interface ExpectedClone {
  /** The clone's threshold or rule; `undefined` where it may be anything. */
  value?: number | string;
  team?: string;
  /** For a calibrated metric clone, which keeps an earlier floor while something stands in the way of calibration. */
  calibrated?: { source: string; isAttached: boolean; thresholdWith: (floor: number) => number };
}

export type Expected = Map<string, ExpectedClone>;

export const triggersOf = (rule: unknown): string[] => String(rule).match(/(?<=ALARM\(")[^"]+/g) ?? [];

export function expectedClones(
  stack: string,
  specs: ConstructSpec[],
  definitions: Map<string, SourceSpec>,
  tagged: Set<string>,
): Expected {
  const expected: Expected = new Map();
  for (const { id, disambiguator, sources, percent, team, anyAlarm, isCalibrated, isAttached, hasFunction } of specs) {
    const add = (source: string) => {
      const spec = definitions.get(source);
      if (Array.isArray(spec)) add(spec[0]);
      const name = `${source}-${disambiguator}`;
      if (typeof spec !== 'number') {
        const value = spec && `ALARM("${spec[0]}-${disambiguator}") AND OK(${spec[1]}-Critical)`;
        return void expected.set(name, { value, team });
      }
      const thresholdWith = (floor: number) => (spec * Math.max(percent, floor)) / 100 + (hasFunction ? 1 : 0);
      const value = thresholdWith(isCalibrated ? floorFor(source, spec) : 0);
      expected.set(name, { value, team, ...(isCalibrated && { calibrated: { source, isAttached, thresholdWith } }) });
    };
    const isSelected = (name: string) => (sources === 'tag' ? tagged.has(name) : name.startsWith('m'));
    const names = Array.isArray(sources) ? sources : [...definitions.keys()].filter(isSelected);
    names.forEach(add);
    const rule = [...names].sort().map((name) => `ALARM("${name}-${disambiguator}")`);
    if (anyAlarm) expected.set(`${stack}${id}-Any-${disambiguator}`, { value: rule.join(' OR ') || 'FALSE', team });
  }
  return expected;
}
