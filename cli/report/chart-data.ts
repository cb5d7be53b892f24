import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { isLessThan } from '../../lambda/core/alarm/queries';
import type { Series } from '../../lambda/core/replay/series';
import { asPlainComparison } from '../../lambda/core/scaling/comparison';
import { watchedShape } from '../../lambda/core/scaling/input';
import { thresholdAtPeriod } from '../../lambda/core/scaling/threshold';
import type { PreviewedClone } from '../preview';
import type { Outcome } from '../replay/results';
import type { ChartData, Side } from './page/data';

/** More than a screen is wide, and few enough that a hundred charts make a page of a few megabytes. */
const MAX_POINTS = 2000;

export function chartData({ source, definition }: PreviewedClone, outcome: Outcome): ChartData {
  const { range } = outcome;
  const [sourceSeries, cloneSeries] = [outcome.source.series, outcome.clone.series];
  const step = Math.ceil((range.end - range.start + 1) / MAX_POINTS / outcome.resolution) * outcome.resolution;
  const length = Math.floor((range.end - range.start) / step) + 1;

  const sideOf = (alarm: Definition | undefined, series: Series | undefined, firings: Outcome['incidents']): Side => {
    const metric = alarm && !isComposite(alarm) ? (asPlainComparison(alarm) ?? alarm) : undefined;
    // A sum over a minute is a fifth of that over five, so a clone is drawn as if it had its source's period.
    const ratio = sourceSeries && series ? sourceSeries.period / series.period : 1;
    const factor = metric ? thresholdAtPeriod(1, watchedShape(metric), ratio) : 1;
    const drawn = (value: number): number => Number((value * factor).toPrecision(7));
    const values = new Array<number | null>(length).fill(null);
    // Where several values share one point of the chart, the worst is drawn, so that no spike is lost.
    const worst = metric && isLessThan(metric) ? Math.min : Math.max;
    series?.values.forEach((value, index) => {
      const slot = Math.floor((series.start + index * series.step + series.period - range.start) / step);
      if (slot >= 0 && slot < length && !Number.isNaN(value))
        values[slot] = worst(values[slot] ?? drawn(value), drawn(value));
    });
    const threshold = metric?.Threshold && drawn(metric.Threshold);
    return {
      threshold,
      factor: Number(factor.toPrecision(3)),
      period: series?.period,
      values: series && values,
      firings,
    };
  };
  // At the same period both watch the same values.
  const ownSeries = cloneSeries?.period === sourceSeries?.period ? undefined : cloneSeries;
  return {
    start: range.start,
    step,
    length,
    source: sideOf(source, sourceSeries, outcome.incidents),
    clone: sideOf(definition, ownSeries, outcome.cloneFirings),
  };
}
