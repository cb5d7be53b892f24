// GetTemplate returns a question mark for each character outside ASCII.
import { isRecord } from '../input/described';

const OUTSIDE_ASCII = /\P{ASCII}/gu;

export function asGetTemplateReturns(text: string): string {
  return text.replace(OUTSIDE_ASCII, '?');
}

export function charactersLostFrom(value: unknown): string[] {
  return JSON.stringify(value ?? '').match(OUTSIDE_ASCII) ?? [];
}

/**
 * Puts the lost characters back into a deployed template, from the text in the app's template that matches it, in the
 * same place if possible. An edit to such characters alone cannot be seen here, so clones are compared with the
 * account.
 */
export function restoreText<T>(deployed: T, app: T): T {
  const originals = new Map<string, string>();
  JSON.stringify(app, (_, value: unknown) => {
    if (typeof value === 'string') originals.set(asGetTemplateReturns(value), value);
    return value;
  });
  const restore = (value: unknown, present: unknown): unknown => {
    if (typeof value === 'string') {
      if (typeof present === 'string' && asGetTemplateReturns(present) === value) return present;
      return originals.get(value) ?? value;
    }
    const at = (key: string | number): unknown => (present as Record<string, unknown> | undefined)?.[key];
    if (Array.isArray(value)) return value.map((item, index) => restore(item, at(index)));
    if (!isRecord(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, restore(item, at(key))]));
  };
  return restore(deployed, app) as T;
}
