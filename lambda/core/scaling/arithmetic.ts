import type { Note } from '../common/notes';

/** A result, with the reasons why it differs from the plain arithmetic. */
export interface Noted<T> {
  readonly value: T;
  readonly notes: readonly Note[];
}

export function noted<T>(value: T, ...notes: Note[]): Noted<T> {
  return { value, notes };
}

/** Removes a floating-point tail: 0.07 × 0.8 is 0.056. */
export function significant(value: number): number {
  return Number(value.toPrecision(12));
}

/** Half up, to at least 1. */
export function wholeCount(value: number): number {
  return Math.max(1, Math.round(significant(value)));
}
