import type { MetricDefinition } from '../alarm/definition';
import { parseMath } from '../syntax/math';
import { note } from '../common/notes';
import { noted, significant, type Noted } from './arithmetic';

const DEFAULT_WIDTH = 2;

export interface Band {
  /** In standard deviations. */
  readonly width: number;
  withWidth(width: number): MetricDefinition;
}

/** An anomaly alarm's band, if its width is a plain number. */
export function bandOf(alarm: MetricDefinition): Band | undefined {
  if (alarm.ThresholdMetricId === undefined) return undefined;
  const query = alarm.Metrics?.find(({ Id }) => Id === alarm.ThresholdMetricId);
  const text = query?.Expression ?? '';
  const call = parseMath(text);
  if (call?.kind !== 'call' || call.name !== 'ANOMALY_DETECTION_BAND') return undefined;
  const [inputEnd, widthEnd = inputEnd] = call.argEnds;
  const given = call.args[1] ?? { kind: 'number', value: DEFAULT_WIDTH };
  if (inputEnd === undefined || given.kind !== 'number') return undefined;
  return {
    width: given.value,
    withWidth: (width) => {
      const Expression = `${text.slice(0, inputEnd)}, ${width}${text.slice(widthEnd)}`;
      return { ...alarm, Metrics: alarm.Metrics?.map((other) => (other === query ? { ...other, Expression } : other)) };
    },
  };
}

export function scaleBand(alarm: MetricDefinition, multiplier: number): Noted<MetricDefinition> {
  if (multiplier === 1 || alarm.ThresholdMetricId === undefined) return noted(alarm);
  const band = bandOf(alarm);
  if (band) return noted(band.withWidth(significant(band.width * multiplier)));
  return noted(alarm, note('band-not-scaled', "The band's width is not a plain number, so it is kept."));
}
