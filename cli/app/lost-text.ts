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
 * Takes each text of a deployed template to be the one of the app's template that it could have come from, in the same
 * place if possible. An edit that keeps a text's length and its ASCII cannot be seen, so the account has the last word.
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
