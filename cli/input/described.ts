// An alarm from a file or a template, brought to what the SDK would have returned for it.
import { alarmsOf, type Alarm } from '../../lambda/core/alarm';
import { unique } from '../../lambda/core/collections';
import { compositeSchema, metricSchema, READ_ONLY_FIELDS } from '../../lambda/core/definition';

export type Described = Readonly<Record<string, unknown>>;

const KNOWN_FIELDS = new Set([
  ...Object.keys(metricSchema.entries),
  ...Object.keys(compositeSchema.entries),
  ...READ_ONLY_FIELDS,
]);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function toAlarm(described: Described): Alarm {
  const known = Object.entries(described).filter(([field]) => KNOWN_FIELDS.has(field) && !field.endsWith('Timestamp'));
  const list = [Object.fromEntries(known)];
  const [alarm] = alarmsOf(isLogAlarm(described) ? { LogAlarms: list } : { MetricAlarms: list });
  return alarm as Alarm;
}

export function unknownFieldsOf(alarms: readonly Described[]): string[] {
  return unique(alarms.filter((alarm) => !isLogAlarm(alarm)).flatMap(Object.keys)).filter(
    (field) => !KNOWN_FIELDS.has(field),
  );
}

function isLogAlarm(described: Described): boolean {
  return 'ScheduledQueryConfiguration' in described;
}
