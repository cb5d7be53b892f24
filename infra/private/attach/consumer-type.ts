import type { CfnResource } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import type { ConsumerKind } from '../../../lambda/core/common/deployment';
import type { Provider } from '../provider/provider';
import { when, type Properties } from '../rendered';
import { isIntrinsic } from '../rendered-text';

/** A consumer's name and that of its application or cluster. They may be tokens, or patterns for IAM. */
export interface Names {
  readonly parent: string;
  readonly name: string;
}

/** Something about a consumer that keeps it from rolling back on the clones. */
export interface Finding {
  /** The id of a warning. A finding without an id is an error. */
  readonly id?: string;
  /** The rest of a sentence that starts with the consumer's path. */
  readonly message: string;
}

/**
 * What differs between CodeDeploy, ECS and AppConfig. It works on rendered properties, so that it sees escape hatches
 * too, and so that no module of those services has to be loaded.
 */
export interface ConsumerType<T extends IConstruct = IConstruct> {
  readonly kind: ConsumerKind;
  readonly service: string;
  readonly resourceType: string;
  readonly maxAlarms: number;
  /** Whether AWS documents that the service acts on a composite alarm. */
  readonly takesComposite: boolean;
  /** The property that can give the consumer a name. Absent if the service always chooses an id. */
  readonly nameProperty?: string;
  /** The property that names the application or the cluster. */
  readonly parentProperty: string;
  /** The IAM actions that read the consumer's deployments. */
  readonly actions: string[];

  namesOf(consumer: T): Names;
  /** The resources on which `actions` must be allowed, each as the last part of an ARN. */
  resourcesOf(names: Names): string[];
  /**
   * Runs once for each consumer that the app defines. Returns a function that adds alarms to the consumer's properties.
   */
  prepare(consumer: T, resource: CfnResource, provider: Provider): AddAlarms;
  /** The names or ARNs of the consumer's own alarms. Undefined if an intrinsic function hides the list. */
  ownAlarms(properties: Properties): unknown[] | undefined;
  check(properties: Properties): Finding[];
  /** For how many seconds the shortest deployment watches its alarms, if synthesis can know that. */
  secondsWatched(properties: Properties, resource: CfnResource): number | undefined;
  /** The resources that start a deployment. They must wait for the clones even where the consumer itself cannot. */
  deploymentsOf?(resource: CfnResource): CfnResource[];
}

/** An alarm that exists only where all its conditions hold. */
export interface WatchedAlarm {
  readonly name: string;
  readonly conditions: readonly string[];
}

export type AddAlarms = (properties: Properties, alarms: readonly WatchedAlarm[]) => Properties;

/** Whether any of the alarms exists. CodeDeploy and ECS refuse to enable an empty list. */
export function anyExists(alarms: readonly WatchedAlarm[]): unknown {
  if (alarms.some(({ conditions }) => conditions.length === 0)) return true;
  const distinct = new Map(alarms.map(({ conditions }) => [conditions.join(), conditions]));
  return [...distinct.values()].reduce<unknown>((otherwise, conditions) => when(conditions, true, otherwise), false);
}

/** The list at `path`, which is empty if it is absent. Undefined if an intrinsic function stands in the way. */
export function listAt(value: unknown, ...path: string[]): unknown[] | undefined {
  const [key, ...rest] = path;
  if (value === undefined) return [];
  if (key === undefined) return Array.isArray(value) ? value : undefined;
  return isIntrinsic(value) ? undefined : listAt((value as Properties)[key], ...rest);
}
