/** What the command hands to the page's script for one chart. Times are epoch seconds. */
export interface ChartData {
  readonly start: number;
  readonly step: number;
  readonly length: number;
  readonly source: Side;
  readonly clone: Side;
  /** If given, deployments get a lane of their own. */
  readonly deployments?: readonly DeploymentBar[];
}

export interface Bar {
  readonly start: number;
  readonly end: number;
}

export interface DeploymentBar extends Bar {
  readonly label: string;
  readonly stoppedAt?: number;
}

export interface Side {
  readonly threshold?: number;
  /** What the threshold and the values have been multiplied by. */
  readonly factor: number;
  readonly period?: number;
  readonly values?: (number | null)[];
  readonly firings: readonly Bar[];
}
