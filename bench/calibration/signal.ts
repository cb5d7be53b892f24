// How good a rollback signal the clones are on real series. No clone is judged on data that it was fitted to.
import { join } from 'node:path';
import type { MetricDefinition } from '../../lambda/core/alarm/definition';
import { DAY, HOUR } from '../../lambda/core/common/time';
import { inside, lengthOf, outside, startsMeeting, union, type Intervals } from '../../lambda/core/replay/intervals';
import type { Interval } from '../../lambda/core/replay/timeline';
import { SCALE } from '../account';
import type { Row } from '../report';
import { slotsOf, type Slot, type Watched, type Way } from './provider';
import { firingsOn, readSeries, SERIES_FOLDER, type Recording } from './series';

const HEADROOMS = [1, 1.1, 1.25, 1.5, 2, 3];
const START = Date.UTC(2026, 0, 5) / 1000;
const WEEK = 7 * DAY;
const DEPLOYMENT = 1800;

/** A bad deployment adds this many times the source's threshold, over this many seconds. */
const RAMP = { height: 1.5, length: 2400 };

interface Score {
  readonly percent: number;
  readonly onRamps: number;
  readonly onIncidents: number;
  readonly incidents: number;
}

interface Measure {
  readonly name: string;
  readonly sets: readonly Recording[][];
  readonly source: Partial<MetricDefinition>;
  /** Seconds between ramps. */
  readonly rampEvery: number;
  readonly ways: readonly (Way & { name: string; target?: readonly [wanted: string, (score: Score) => boolean] })[];
}

const TIGHT = { ...SCALE, thresholdMultiplier: 0.5 };
const UNCALIBRATED = [
  { name: 'uncalibrated, threshold × 0.8', scale: SCALE },
  { name: 'uncalibrated, the threshold left alone', scale: { ...SCALE, thresholdMultiplier: 1 } },
];

function oneMinute(): Measure {
  const series = readSeries({ start: START, end: Infinity }, join(SERIES_FOLDER, 'minutes')).filter(
    (each) => p99Of(each) > 0,
  );
  const isMet = (score: Score): boolean => score.percent <= 2 && score.onRamps >= 12.5 && score.onIncidents >= 7;
  return {
    name: 'One-minute series',
    sets: [0, 1, 2, 3].map((set) => series.filter((_, index) => index % 4 === set)).filter((set) => set.length > 0),
    source: { Namespace: 'Servers', Period: 60, EvaluationPeriods: 15, TreatMissingData: 'notBreaching' },
    rampEvery: 301 * 60,
    ways: [
      ...UNCALIBRATED,
      { name: 'calibrated from × 0.5, not attached', scale: TIGHT, every: 6 * HOUR },
      {
        name: 'calibrated from × 0.5, attached',
        scale: TIGHT,
        every: 6 * HOUR,
        isAttached: true,
        target: ['2%, 12.5 min, 7 min', isMet],
      },
    ],
  };
}

function fiveMinutes(): Measure {
  const series = readSeries({ start: START, end: START + 2 * WEEK });
  const isMet = (score: Score): boolean => score.percent <= 2.5 && score.onRamps >= 7.4;
  return {
    name: 'Five-minute series',
    sets: series.length > 0 ? [series] : [],
    source: { Namespace: 'AWS/EC2', Period: 300, EvaluationPeriods: 3 },
    rampEvery: HOUR,
    ways: [
      ...UNCALIBRATED,
      { name: 'calibrated from × 0.8, once', scale: SCALE, every: WEEK },
      { name: 'calibrated from × 0.8', scale: SCALE, every: 6 * HOUR, target: ['2.5%, 7.4 min', isMet] },
      { name: 'calibrated from × 0.5', scale: TIGHT, every: 6 * HOUR },
    ],
  };
}

export async function* calibration(): AsyncGenerator<Row> {
  for (const measure of [fiveMinutes(), oneMinute()]) {
    if (measure.sets.length === 0) yield { name: measure.name, measured: `skipped, as ${SERIES_FOLDER} has none` };
    for (const way of measure.sets.length > 0 ? measure.ways : []) {
      const score = await scoreOf(measure, way);
      const real =
        score.incidents > 0 ? ` and ${score.onIncidents.toFixed(1)} on ${score.incidents} real incidents` : '';
      yield {
        name: `${measure.name}: ${way.name}`,
        measured: `${score.percent.toFixed(1)}% of good deployments rolled back, ${score.onRamps.toFixed(1)} min of lead on ramps${real}`,
        target: way.target && [way.target[0], way.target[1](score)],
      };
    }
  }
}

