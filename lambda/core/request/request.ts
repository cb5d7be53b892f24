// The resource's properties. Deployed stacks store them, and a Delete or a rollback can bring back those of any
// release: add optional fields only, or raise the version and keep reading the old one.
import type { ConsumerKind } from '../common/deployment';

export const FORMAT_VERSION = '1';
export const RESOURCE_TYPE = 'Custom::CloneAlarms';

/** At 3 Puts a second this takes 28 minutes, half of the hour that CloudFormation waits. */
export const MAX_CLONES = 5000;

/** A reference to a clone includes this attribute, so that whatever uses the reference is deployed after the clones. */
export const READY_ATTRIBUTE = 'Disambiguator';

export const OWNER_TAG_PREFIX = 'clone-alarms:';
export const STACK_TAG = `${OWNER_TAG_PREFIX}stack`;

export interface Scale {
  readonly thresholdMultiplier?: number;
  readonly datapointsToAlarmMultiplier?: number;
  readonly evaluationPeriodsMultiplier?: number;
  readonly anomalyBandMultiplier?: number;
  readonly thresholdCeiling?: number;
  /** Seconds. */
  readonly minPeriod?: number;
  readonly neverMiss?: boolean;
}

export interface Overrides {
  readonly threshold?: number;
  readonly datapointsToAlarm?: number;
  readonly evaluationPeriods?: number;
  /** Seconds. */
  readonly period?: number;
  readonly treatMissingData?: string;
  readonly actionsEnabled?: boolean;
}

export interface Options {
  readonly scale?: Scale;
  readonly overrides?: Overrides;
  readonly alarmDescription?: string;
  readonly severity?: string;
}

export interface Calibration {
  readonly maxFalseRollbackRate?: number;
  /** Seconds. */
  readonly deploymentDuration?: number;
  /** Seconds. */
  readonly history?: number;
}

export const CALIBRATION_DEFAULTS: Required<Calibration> = {
  maxFalseRollbackRate: 0.01,
  deploymentDuration: 30 * 60,
  history: 14 * 86_400,
};

/** A pair rather than a map entry, as CloudFormation would read the key `Ref` as a function. */
export interface TagPair {
  readonly key: string;
  readonly value: string;
}

export interface Source extends Options {
  /** A name or an ARN. */
  readonly alarm: string;
  /** Another resource refers to this source's clone. It means the same as an entry in `handles`, in far fewer bytes. */
  readonly referenced?: boolean;
  /** A condition in another stack may leave the alarm out. The alarm then gets no clone, which is no error. */
  readonly optional?: boolean;
}

export interface Selector {
  readonly namePrefix?: string;
  readonly tags?: readonly TagPair[];
  readonly excludeNames?: readonly string[];
  readonly allowEmpty?: boolean;
}

export interface Actions {
  readonly alarm?: readonly string[];
  readonly ok?: readonly string[];
  readonly insufficientData?: readonly string[];
}

/** A clone name that the template has given to other resources. */
export interface Handle {
  readonly source: string;
  readonly clone: string;
}

/** An alarm that is deployed with the resource, and that a selector may match. */
export interface StackAlarm {
  readonly name: string;
  /** Whether it outlives its removal from the template. */
  readonly retained?: boolean;
}

/**
 * Something that watches the clones, and whose deployments the provider reads. An imported consumer is given by its
 * names. A consumer of the app usually depends on the clones, so it is given by its logical id and looked up at run time.
 * The kind `stack` means the resource's own stack, and has no other field.
 */
export interface Attachment {
  readonly kind: ConsumerKind;
  /** With `name`, an imported consumer, as in `Consumer`. */
  readonly parent?: string;
  readonly name?: string;
  /** The top-level stack where `logicalIds` start. By default they start in the resource's own stack. */
  readonly stackName?: string;
  /** The nested stacks that lead to the consumer, and then the consumer. */
  readonly logicalIds?: readonly string[];
  /** The key in the consumer's `Metadata` that holds its `parent`. The key appears once the attachment is deployed. */
  readonly metadataKey?: string;
}

export interface Naming {
  readonly disambiguator: string;
  readonly sourceDisambiguator?: string;
}

export interface Request extends Options, Naming {
  readonly sources?: readonly Source[];
  readonly selectors?: readonly Selector[];
  /** Conditions may leave out every source. */
  readonly allowEmpty?: boolean;
  readonly calibration?: Calibration;
  readonly actions?: Actions;
  readonly inheritActions?: boolean;
  readonly tags?: readonly TagPair[];
  readonly inheritTags?: boolean;
  readonly skipNoGain?: boolean;
  readonly cloneFunctionArn?: string;
  readonly keepInSync?: boolean;
  /** The name of the composite over all clones, less the disambiguator. */
  readonly anyAlarmStem?: string;
  readonly handles?: readonly Handle[];
  /** Sources whose clone's name the template uses, but which a condition of another stack may leave out. */
  readonly optionalHandles?: readonly string[];
  readonly stackAlarms?: readonly StackAlarm[];
  /**
   * The `stackAlarms` of parent and nested stacks, which parsing adds to those. Stored apart, as a rollback to the first
   * release would take them for alarms that are leaving, and delete their clones.
   */
  readonly nestedAlarms?: readonly StackAlarm[];
  /** Parts of the names of the stack's alarms that are deployed after this resource. They must not be taken for removed. */
  readonly laterAlarms?: readonly string[];
  /** Logical ids of the stack's other resources that could want the same names. A resource that is not listed was removed. */
  readonly siblings?: readonly string[];
  readonly attachments?: readonly Attachment[];
}

/** Whether a deployment group, a service, an environment or the stack itself rolls back on the clones. */
export function isAttached({ attachments = [] }: Pick<Request, 'attachments'>): boolean {
  return attachments.length > 0;
}

/** A source's own options replace those of the set one by one. */
export function mergeOptions(set: Options, own: Options): Options {
  return {
    scale: { ...set.scale, ...definedOnly(own.scale) },
    overrides: { ...set.overrides, ...definedOnly(own.overrides) },
    alarmDescription: own.alarmDescription ?? set.alarmDescription,
    severity: own.severity ?? set.severity,
  };
}

function definedOnly<T extends object>(values: T | undefined): Partial<T> {
  return Object.fromEntries(Object.entries(values ?? {}).filter(([, value]) => value !== undefined)) as Partial<T>;
}
