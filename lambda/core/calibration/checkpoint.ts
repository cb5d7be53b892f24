// What one invocation hands to the next, so that no history is fetched twice and no decision is made twice.
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { shortHash } from '../common/text';
import { union } from '../replay/intervals';
import { firingsOf, startOf, timelineOf, type Timeline } from '../replay/timeline';
import type { Span } from '../replay/sampling';
import type { SetDecision } from './decide';
import type { Measurement } from './measure';

/** Lambda takes an event of 1 MiB, most of which the properties may need. Only the decisions share this with `Progress`. */
const MAX_LENGTH = 100_000;

/** More will not compress to fit, and there is no time to try. */
const MAX_FIRINGS = 40_000;

/** The most firings to keep of a clone, tried in turn. Those with few, which decide the result, stay exact longest. */
const DETAIL = [Infinity, 16, 4, 2, 1, 0];
const SOURCE_DETAIL = 64;

const STATES = ['OK', 'ALARM', 'INSUFFICIENT_DATA'] as const;

export interface Checkpoint {
  /** `fetchedBy` is when the wait for history ends. */
  readonly span: Span & { readonly fetchedBy: number };
  metricsRequested: number;
  /** How many to fetch the history of at one time. */
  alarmsAtOnce: number;
  /** By `idOf` the subject, so that an alarm that was edited meanwhile is measured again. */
  readonly measurements: Map<string, Measurement>;
  /** Its decisions are by `idOf` the source's name. */
  decided?: SetDecision;
}

export function idOf(value: unknown): string {
  return shortHash(10, JSON.stringify(value));
}

export function pack(checkpoint: Checkpoint): string {
  const measured = [...checkpoint.measurements];
  const sizes = measured.flatMap(([, { ladder = [] }]) =>
    ladder.flatMap(({ timelines }) => timelines.map(({ changes }) => changes.length >> 1)),
  );
  for (const most of DETAIL) {
    if (sizes.reduce((sum, firings) => sum + Math.min(firings, most), 0) > MAX_FIRINGS) continue;
    const measurements = measured.map(([id, each]) => [id, condensed(each, most, checkpoint.span)]);
    const packed = compressed({ ...checkpoint, measurements });
    if (packed.length <= MAX_LENGTH) return packed;
  }
  // The next invocation finds its time used up, and leaves the clones on their rungs.
  return compressed({
    ...checkpoint,
    span: { ...checkpoint.span, fetchedBy: 0 },
    measurements: [],
    decided: undefined,
  });
}

export function unpack(packed: string): Checkpoint {
  return JSON.parse(brotliDecompressSync(Buffer.from(packed, 'base64')).toString(), revive) as Checkpoint;
}

function compressed(value: object): string {
  return brotliCompressSync(JSON.stringify(value, replace), {
    params: { [constants.BROTLI_PARAM_QUALITY]: 6 },
  }).toString('base64');
}

function replace(key: string, value: unknown): unknown {
  if (value instanceof Map) return [...value];
  if (value === Infinity) return 'Infinity';
  if (key !== 'changes') return value;
  // Differences repeat where times do not.
  return (value as Timeline['changes']).map(
    ({ at, state }, index, all) => (at - (all[index - 1]?.at ?? 0)) * STATES.length + STATES.indexOf(state),
  );
}

function revive(key: string, value: unknown): unknown {
  if (key === 'measurements' || key === 'decisions') return new Map(value as [string, unknown][]);
  if (key === 'publishingInterval') return Number(value);
  if (key !== 'changes') return value;
  let at = 0;
  return (value as number[]).map((code) => ({
    at: (at += Math.floor(code / STATES.length)),
    state: STATES[code % STATES.length],
  }));
}

/** Joins firings across their shortest gaps. A clone can then only seem noisier than it was. */
function condensed(measurement: Measurement, most: number, span: Span): Measurement {
  let { isCondensed } = measurement;
  const condense = (timeline: Timeline, limit = most): Timeline => {
    if (timeline.changes.length <= 2 * limit + 1 && (limit > 0 || timeline.changes[0]?.state !== 'ALARM'))
      return timeline;
    const firings = firingsOf(timeline, span);
    const gaps = firings.slice(1).map(({ start }, index) => start - (firings[index]?.end ?? 0));
    const joined = union(firings, gaps.sort((left, right) => right - left)[limit - 1] ?? 0);
    isCondensed = true;
    return timelineOf(limit === 0 && firings.length > 0 ? [span] : joined, Math.max(span.start, startOf(timeline)));
  };
  const { source, asked, ladder } = measurement;
  return {
    ...measurement,
    source: source && { ...source, timeline: condense(source.timeline, Math.max(most, SOURCE_DETAIL)) },
    asked: asked && condense(asked),
    ladder: ladder?.map((rung, index) => ({
      ...rung,
      // The last rung is the source, unless overrides change it.
      timelines: rung.timelines.map((each) =>
        condense(each, index < ladder.length - 1 ? most : Math.max(most, SOURCE_DETAIL)),
      ),
    })),
    isCondensed,
  };
}
