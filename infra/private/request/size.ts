import type { Properties } from '../rendered';

/** Lambda takes an event of 1 MiB. An Update holds the old and the new properties, and up to 100 kB of progress. */
const MAX_BYTES = 470_000;

/** Assumed for a value that only CloudFormation knows. Generated names and their ARNs are about half as long. */
const TOKEN = 'x'.repeat(200);
const SHORT_PSEUDO_PARAMETER = /^AWS::(Partition|Region|AccountId|NoValue)$/;

/** Refuses properties that could be created, but then neither updated nor rolled back. */
export function checkSize(properties: Properties, remedy: string): string[] {
  const bytes = jsonLength(asSent(properties));
  if (bytes <= MAX_BYTES) return [];
  const [size, limit] = [bytes, MAX_BYTES].map((count) => count.toLocaleString('en'));
  return [
    `The resource's properties take about ${size} bytes, and CloudFormation could not update more than ${limit}. ` +
      `${remedy}, or find the sources with a selector.`,
  ];
}

/** CloudFormation may send a character outside ASCII as a six-byte escape. */
export function jsonLength(value: unknown): number {
  return JSON.stringify(value).replace(/[\u0080-\uffff]/g, '\\u0000').length;
}

/** The value as CloudFormation sends it: every scalar is a string, and each intrinsic function has an assumed result. */
function asSent(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(asSent);
  if (typeof value !== 'object' || value === null) return String(value);
  const entries = Object.entries(value as Properties);
  const [[key, argument] = ['']] = entries;
  if (key === 'Ref') return SHORT_PSEUDO_PARAMETER.test(argument as string) ? TOKEN.slice(0, 16) : TOKEN;
  if (key === 'Fn::If') return (argument as unknown[]).slice(1).map(asSent);
  if (key === 'Fn::Join') {
    const [separator, parts] = argument as [string, unknown];
    return [asSent(parts)].flat().join(separator);
  }
  return key.startsWith('Fn::') ? TOKEN : Object.fromEntries(entries.map(([name, item]) => [name, asSent(item)]));
}
