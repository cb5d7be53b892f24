import type { DescribeAlarmsOutput, MetricAlarm } from '@aws-sdk/client-cloudwatch';
import { isComposite, READ_ONLY_FIELDS, type Definition } from './definition';
import { readMark } from '../ownership/marks';
import { canonicalRule } from '../syntax/rule/print';
import { missingDataDefault } from './queries';

/** An alarm as it was read. */
export interface Alarm {
  readonly name: string;
  readonly arn: string;
  /** Absent for a log alarm. */
  readonly definition?: Definition;
  readonly state?: string;
  /** When its configuration last changed, in epoch milliseconds. */
  readonly updatedAt?: number;
  /** The id of the resource that made it, if it is a clone. */
  readonly owner?: string;
}

/** The alarms that have been read, by name. */
export type Estate = ReadonlyMap<string, Alarm>;

type Described = Pick<MetricAlarm, 'AlarmName' | 'AlarmArn' | 'StateValue' | 'AlarmConfigurationUpdatedTimestamp'>;

export function alarmsOf(page: DescribeAlarmsOutput): Alarm[] {
  const cloneable = [...(page.MetricAlarms ?? []), ...(page.CompositeAlarms ?? [])].map((described): Alarm => {
    const definition = definitionOf(described);
    return { ...identityOf(described), definition, owner: readMark(definition)?.owner };
  });
  return [...cloneable, ...(page.LogAlarms ?? []).map(identityOf)];
}

export function definitionOf(described: object): Definition {
  const fields = Object.entries(described).filter(([field]) => !READ_ONLY_FIELDS.includes(field));
  return tidy(Object.fromEntries(fields) as Definition);
}

function identityOf(described: Described): Alarm {
  return {
    name: described.AlarmName ?? '',
    arn: described.AlarmArn ?? '',
    state: described.StateValue,
    updatedAt: described.AlarmConfigurationUpdatedTimestamp?.getTime(),
  };
}

/** Drops what stands for "not set" in a response but may be refused in a Put. */
export function tidy<T extends Definition>(definition: T): T {
  const hasBand = 'ThresholdMetricId' in definition && Boolean(definition.ThresholdMetricId);
  return prune(definition, (field, value) => {
    if (value === undefined || value === null || (Array.isArray(value) && value.length === 0)) return true;
    if (value === '') return /^(TreatMissingData|EvaluateLowSampleCountPercentile)$/.test(field);
    return (field === 'Period' && value === 0) || (field === 'Threshold' && hasBand);
  }) as T;
}

/** Whether a Put of one would change the other. AWS may or may not echo a default, or the spelling of a rule. */
export function sameDefinition(left: Definition, right: Definition): boolean {
  return comparable(left) === comparable(right);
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

function comparable(definition: Definition): string {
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

function prune(value: unknown, unwanted: (field: string, value: unknown) => boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => prune(item, unwanted));
  if (typeof value !== 'object' || value === null) return value;
  const kept = Object.entries(value).filter(([field, item]) => !unwanted(field, item));
  return Object.fromEntries(kept.map(([field, item]) => [field, prune(item, unwanted)]));
}

/** No list in a definition has a meaningful order, and AWS does not promise to keep one. */
function sorted(value: unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => JSON.stringify(sorted(item))).sort();
  if (typeof value !== 'object' || value === null) return value;
  const fields = Object.entries(value).sort(([left], [right]) => (left < right ? -1 : 1));
  return fields.map(([field, item]) => [field, sorted(item)]);
}
