// An eased clone is made by the ordinary scaling rules, from multipliers that are nearer to 1 than the user's.
import type { MetricDefinition } from '../alarm/definition';
import { numbersOf, type Numbers } from '../alarm/numbers';
import type { Note } from '../common/notes';
import type { Options, Scale } from '../request/request';
import { scaleAlarm } from '../scaling';
import type { Noted } from '../scaling/arithmetic';
import { asPlainComparison } from '../scaling/comparison';
import { withDefaults } from '../scaling/input';

/** How far a clone is eased. These are floors under the multipliers, so they keep their meaning when the scale changes. */
export interface Easing {
  readonly threshold: number;
  /** The floor for both the datapoints and the evaluation periods. */
  readonly datapoints: number;
  /** The seconds between datapoints that the history showed, or Infinity for sparse data. */
  readonly publishingInterval?: number;
}

export const AS_ASKED: Easing = { threshold: 0, datapoints: 0 };

const stepsUpToOne = (count: number): number[] => Array.from({ length: count + 1 }, (_, step) => step / count);
export const THRESHOLD_FLOORS = stepsUpToOne(20);
export const DATAPOINT_FLOORS = stepsUpToOne(10);

type Eased = Noted<MetricDefinition> & {
  /** The options from which the scaling rules make this clone. */
  readonly options: Options;
};

/** The clone with that easing, which lies between the asked clone and the source. */
export function easedClone(source: MetricDefinition, asked: Options, easing: Easing = AS_ASKED): Eased {
  const by = (options: Options): Eased => ({ ...scaleAlarm(source, options, easing.publishingInterval), options });
  const eased = by(withFloors(asked, easing));
  if (easing.threshold === 0 && easing.datapoints === 0) return eased;
  // The rules treat a small count with care. A higher threshold can end that, and make the clone quicker than asked.
  const uneased = by(asked);
  if (periodOf(eased) < periodOf(uneased)) {
    const kept = easedClone(source, withScale(asked, { minPeriod: periodOf(uneased) }), easing);
    const isOnPeriod = ({ code }: Note): boolean => code.startsWith('period-');
    return { ...kept, notes: [...kept.notes.filter((note) => !isOnPeriod(note)), ...uneased.notes.filter(isOnPeriod)] };
  }
  const next = DATAPOINT_FLOORS.find((floor) => floor > easing.datapoints);
  const isQuicker = periodOf(eased) === periodOf(uneased) && datapointsOf(eased) < datapointsOf(uneased);
  return isQuicker && next ? easedClone(source, asked, { ...easing, datapoints: next }) : eased;
}

/** The alarm with its real threshold as its Threshold, also where that is a constant inside an expression. */
export function plain(alarm: MetricDefinition): MetricDefinition {
  return asPlainComparison(alarm) ?? alarm;
}

export function plainNumbersOf(alarm: MetricDefinition): Numbers | undefined {
  return numbersOf(plain(alarm));
}

export function withScale(options: Options, scale: Scale): Options {
  return { ...options, scale: { ...options.scale, ...scale } };
}

function periodOf({ value }: Eased): number {
  return numbersOf(value)?.period ?? 0;
}

function datapointsOf({ value }: Eased): number {
  return numbersOf(value)?.datapoints ?? 0;
}

function withFloors(options: Options, { threshold, datapoints }: Easing): Options {
  const asked = withDefaults(options.scale ?? {});
  const datapointsToAlarmMultiplier = Math.max(asked.datapointsToAlarmMultiplier, datapoints);
  return withScale(options, {
    thresholdMultiplier: Math.max(asked.thresholdMultiplier, threshold),
    datapointsToAlarmMultiplier,
    // A window that is longer than the source's makes a clone more sensitive too, so the last step undoes that as well.
    evaluationPeriodsMultiplier:
      datapoints === 1 ? datapointsToAlarmMultiplier : Math.max(asked.evaluationPeriodsMultiplier, datapoints),
  });
}
