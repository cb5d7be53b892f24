import type { Duration } from 'aws-cdk-lib';

/** How a stack's own updates are guarded. */
export interface AttachToStackOptions {
  /**
   * How long the stack watches the clones after everything else in an update is done, from 1 second to 50 minutes.
   *
   * Allow the time that a clone needs to fire, and about 3 minutes more for metrics to arrive. If several constructs
   * are attached to one stack, the stack watches all their clones for the longest of their times.
   */
  readonly bakeTime: Duration;
}
