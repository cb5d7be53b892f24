import { READ_ONLY_FIELDS, type Definition } from './definition';

/** An alarm as DescribeAlarms returned it. */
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

export type AlarmsByName = ReadonlyMap<string, Alarm>;

export function definitionOf(described: object): Definition {
  const fields = Object.entries(described).filter(([field]) => !READ_ONLY_FIELDS.includes(field));
  return tidy(Object.fromEntries(fields) as Definition);
}

/** Drops the empty values that DescribeAlarms returns for unset fields, as a Put may refuse them. */
export function tidy<T extends Definition>(definition: T): T {
  const hasBand = 'ThresholdMetricId' in definition && Boolean(definition.ThresholdMetricId);
  return prune(definition, (field, value) => {
    if (value === undefined || value === null || (Array.isArray(value) && value.length === 0)) return true;
    if (value === '') return /^(TreatMissingData|EvaluateLowSampleCountPercentile)$/.test(field);
    return (field === 'Period' && value === 0) || (field === 'Threshold' && hasBand);
  }) as T;
}

export function prune(value: unknown, unwanted: (field: string, value: unknown) => boolean): unknown {
  if (Array.isArray(value)) return value.map((item) => prune(item, unwanted));
  if (typeof value !== 'object' || value === null) return value;
  const kept = Object.entries(value).filter(([field, item]) => !unwanted(field, item));
  return Object.fromEntries(kept.map(([field, item]) => [field, prune(item, unwanted)]));
}
