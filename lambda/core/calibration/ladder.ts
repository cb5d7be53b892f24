// The clones from the asked scale back to the source, each made by the ordinary scaling rules.
import { isDeepStrictEqual } from 'node:util';
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, withNumbers } from '../alarm/numbers';
import type { Note } from '../common/notes';
import type { Options, Scale } from '../request/request';
import { scaleAlarm } from '../scaling';
import type { Noted } from '../scaling/arithmetic';
import { firesWithSource } from '../scaling/outcome';
import { withDefaults } from '../scaling/input';

/** How far a clone is eased. It names floors under the multipliers, so it keeps its meaning when the scale changes. */
export interface Rung {
  readonly threshold: number;
  /** For the datapoints and the evaluation periods. */
  readonly datapoints: number;
  /** The seconds between datapoints that history showed, or Infinity. */
  readonly publishingInterval?: number;
}

export const TOP: Rung = { threshold: 0, datapoints: 0 };

const stepsUpToOne = (count: number): number[] => Array.from({ length: count + 1 }, (_, step) => step / count);
const THRESHOLD_FLOORS = stepsUpToOne(20);
const DATAPOINT_FLOORS = stepsUpToOne(10);

/** The rungs that give different clones, from the top down. The threshold is eased first. */
export function ladderOf(source: MetricDefinition, options: Options, publishingInterval?: number): Rung[] {
  const scale = withDefaults(options.scale ?? {});
  const fewest = Math.min(scale.datapointsToAlarmMultiplier, scale.evaluationPeriodsMultiplier);
  const rungs = [
    TOP,
    ...THRESHOLD_FLOORS.filter((floor) => floor > scale.thresholdMultiplier).map((threshold) => ({
      ...TOP,
      threshold,
    })),
    ...DATAPOINT_FLOORS.filter((floor) => floor > fewest || floor === 1).map((datapoints) => ({
      threshold: 1,
      datapoints,
    })),
  ].map((rung) => ({ ...rung, publishingInterval }));
  const clones = rungs.map((rung) => numbersOf(cloneAt(source, options, rung).value));
  return rungs.filter((_, index) => index === 0 || !isDeepStrictEqual(clones[index], clones[index - 1]));
}

/** The index of the ladder's rung that gives the same clone as `rung`. */
export function indexOn(ladder: readonly Rung[], rung: Rung): number {
  return ladder.findLastIndex((each) => each.threshold <= rung.threshold && each.datapoints <= rung.datapoints);
}

/** The clone on a rung, or by the ordinary rules without one. */
export function cloneAt(source: MetricDefinition, options: Options, rung: Rung | undefined): Noted<MetricDefinition> {
  if (!rung) return scaleAlarm(source, options);
  const ofRung = optionsAt(source, options, rung);
  const { value, notes } = scaleAlarm(source, ofRung, rung.publishingInterval);
  if (ofRung.scale?.minPeriod === options.scale?.minPeriod) return { value, notes };
  // This minPeriod is not the user's, so the reason to keep the period is that of the clone as asked.
  const isOnPeriod = ({ code }: Note): boolean => code.startsWith('period-');
  const asked = scaleAlarm(source, options, rung.publishingInterval);
  return { value, notes: [...notes.filter((note) => !isOnPeriod(note)), ...asked.notes.filter(isOnPeriod)] };
}

/** The options that give a rung's clone, which lies between the one that was asked for and the source. */
export function optionsAt(source: MetricDefinition, options: Options, rung: Rung): Options {
  const cloneBy = (each: Options): MetricDefinition => scaleAlarm(source, each, rung.publishingInterval).value;
  const periodBy = (each: Options): number => numbersOf(cloneBy(each))?.period ?? 0;
  const askedPeriod = periodBy(options);
  const at = (datapoints: number): Options => {
    const result = eased(options, rung.threshold, datapoints);
    // A higher threshold can let a count's period be shortened, which would be tighter than asked.
    return periodBy(result) < askedPeriod ? withScale(result, { minPeriod: askedPeriod }) : result;
  };

  // One datapoint is quiet in one week and not in the next, so a source that needs two gets a clone that does.
  const floors = needsTwo(source) ? DATAPOINT_FLOORS.filter((floor) => floor >= rung.datapoints) : [];
  const result = at(floors.find((floor) => needsTwo(cloneBy(at(floor)))) ?? rung.datapoints);
  const isLooser = isOnlyNarrower(source, cloneBy(result)) && !isOnlyNarrower(source, cloneBy(options));
  return isLooser ? withScale(result, { evaluationPeriodsMultiplier: 1 }) : result;
}

function needsTwo(alarm: MetricDefinition): boolean {
  return (numbersOf(alarm)?.datapoints ?? 1) > 1;
}

/** As "3 of 8" is for "3 of 10": it never fires first, and misses some of what the source catches. */
function isOnlyNarrower(source: MetricDefinition, clone: MetricDefinition): boolean {
  const [from, to] = [source, clone].map(numbersOf);
  if (!from || !to || to.evaluationPeriods >= from.evaluationPeriods) return false;
  return firesWithSource(source, withNumbers(clone, { ...to, evaluationPeriods: from.evaluationPeriods }));
}

function withScale(options: Options, scale: Scale): Options {
  return { ...options, scale: { ...options.scale, ...scale } };
}

function eased(options: Options, threshold: number, datapoints: number): Options {
  const asked = withDefaults(options.scale ?? {});
  const datapointsToAlarmMultiplier = Math.max(asked.datapointsToAlarmMultiplier, datapoints);
  return withScale(options, {
    thresholdMultiplier: Math.max(asked.thresholdMultiplier, threshold),
    datapointsToAlarmMultiplier,
    // A window that is longer than the source's is more sensitive too, and ends at the last rung.
    evaluationPeriodsMultiplier:
      datapoints === 1 ? datapointsToAlarmMultiplier : Math.max(asked.evaluationPeriodsMultiplier, datapoints),
  });
}
