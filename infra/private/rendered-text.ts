// Text as a template has it: a string, or an intrinsic function that gives one.
import { shortHash } from '../../lambda/core/common/text';

/** Encloses a placeholder. No alarm's name contains a control character. */
const UNKNOWN = '\n';

/** Whether a rendered value is a `Ref` or a call such as `Fn::If`, whose result only the deploy knows. */
export function isIntrinsic(value: unknown): boolean {
  return typeof value === 'object' && /^(Ref|Fn::\w+)$/.test(Object.keys(value ?? {}).join());
}

/**
 * The text's outline, which has a placeholder for each part that only the deploy knows. Equal parts get equal
 * placeholders.
 */
export function outlineOf(value: unknown): string {
  if (typeof value === 'string') return value;
  const { 'Fn::Join': [separator, parts] = [] } = (subAsJoin(value) ?? {}) as { 'Fn::Join'?: [string, unknown] };
  if (Array.isArray(parts)) return parts.map(outlineOf).join(separator);
  return UNKNOWN + shortHash(8, String(JSON.stringify(value))) + UNKNOWN;
}

/** An outline up to its first placeholder. */
export function knownStartOf(outline: string): string {
  return outline.split(UNKNOWN, 1).join('');
}

/** An outline with `*` for each placeholder. */
export function withWildcards(outline: string): string {
  return outline.replace(new RegExp(`${UNKNOWN}\\w+${UNKNOWN}`, 'g'), '*');
}

/** An `Fn::Sub` as the `Fn::Join` that means the same. Any other value is returned unchanged. */
export function subAsJoin(value: unknown): unknown {
  const sub = (value as { 'Fn::Sub'?: unknown } | undefined)?.['Fn::Sub'];
  const [text, variables = {}] = [sub].flat() as [unknown, Record<string, unknown>?];
  if (typeof text !== 'string') return value;
  const variable = (name: string): unknown =>
    variables[name] ?? (name.includes('.') ? { 'Fn::GetAtt': name.split(/\.(.*)/, 2) } : { Ref: name });
  const parts = text.split(/\$\{([\w:.]+)}/);
  return { 'Fn::Join': ['', parts.map((part, index) => (index % 2 ? variable(part) : part.replaceAll('${!', '${')))] };
}
