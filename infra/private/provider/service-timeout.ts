import { Duration, Lazy } from 'aws-cdk-lib';
import type { CloneAlarmsProps } from '../../props';

/** Enough for one whole invocation and Lambda's retry of it, or to write the children of large composites. */
const BASE_SECONDS = 20 * 60;
/** About twenty times what a clone takes at CloudWatch's default quota, as others may be using the quota too. */
const SECONDS_PER_SOURCE = 6;
const DEFAULT_SECONDS = 3600;

/**
 * How long CloudFormation waits for the provider, and so how long a provider that cannot start delays a deploy.
 * Undefined, which means an hour, if the amount of work is not known at synthesis.
 */
export function serviceTimeoutFor(props: CloneAlarmsProps, countSources: () => number): Duration | undefined {
  if (props.selectors?.length || props.calibration || props.cloneFunction) return undefined;
  const produce = (): number => Math.min(DEFAULT_SECONDS, BASE_SECONDS + SECONDS_PER_SOURCE * countSources());
  return Duration.seconds(Lazy.uncachedNumber({ produce }));
}
