// An alarm from a file or a template, converted to what the SDK would have returned for it.
import { alarmsOf } from '../../lambda/aws/described';
import { definitionOf, type Alarm } from '../../lambda/core/alarm/alarm';
import { compositeSchema, metricSchema, READ_ONLY_FIELDS } from '../../lambda/core/alarm/definition';
import { checkFields } from '../../lambda/core/alarm/validate';
import { unique } from '../../lambda/core/common/collections';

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
  const list = [knownPartOf(described)];
  const [alarm] = alarmsOf(isLogAlarm(described) ? { LogAlarms: list } : { MetricAlarms: list });
  return alarm as Alarm;
}

/** The first field with a value that CloudWatch would never return. */
export function checkDescribed(described: Described): string | undefined {
  return isLogAlarm(described) ? undefined : checkFields(definitionOf(knownPartOf(described)));
}

function knownPartOf(described: Described): Described {
  return Object.fromEntries(
    Object.entries(described).filter(([field]) => KNOWN_FIELDS.has(field) && !field.endsWith('Timestamp')),
  );
}

export function unknownFieldsOf(alarms: readonly Described[]): string[] {
  return unique(alarms.filter((alarm) => !isLogAlarm(alarm)).flatMap(Object.keys)).filter(
    (field) => !KNOWN_FIELDS.has(field),
  );
}

export function isLogAlarm(described: Described): boolean {
  return 'ScheduledQueryConfiguration' in described;
}
