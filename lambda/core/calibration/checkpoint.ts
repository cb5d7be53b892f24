// What one invocation hands to the next, so that no decision is made twice.
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { shortHash } from '../common/text';
import type { Span } from '../replay/sampling';
import type { Charge } from '../replay/series';
import { decide, type Decision, type Measured, type Rates } from './decide';
import type { Subject } from './observe';

/** The rates are sums over the invocations so far. */
export interface Checkpoint extends Rates {
  /** `fetchedBy` is when the wait for history ends. */
  readonly span: Span & { readonly fetchedBy: number };
  readonly charge: Charge;
  /** By `idOf` the subject. */
  readonly decisions: Readonly<Record<string, Decision>>;
}

/** A source that is edited between two invocations gets another id, and so is calibrated again. */
export function idOf({ source }: Subject): string {
  return shortHash(10, JSON.stringify(source));
}

/** Decides on further clones, with what the earlier ones have left of the budget. */
export function withDecisions(earlier: Checkpoint, clones: readonly Measured[], budget: number): Checkpoint {
  const { decisions, askedRate, rate } = decide(clones, Math.max(0, budget - (earlier.rate ?? 0)));
  const sum = (before?: number, added?: number): number | undefined =>
    added === undefined ? before : Math.min(1, added + (before ?? 0));
  return {
    ...earlier,
    askedRate: sum(earlier.askedRate, askedRate),
    rate: sum(earlier.rate, rate),
    decisions: {
      ...earlier.decisions,
      ...Object.fromEntries([...decisions].map(([subject, each]) => [idOf(subject), each])),
    },
  };
}

/** The request's properties can take most of the 1 MiB that Lambda allows an event. */
export function pack(checkpoint: Checkpoint): string {
  const json = JSON.stringify(checkpoint, (_, value: unknown) => (value === Infinity ? 'Infinity' : value));
  return brotliCompressSync(json, { params: { [constants.BROTLI_PARAM_QUALITY]: 6 } }).toString('base64');
}

export function unpack(packed: string): Checkpoint {
  const json = brotliDecompressSync(Buffer.from(packed, 'base64')).toString();
  return JSON.parse(json, (_, value: unknown) => (value === 'Infinity' ? Infinity : value)) as Checkpoint;
}
