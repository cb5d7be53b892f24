// Tools differ in how they write an alarm's fields. This brings them to the form that the SDK returns.
import { isRecord, type Described } from './described';

const NUMBER_FIELD = /(^Threshold|Period|Periods|^DatapointsToAlarm|InMinutes|Interval)$/;
const FLAG_FIELD = /^(ActionsEnabled|ReturnData|Enabled|OnlyStart\w+)$/;
/** .NET writes 0 for a number that is not set. No alarm can have 0 in these fields, so there it means "not set". */
const NEVER_ZERO = /^(Period|EvaluationPeriods|DatapointsToAlarm|EvaluationInterval|WarmUpPeriodDurationInMinutes)$/;

export function normalize(alarm: Described): Described {
  const fields = normalized('', alarm) as Described;
  const meaningless = [
    ...(fields.EvaluationCriteria ? ['Threshold'] : []),
    ...(fields.ActionsSuppressor ? [] : ['ActionsSuppressorWaitPeriod', 'ActionsSuppressorExtensionPeriod']),
  ];
  return Object.fromEntries(
    Object.entries(fields).filter(([field, value]) => value !== 0 || !meaningless.includes(field)),
  );
}

function normalized(field: string, value: unknown): unknown {
  if (typeof value === 'string') return typed(field, value);
  if (Array.isArray(value)) return value.map((item) => normalized('', item));
  if (!isRecord(value)) return value;
  // PowerShell writes an enum as { "Value": "Average" }.
  if (field !== '' && Object.keys(value).join() === 'Value') return value.Value;
  const entries = Object.entries(value).map(([key, item]) => [key, normalized(key, item)] as const);
  return Object.fromEntries(entries.filter(([key, item]) => isSet(key, item)));
}

/** YAML's scalars and a template's parameters come as text. */
function typed(field: string, text: string): unknown {
  if (NUMBER_FIELD.test(field) && text.trim() !== '' && !Number.isNaN(Number(text))) return Number(text);
  return FLAG_FIELD.test(field) && /^(true|false)$/i.test(text) ? /^t/i.test(text) : text;
}

function isSet(field: string, value: unknown): boolean {
  // A tag's value may be empty.
  return value !== null && (value !== '' || field === 'Value') && (value !== 0 || !NEVER_ZERO.test(field));
}
