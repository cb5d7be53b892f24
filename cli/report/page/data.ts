/** What the command hands to the page's script for one chart. Times are epoch seconds. */
export interface ChartData {
  readonly start: number;
  readonly step: number;
  readonly length: number;
  readonly source: Side;
  readonly clone: Side;
}

export interface Side {
  readonly threshold?: number;
  /** What the threshold and the values have been multiplied by. */
  readonly factor: number;
  readonly period?: number;
  readonly values?: (number | null)[];
  readonly firings: readonly { readonly start: number; readonly end: number }[];
}
