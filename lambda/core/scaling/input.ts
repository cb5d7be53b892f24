import type { MetricDefinition } from '../alarm/definition';
import type { Numbers } from '../alarm/numbers';
import { isLessThan, queriesOf, watchedQuery } from '../alarm/queries';
import type { Overrides, Scale } from '../request/request';
import type { ValueMeaning } from './meaning';
import { shapeOfExpression, type Shape } from './shape';

/** What the rules of scaling decide from. */
export interface ScalingInput {
  readonly alarm: MetricDefinition;
  readonly numbers: Numbers;
  /** Of the watched value. */
  readonly shape: Shape;
  readonly meaning: ValueMeaning;
  readonly scale: Scale & Multipliers;
  readonly overrides: Overrides;
  /** Seconds between datapoints, where the metric's history shows it. */
  readonly publishingInterval?: number;
}

type Multipliers = Required<
  Pick<
    Scale,
    'thresholdMultiplier' | 'datapointsToAlarmMultiplier' | 'evaluationPeriodsMultiplier' | 'anomalyBandMultiplier'
  >
>;

export function withDefaults(scale: Scale): Scale & Multipliers {
  const datapointsToAlarmMultiplier = scale.datapointsToAlarmMultiplier ?? 1;
  return {
    ...scale,
    thresholdMultiplier: scale.thresholdMultiplier ?? 1,
    datapointsToAlarmMultiplier,
    evaluationPeriodsMultiplier: scale.evaluationPeriodsMultiplier ?? datapointsToAlarmMultiplier,
    anomalyBandMultiplier: scale.anomalyBandMultiplier ?? 1,
  };
}

export function watchedShape(alarm: MetricDefinition): Shape {
  return shapeOfExpression({ kind: 'name', name: watchedQuery(alarm)?.Id ?? '' }, queriesOf(alarm));
}

/** Whether a value equal to the threshold is healthy. */
export function isStrict(alarm: MetricDefinition): boolean {
  return !alarm.ComparisonOperator?.includes('OrEqualTo');
}

/** Whether the value follows its worst sample. */
export function breachesOnOneSample({ alarm, meaning }: Pick<ScalingInput, 'alarm' | 'meaning'>): boolean {
  return meaning.extreme === (isLessThan(alarm) ? -1 : 1);
}
