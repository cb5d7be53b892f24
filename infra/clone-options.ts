import type { Duration } from 'aws-cdk-lib';
import type { TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';

/**
 * How a clone's threshold and timing are derived from its source's.
 *
 * A multiplier below 1 makes the clone more sensitive, and a multiplier above 1 makes it less sensitive.
 */
export interface CloneScale {
  /**
   * Moves the threshold: a greater-than threshold is multiplied by this, a less-than one divided.
   *
   * @default 1
   */
  readonly thresholdMultiplier?: number;

  /**
   * Multiplies the number of datapoints that must breach.
   *
   * If fewer than two datapoints would be left, the clone gets a shorter period instead, where that is safe.
   *
   * @default 1
   */
  readonly datapointsToAlarmMultiplier?: number;

  /**
   * Multiplies the number of evaluation periods.
   *
   * @default - the same as `datapointsToAlarmMultiplier`
   */
  readonly evaluationPeriodsMultiplier?: number;

  /**
   * Multiplies the width of an anomaly alarm's band.
   *
   * @default 1
   */
  readonly anomalyBandMultiplier?: number;

  /**
   * The metric's value in perfect health, such as 100 for availability in percent.
   *
   * A less-than threshold moves towards this value and stays below it, because the clone would otherwise always fire.
   *
   * @default - 1 for a threshold up to 1, and 100 for a threshold up to 100 unless the metric has no upper bound
   */
  readonly thresholdCeiling?: number;

  /**
   * The shortest period that a clone may get, in whole minutes. Set it to how often your metrics are published.
   *
   * @default Duration.minutes(1)
   */
  readonly minPeriod?: Duration;

  /**
   * Whether to guarantee that, on any data, the clone has fired by the time its source does.
   *
   * The clone then keeps its source's period, and needs fewer breaching datapoints.
   *
   * @default false
   */
  readonly neverMiss?: boolean;
}

/** Absolute values that take the place of scaled ones. */
export interface CloneOverrides {
  /**
   * The value against which the statistic is compared.
   *
   * @default - the source's, scaled
   */
  readonly threshold?: number;

  /**
   * The number of datapoints that must breach.
   *
   * @default - the source's, scaled
   */
  readonly datapointsToAlarm?: number;

  /**
   * The number of periods over which data is compared with the threshold.
   *
   * @default - the source's, scaled
   */
  readonly evaluationPeriods?: number;

  /**
   * The period of every metric in the clone. A threshold on a sum or a count is adjusted to the period, unless you set
   * `threshold` too.
   *
   * @default - the source's, or a shorter one
   */
  readonly period?: Duration;

  /**
   * How the clone treats missing datapoints.
   *
   * @default - as the source does
   */
  readonly treatMissingData?: TreatMissingData;

  /**
   * Whether the clone runs its actions. AppConfig ignores an alarm where this is false.
   *
   * @default true
   */
  readonly actionsEnabled?: boolean;
}

/** The priority that incident tools read from an alarm's description. */
export enum Severity {
  /** Written as `[P1]`, the most urgent. */
  P1 = 'P1',
  /** Written as `[P2]`. */
  P2 = 'P2',
  /** Written as `[P3]`. */
  P3 = 'P3',
  /** Written as `[P4]`, the least urgent. */
  P4 = 'P4',
}

/** How clones differ from their sources. */
export interface CloneOptions {
  /**
   * The multipliers that make a clone more sensitive than its source.
   *
   * @default - a clone evaluates exactly as its source does
   */
  readonly scale?: CloneScale;

  /**
   * Absolute values that take the place of scaled ones.
   *
   * @default - none
   */
  readonly overrides?: CloneOverrides;

  /**
   * The clone's description, in which `{sourceName}` and `{sourceDescription}` are replaced.
   *
   * A last line that records the clone's owner is always added.
   *
   * @default - the source's description
   */
  readonly alarmDescription?: string;

  /**
   * The priority to write in the clone's description. It replaces any `[P1]` to `[P4]` that is there already.
   *
   * @default - the description's priority is kept
   */
  readonly severity?: Severity;
}
