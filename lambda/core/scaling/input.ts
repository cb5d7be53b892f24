import type { MetricStat } from '@aws-sdk/client-cloudwatch';
import type { MetricDefinition } from '../alarm/definition';
import type { Numbers } from '../alarm/numbers';
import { isLessThan, queriesOf, watchedQuery } from '../alarm/queries';
import type { Overrides, Scale } from '../request/request';
import type { ValueMeaning } from './meaning';
import { shapeOfExpression, type Shape } from './shape';

/** The facts that every scaling rule is given. */
export interface ScalingInput {
  readonly alarm: MetricDefinition;
  readonly numbers: Numbers;
  /** The shape and meaning are those of the value that is compared with the threshold. */
  readonly shape: Shape;
  readonly meaning: ValueMeaning;
  /** `alarm` is the plain form of a test such as `IF(x > c, 1, 0) >= 1`. */
  readonly isTest?: boolean;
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

/** The metric that the alarm watches without any math, also through an expression that is only the metric's id. */
export function watchedMetric(alarm: MetricDefinition): MetricStat | undefined {
  const watched = watchedQuery(alarm);
  return watched?.MetricStat ?? queriesOf(alarm).find(({ Id }) => Id === watched?.Expression?.trim())?.MetricStat;
}

/** Whether a value equal to the threshold is healthy. */
export function isStrict(alarm: MetricDefinition): boolean {
  return !alarm.ComparisonOperator?.includes('OrEqualTo');
}

/** Whether the value follows its worst sample. */
export function breachesOnOneSample({ alarm, meaning }: Pick<ScalingInput, 'alarm' | 'meaning'>): boolean {
  return meaning.extreme === (isLessThan(alarm) ? -1 : 1);
}
