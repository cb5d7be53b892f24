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
  return rung ? scaledTo(source, options, rung) : scaleAlarm(source, options);
}

/** The options from which the ordinary rules make a rung's clone. */
export function optionsAt(source: MetricDefinition, options: Options, rung: Rung): Options {
  return scaledTo(source, options, rung).options;
}

type Scaled = Noted<MetricDefinition> & { readonly options: Options };

/** Whatever the rung, the clone lies between the one that was asked for and the source. */
function scaledTo(source: MetricDefinition, asked: Options, rung: Rung): Scaled {
  const by = (options: Options): Scaled => ({ ...scaleAlarm(source, options, rung.publishingInterval), options });
  const at = (datapoints: number): Scaled => {
    const scaled = by(eased(asked, rung.threshold, datapoints));
    const top = periodOf(scaled.value) < periodOf(source) ? by(asked) : scaled;
    if (periodOf(scaled.value) >= periodOf(top.value)) return scaled;
    // A higher threshold has let a count's period be shortened. The notes must not blame a minPeriod of the user's.
    const kept = by(withScale(scaled.options, { minPeriod: periodOf(top.value) }));
    return { ...kept, notes: [...kept.notes.filter((note) => !isOnPeriod(note)), ...top.notes.filter(isOnPeriod)] };
  };

  const first = at(rung.datapoints);
  // One datapoint is quiet in one week and not in the next, so a source that needs two gets a clone that does.
  const floors = needsTwo(source) && !needsTwo(first.value) ? DATAPOINT_FLOORS : [];
  const raised = floors.find((floor) => floor > rung.datapoints && needsTwo(at(floor).value));
  const scaled = raised === undefined ? first : at(raised);
  const isLooser = isOnlyNarrower(source, scaled.value) && !isOnlyNarrower(source, by(asked).value);
  return isLooser ? by(withScale(scaled.options, { evaluationPeriodsMultiplier: 1 })) : scaled;
}

function periodOf(alarm: MetricDefinition): number {
  return numbersOf(alarm)?.period ?? 0;
}

function isOnPeriod({ code }: Note): boolean {
  return code.startsWith('period-');
}

function needsTwo(alarm: MetricDefinition): boolean {
  return (numbersOf(alarm)?.datapoints ?? 1) > 1;
}

/** As "3 of 8" is for "3 of 10": it never fires first, and misses some of what the source catches. */
function isOnlyNarrower(source: MetricDefinition, clone: MetricDefinition): boolean {
  const [from, to] = [source, clone].map(numbersOf);
  if (!from || !to || to.datapoints !== from.datapoints || to.evaluationPeriods >= from.evaluationPeriods) return false;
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
