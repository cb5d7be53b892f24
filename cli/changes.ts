import { isDeepStrictEqual } from 'node:util';
import { sameDefinition } from '../lambda/core/alarm/compare';
import type { Definition } from '../lambda/core/alarm/definition';
import { unique } from '../lambda/core/common/collections';

/** A field that an update changes. A value is absent where the field is not set. */
export interface Change {
  readonly field: string;
  readonly from?: unknown;
  readonly to?: unknown;
}

/** Leaves out what only looks different, such as a default that CloudWatch echoes. */
export function changesBetween(present: Definition, next: Definition): Change[] {
  return (unique([...Object.keys(next), ...Object.keys(present)]) as (keyof Definition)[])
    .map((field) => ({ field, from: present[field], to: next[field] }))
    .filter(({ field, from, to }) => !isDeepStrictEqual(from, to) && !sameDefinition({ ...next, [field]: from }, next));
}

/** The field's name, with the old and new values if they are short. */
export function describeChange({ field, from, to }: Change): string {
  const [before = '', after = ''] = [from, to].map((value) => JSON.stringify(value) ?? 'unset');
  return Math.max(before.length, after.length) <= 32 ? `${field} (${before} → ${after})` : field;
}
