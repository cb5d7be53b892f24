// The clones from the asked scale back to the source, each made by the ordinary scaling rules.
import { isDeepStrictEqual } from 'node:util';
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import type { Options } from '../request/request';
import { scaleAlarm } from '../scaling';
import type { Noted } from '../scaling/arithmetic';
import { withDefaults } from '../scaling/subject';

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
  const all = rungs.map((rung) => ({ rung, numbers: numbersOf(cloneAt(source, options, rung).value) }));
  // A higher threshold can let a count's period be shortened, which would be tighter than asked.
  return all
    .filter(({ numbers }) => (numbers?.period ?? 0) >= (all[0]?.numbers?.period ?? 0))
    .filter(({ numbers }, index, kept) => !isDeepStrictEqual(numbers, kept[index - 1]?.numbers))
    .map(({ rung }) => rung);
}

/** The index of the ladder's rung that gives the same clone as `rung`. */
export function indexOn(ladder: readonly Rung[], rung: Rung): number {
  return ladder.findLastIndex((each) => each.threshold <= rung.threshold && each.datapoints <= rung.datapoints);
}

/** The clone on a rung, or by the ordinary rules without one. */
export function cloneAt(source: MetricDefinition, options: Options, rung: Rung | undefined): Noted<MetricDefinition> {
  return scaleAlarm(source, rung ? optionsAt(source, options, rung) : options, rung?.publishingInterval);
}

/** One datapoint is quiet in one week and not in the next, so a source that needs two gets a clone that does. */
export function optionsAt(source: MetricDefinition, options: Options, rung: Rung): Options {
  const needsTwo = (alarm: MetricDefinition): boolean => (numbersOf(alarm)?.datapoints ?? 1) > 1;
  const floors = needsTwo(source) ? DATAPOINT_FLOORS.filter((floor) => floor >= rung.datapoints) : [];
  const datapoints = floors.find((floor) =>
    needsTwo(scaleAlarm(source, eased(options, rung.threshold, floor), rung.publishingInterval).value),
  );
  return eased(options, rung.threshold, datapoints ?? rung.datapoints);
}

function eased(options: Options, threshold: number, datapoints: number): Options {
  const asked = withDefaults(options.scale ?? {});
  const datapointsToAlarmMultiplier = Math.max(asked.datapointsToAlarmMultiplier, datapoints);
  const scale = {
    ...options.scale,
    thresholdMultiplier: Math.max(asked.thresholdMultiplier, threshold),
    datapointsToAlarmMultiplier,
    // A window that is longer than the source's is more sensitive too, and ends at the last rung.
    evaluationPeriodsMultiplier:
      datapoints === 1 ? datapointsToAlarmMultiplier : Math.max(asked.evaluationPeriodsMultiplier, datapoints),
  };
  return { ...options, scale };
}