async function scoreOf({ sets, source, rampEvery }: Measure, way: Way): Promise<Score> {
  const [rates, ramps, incidents]: [number[], number[], number[]] = [[], [], []];
  for (const trial of HEADROOMS.keys()) {
    for (const recordings of sets) {
      const set = recordings.map((each, index) =>
        watch(each, source, HEADROOMS[(index + trial) % HEADROOMS.length] ?? 1),
      );
      // A set is scored from its second week on, for as long as its shortest series lasts.
      const ends = set.map(({ samples }) => (samples.at(-1)?.[0] ?? 0) + (source.Period ?? 0));
      const scored = { start: START + WEEK, end: Math.min(...ends) };
      const slots = await slotsOf(set, way, scored);
      rates.push(rateOf(set, slots, scored));
      for (const [index, watched] of set.entries()) {
        const cloneAt = (time: number): MetricDefinition =>
          slots.find(({ end }) => end > time)?.clones[index] ?? watched.source;
        ramps.push(...leadsOnRamps(watched, cloneAt, scored, rampEvery));
        incidents.push(...leadsOnIncidents(watched, cloneAt, scored));
      }
    }
  }
  return {
    percent: mean(rates) * 100,
    onRamps: mean(ramps),
    onIncidents: mean(incidents),
    incidents: incidents.length,
  };
}

function watch(recording: Recording, fields: Measure['source'], headroom: number): Watched {
  const { name } = recording;
  const condition = { Statistic: 'Average', ComparisonOperator: 'GreaterThanThreshold' } as const;
  return {
    ...recording,
    source: { AlarmName: name, MetricName: name, ...condition, ...fields, Threshold: headroom * p99Of(recording) },
  };
}

function p99Of({ samples, labelled }: Recording): number {
  const isLabelled = (time: number): boolean => labelled.some(({ start, end }) => start <= time && time < end);
  const values = Float64Array.from(samples.flatMap(([time, value]) => (isLabelled(time) ? [] : value))).sort();
  return values[Math.ceil(values.length * 0.99) - 1] ?? 0;
}

/** A deployment meets the clones as they were at its start. */
function rateOf(set: readonly Watched[], slots: readonly Slot[], scored: Interval): number {
  const bad = set.flatMap(({ samples, source, labelled }): Intervals => [
    ...startsMeeting(firingsOn(samples, source, scored), DEPLOYMENT + HOUR),
    ...startsMeeting(
      labelled.map(({ start, end }) => ({ start, end: end + 900 })),
      DEPLOYMENT,
    ),
  ]);
  const good = outside([{ start: scored.start, end: scored.end - DEPLOYMENT - HOUR + 60 }], union(bad));
  const hits = slots.flatMap(({ start, end, clones }) => {
    const firings = clones.flatMap((clone, index) =>
      firingsOn(set[index]?.samples ?? [], clone, { start, end: end + DEPLOYMENT }),
    );
    return inside(startsMeeting(firings, DEPLOYMENT), [{ start, end }]);
  });
  return lengthOf(inside(union(hits), good)) / lengthOf(good);
}

type CloneAt = (time: number) => MetricDefinition;

function leadsOnRamps(watched: Watched, cloneAt: CloneAt, scored: Interval, every: number): number[] {
  const starts = Array.from(
    { length: Math.ceil((scored.end - scored.start - HOUR) / every) },
    (_, turn) => scored.start + turn * every,
  );
  return starts.flatMap((start) => {
    const rise = (time: number): number =>
      Math.min(1, Math.max(0, time - start) / RAMP.length) * RAMP.height * (watched.source.Threshold ?? 0);
    return leadOf(watched, cloneAt(start), { start, end: start + HOUR }, rise) ?? [];
  });
}

/** The labelled incidents of 10 minutes or more in whose first hour the source enters ALARM. */
function leadsOnIncidents(watched: Watched, cloneAt: CloneAt, scored: Interval): number[] {
  return inside(watched.labelled, [scored]).flatMap(({ start, end }) => {
    const span = { start: start - 240, end: start + HOUR + 60 };
    const [first] = firingsOn(watched.samples, watched.source, span);
    const isCounted = start > scored.start && end - start >= 600 && first && first.start > span.start;
    return (isCounted ? leadOf(watched, cloneAt(start - 300), span) : undefined) ?? [];
  });
}

/** The minutes by which the clone fires first: 0 if either was in ALARM already, and undefined over a hole in the data. */
function leadOf(
  { samples, source }: Watched,
  clone: MetricDefinition,
  span: Interval,
  added?: (time: number) => number,
): number | undefined {
  const [ofSource, ofClone] = [source, clone].map((alarm) => firingsOn(samples, alarm, span, added)[0]?.start);
  if (ofSource === undefined) return undefined;
  return Math.min(ofSource, ofClone ?? ofSource) <= span.start ? 0 : (ofSource - (ofClone ?? span.end)) / 60;
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
