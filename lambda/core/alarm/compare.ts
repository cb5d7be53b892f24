import { isDeepStrictEqual } from 'node:util';
import { canonicalRule } from '../syntax/rule/print';
import { prune, tidy } from './alarm';
import { isComposite, type Definition } from './definition';
import { missingDataDefault } from './queries';

/** Whether two definitions mean the same. AWS may or may not return a default value, or a rule as it was spelled. */
export function sameDefinition(left: Definition, right: Definition): boolean {
  // Most definitions that mean the same are also spelled the same, which is much quicker to check.
  return isDeepStrictEqual(left, right) || comparable(left) === comparable(right);
}

const DEFAULTS: Readonly<Record<string, unknown>> = {
  ActionsEnabled: true,
  ReturnData: true,
  AlarmDescription: '',
  EvaluateLowSampleCountPercentile: 'evaluate',
  OnlyStartEvaluatingAfterWarmUpPeriodEnds: false,
  Timezone: 'UTC',
  PendingPeriod: 0,
  RecoveryPeriod: 0,
};

/** A text that is the same for all definitions that mean the same. Stored digests are made from it. */
export function comparable(definition: Definition): string {
  const respelled = isComposite(definition)
    ? { ...definition, AlarmRule: canonicalRule(definition.AlarmRule) }
    : definition;
  const defaults: typeof DEFAULTS = isComposite(definition)
    ? DEFAULTS
    : {
        ...DEFAULTS,
        DatapointsToAlarm: definition.EvaluationPeriods,
        TreatMissingData: missingDataDefault(definition),
      };
  const plain = prune(tidy(respelled), (field, value) => {
    const isSliding = field === 'EvaluationWindow' && 'SlidingWindow' in (value as object);
    return isSliding || defaults[field] === value;
  });
  return JSON.stringify(sorted(plain));
}

/** No list in a definition has a meaningful order, and AWS does not promise to keep one. */
function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => JSON.stringify(sorted(item))).sort();
  if (typeof value !== 'object' || value === null) return value;
  const fields = Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1));
  return fields.map(([field, item]) => [field, sorted(item)]);
}
