import type { Duration } from 'aws-cdk-lib';
import type { IAlarmRef } from 'aws-cdk-lib/aws-cloudwatch';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { CloneOptions } from './clone-options';

/**
 * Finds sources in the account at deploy time. All its conditions must hold.
 *
 * It never matches a clone, or an alarm that drives Auto Scaling.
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
   * Whether a new or edited selector may match nothing. Otherwise that fails the deploy.
   *
   * @default false
   */
  readonly allowEmpty?: boolean;
}

/** How much of `scale` the clones get, judged on their metrics' history. */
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
   * How much history to judge on, from 1 to 455 days, and at least 2 hours more than `deploymentDuration`.
   *
   * @default Duration.days(14)
   */
  readonly history?: Duration;
}

/** Properties for `CloneAlarms`. */
export interface CloneAlarmsProps extends CloneOptions {
  /**
   * Names the clones: each is `<source>-<disambiguator>`.
   *
   * Up to 64 letters, digits, `_`, `.` and `-`. It cannot be a token.
   */
  readonly disambiguator: string;

  /**
   * A trailing `-<sourceDisambiguator>` in a source's name is replaced, and selectors match only names that have it.
   *
   * It cannot be a token.
   *
   * @default - a source's whole name is kept
   */
  readonly sourceDisambiguator?: string;

  /**
   * The alarms to clone: of this stack, of another one, or imported by name or ARN.
   *
   * @default - only those of `selectors` and `add()`
   */
  readonly alarms?: IAlarmRef[];

  /**
   * Finds further alarms to clone. What the selectors match adds up.
   *
   * @default - none
   */
  readonly selectors?: AlarmSelector[];

  /**
   * Holds each clone back from `scale` as far as its metrics' history shows that it would roll good deployments back.
   *
   * `{}` turns it on. The provider may then read every metric of the account.
   *
   * @default - every clone is scaled in full
   */
  readonly calibration?: CalibrationOptions;

  /**
   * Creates `anyAlarm()` under the name `<anyAlarmPrefix>-Any-<disambiguator>`, which outlasts a rename of the construct.
   *
   * Up to 170 bytes. It can hold tokens, such as `Aws.STACK_NAME` for a template that is deployed under several names.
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
   * Whether clones get their sources' tags, less the `aws:` ones.
   *
   * @default false
   */
  readonly inheritTags?: boolean;

  /**
   * Whether to leave out the clones that would fire exactly when their sources do, and so only cost money.
   *
   * A clone is still made if it has an action, or if `cloneOf()`, `anyAlarm()`, an attachment or a composite needs it.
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
   * CloudFormation cannot see a change to a source outside this app.
   *
   * @default false
   */
  readonly refreshOnEveryDeploy?: boolean;

  /**
   * Whether the clones follow their sources between deploys, and are checked and calibrated again every 6 hours.
   *
   * It adds a queue and up to five EventBridge rules to the stack.
   *
   * @default false
   */
  readonly keepInSync?: boolean;
}
