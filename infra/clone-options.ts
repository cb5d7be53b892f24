import type { Duration } from 'aws-cdk-lib';
import type { TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';

/**
 * How a clone's numbers follow from its source's.
 *
 * A multiplier below 1 makes the clone more sensitive, and one above 1 less.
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
   * Where fewer than two would be left, the period is shortened if that is safe.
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
   * The value of perfect health, which a less-than threshold below it must not pass.
   *
   * @default - 1 for a threshold up to 1, and 100 for one up to 100 unless the value is unbounded
   */
  readonly thresholdCeiling?: number;

  /**
   * The shortest period that a clone may get, in whole minutes. Set it to how often your metrics are published.
   *
   * @default Duration.minutes(1)
   */
  readonly minPeriod?: Duration;

  /**
   * Keeps the period and lowers the datapoints until, on any data, the clone has fired by the time its source does.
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
   * The period of every metric in the clone. A threshold on a sum or a count follows it, unless that is set too.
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
   * The multipliers.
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
   * Replaces the `[P1]` to `[P4]` marker in the description, or adds one.
   *
   * @default - the description's marker is kept
   */
  readonly severity?: Severity;
}
