import { createHash } from 'node:crypto';

/** Quotes users' text for a message, with control characters escaped. */
export function quote(text: string): string {
  return JSON.stringify(text);
}

export function byteLength(text: string): number {
  return Buffer.byteLength(text, 'utf8');
}

/** The longest start of `text` that measures at most `limit`, never splitting a character. */
export function cut(text: string, limit: number, measure: (text: string) => number = byteLength): string {
  if (measure(text) <= limit) return text;
  let kept = '';
  let used = 0;
  for (const character of text) {
    used += measure(character);
    if (used > limit) break;
    kept += character;
  }
  return kept;
}

/** Deployed clones' names and ownership marks contain these hashes, so the output must never change. */
export function shortHash(length: number, ...parts: string[]): string {
  return createHash('sha256').update(parts.join('\n')).digest('hex').slice(0, length);
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function messageOf(error: unknown): string {
  return typeof error === 'object' && error !== null && 'message' in error ? String(error.message) : String(error);
}

/** Undefined for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
