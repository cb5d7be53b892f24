// Event patterns, with the operators that are of use here. EventBridge's others are refused.
import { AwsError } from '../api';

type Test = (value: unknown) => boolean;

const MAX_LENGTH = 2048;

/** A test of events, or the refusal that PutRule would give. */
export function compilePattern(pattern: unknown): Test {
  const text = typeof pattern === 'string' ? pattern : JSON.stringify(pattern);
  if (text.length > MAX_LENGTH) invalid(`it has ${text.length} characters, and the limit is ${MAX_LENGTH}`);
  return compileObject(JSON.parse(text));
}

function compileObject(pattern: unknown): Test {
  if (!isObject(pattern)) invalid(`${JSON.stringify(pattern)} must be an object or a list`);
  const fields = Object.entries(pattern).map(([key, part]): Test => {
    if (key === '$or') invalid('the local AWS does not implement $or');
    const test = Array.isArray(part) ? compileAlternatives(part) : compileObject(part);
    return (parent) => {
      const values = [isObject(parent) ? parent[key] : undefined].flat();
      return values.length > 0 ? values.some(test) : test(undefined);
    };
  });
  if (fields.length === 0) invalid('empty objects are not allowed');
  return (value) => fields.every((test) => test(value));
}

function compileAlternatives(alternatives: readonly unknown[]): Test {
  if (alternatives.length === 0) invalid('empty lists are not allowed');
  const tests = alternatives.map(compileMatch);
  // Only a leaf can match, or count as existing.
  return (value) => tests.some((test) => test(isObject(value) ? undefined : value));
}

function compileMatch(match: unknown): Test {
  if (Array.isArray(match)) invalid('a list cannot hold a list');
  if (!isObject(match)) return (value) => value === match;
  const [[operator, operand] = [], ...others] = Object.entries(match);
  if (others.length > 0) invalid('a match takes one operator');
  if (operator === 'prefix' && typeof operand === 'string')
    return (value) => typeof value === 'string' && value.startsWith(operand);
  if (operator === 'suffix' && typeof operand === 'string')
    return (value) => typeof value === 'string' && value.endsWith(operand);
  if (operator === 'exists' && typeof operand === 'boolean') return (value) => (value !== undefined) === operand;
  if (operator !== 'anything-but') invalid(`${JSON.stringify(match)} is not a known match`);
  const isExcluded = compileAlternatives([operand].flat());
  return (value) => value !== undefined && !isExcluded(value);
}

function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function invalid(reason: string): never {
  throw new AwsError('InvalidEventPatternException', `Event pattern is not valid: ${reason}`);
}
