import type { Duration } from 'aws-cdk-lib';
import type { IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { CloneOptions } from './clone-options';

/**
 * Finds sources in the account at deploy time. An alarm must meet all the selector's conditions.
 *
 * A selector never matches a clone, or an alarm that drives Auto Scaling.
 */
export interface AlarmSelector {
  /**
   * The start of the alarms' names.
   *
   * @default - any name
   */
  readonly namePrefix?: string;

  /**
   * Tags that the alarms must all have.
   *
   * @default - any tags
   */
  readonly tags?: Record<string, string>;

  /**
   * The names of alarms to leave out.
   *
   * @default - none
   */
  readonly excludeNames?: string[];

  /**
   * Whether the selector may match no alarm. If false, a new or changed selector that matches none fails the deploy.
   *
   * @default false
   */
  readonly allowEmpty?: boolean;
}

/** How calibration uses the metrics' history to decide how much of `scale` each clone gets. */
export interface CalibrationOptions {
  /**
   * The share of good deployments that the clones together may roll back, from 0 to under 1.
   *
   * @default 0.01
   */
  readonly maxFalseRollbackRate?: number;

  /**
   * How long a deployment watches the clones, bake time included: whole minutes, up to a day.
   *
   * @default Duration.minutes(30)
   */
  readonly deploymentDuration?: Duration;

  /**
   * How much of the metrics' history to read: from 1 to 455 days, and at least 2 hours more than `deploymentDuration`.
   *
   * @default Duration.days(14)
   */
  readonly history?: Duration;
}

/** Properties for `CloneAlarms`. */
export interface CloneAlarmsProps extends CloneOptions {
  /**
   * The end of each clone's name, which is `<source>-<disambiguator>`.
   *
   * Up to 64 letters, digits, `_`, `.` and `-`. It cannot be a token.
   */
  readonly disambiguator: string;

  /**
   * The end of the sources' names, which the clones replace with `disambiguator`.
   *
   * With `Critical`, the clone of `api-Critical` is `api-<disambiguator>`. Selectors then match only names that end in
   * `-Critical`. The value cannot be a token.
   *
   * @default - a source's whole name is kept
   */
  readonly sourceDisambiguator?: string;

  /**
   * The alarms to clone: of this stack, of another one, or imported by name or ARN.
   *
   * @default - only the alarms from `selectors` and `add()`
   */
  readonly alarms?: IAlarmRef[];

  /**
   * Finds further alarms to clone. An alarm is cloned if any selector matches it.
   *
   * @default - none
   */
  readonly selectors?: AlarmSelector[];

  /**
   * Applies less of `scale` to a clone whose metrics' history shows that it would roll good deployments back.
   *
   * `{}` turns calibration on with its defaults. The provider may then read every metric of the account.
   *
   * @default - every clone is scaled in full
   */
  readonly calibration?: CalibrationOptions;

  /**
   * Creates `anyAlarm()` with the name `<anyAlarmPrefix>-Any-<disambiguator>`, which stays if you rename the construct.
   *
   * Up to 170 bytes. It can include tokens, such as `Aws.STACK_NAME` for a template that is deployed under several names.
   *
   * @default - derived from the construct's path, once `anyAlarm()` is used
   */
  readonly anyAlarmPrefix?: string;

  /**
   * Whether clones get their sources' actions. EC2 and Auto Scaling actions are never copied.
   *
   * @default false
   */
  readonly inheritActions?: boolean;

  /**
   * Whether clones get their sources' tags, except those that start with `aws:`.
   *
   * @default false
   */
  readonly inheritTags?: boolean;

  /**
   * Whether to leave out the clones that would fire exactly when their sources do, and so only cost money.
   *
   * A clone is still made if it has an action, or if `cloneOf()` or a composite needs it. With `anyAlarm()` or an
   * `attachTo` method, every clone is made.
   *
   * @default false
   */
  readonly skipNoGain?: boolean;

  /**
   * A function that changes or skips each proposed clone. Write its handler with `cdk-clone-alarms/clone-function`.
   *
   * @default - clones are written as proposed
   */
  readonly cloneFunction?: IFunction;

  /**
   * Whether every deploy reads the sources again, at the price of a difference in every `cdk diff`.
   *
   * Without this or `keepInSync`, a change to a source outside this app reaches its clone only when a deploy changes the
   * construct.
   *
   * @default false
   */
  readonly refreshOnEveryDeploy?: boolean;

  /**
   * Whether the clones follow their sources between deploys, and are checked and calibrated again every 6 hours.
   *
   * This adds a queue, its dead-letter queue and up to six EventBridge rules to the stack.
   *
   * @default false
   */
  readonly keepInSync?: boolean;
}
