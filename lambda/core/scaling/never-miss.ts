import type { Numbers } from '../alarm/numbers';

/** The most datapoints that a clone with this window can need, and still fire on every pattern that fires its source. */
export function mostDatapointsThatNeverMiss(source: Numbers, window: number): number {
  const wholeWindows = Math.floor(source.evaluationPeriods / window);
  const rest = source.evaluationPeriods % window;
  // The breaches that fit into the source's window without firing a clone that tolerates `quiet` of them.
  const hidden = (quiet: number): number => quiet * wholeWindows + Math.min(quiet, rest);
  let quiet = Math.min(source.datapoints, window) - 1;
  while (hidden(quiet) >= source.datapoints) quiet--;
  return quiet + 1;
}
