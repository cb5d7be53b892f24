// The public series, and a replay of the benchmark's own on which the product's clones are scored.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import type { MetricDefinition } from '../../lambda/core/alarm/definition';
import { union } from '../../lambda/core/replay/intervals';
import { firingsOf, type Interval } from '../../lambda/core/replay/timeline';
import type { Sample } from '../../local/cloudwatch/metrics';
import { evaluate } from '../../test/support/reference-evaluator';

/** Public data is kept beside the checkout, not in it. */
export const SERIES_FOLDER = process.env.BENCH_SERIES ?? join(__dirname, '..', '..', '..', 'shared', 'metrics');

export interface Recording {
  readonly name: string;
  readonly samples: readonly Sample[];
  /** The times that the data's authors labelled as incidents. */
  readonly labelled: readonly Interval[];
}

/** Each `timestamp,value[,label]` file of a folder, by name, moved in time to begin with the span and cut at its end. */
export function readSeries({ start, end }: Interval, folder = SERIES_FOLDER): Recording[] {
  const files = existsSync(folder) ? readdirSync(folder).filter((file) => /\.csv(\.gz)?$/.test(file)) : [];
  return files.sort().map((file) => {
    const bytes = readFileSync(join(folder, file));
    const lines = (file.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString().trim().split('\n').slice(1);
    const rows = lines
      .map((line) => line.split(','))
      .map(
        ([time = '', value, label]) =>
          [Number(time) || Date.parse(`${time.replace(' ', 'T')}Z`) / 1000, Number(value), Number(label)] as const,
      );
    const shift = start - (rows[0]?.[0] ?? 0);
    const kept = rows.filter(([time]) => time + shift < end);
    return {
      name: file.replace(/\.csv.*/, ''),
      samples: kept.map(([time, value]): Sample => [time + shift, value]),
      labelled: union(
        kept.flatMap(([time, , label]) => (label ? { start: time + shift, end: time + shift + 60 } : [])),
      ),
    };
  });
}

/** When an alarm on the average of these samples is in ALARM within the span. `added` raises each sample. */
export function firingsOn(
  samples: readonly Sample[],
  alarm: MetricDefinition,
  span: Interval,
  added?: (time: number) => number,
): Interval[] {
  const { Period: period = 60, EvaluationPeriods: evaluationPeriods = 1, Threshold = 0 } = alarm;
  const range = evaluationPeriods + (period <= 60 ? 5 : 2);
  const start = span.start - 2 * range * period;
  const length = Math.floor((span.end - start - period) / 60) + 1;
  const [sums, counts] = [new Float64Array(length), new Float64Array(length)];
  for (let at = firstFrom(samples, start); at < samples.length; at++) {
    const [time, value] = samples[at] as Sample;
    if (time >= span.end) break;
    const last = Math.floor((time - start) / 60);
    for (let index = Math.max(0, last - period / 60 + 1); index <= last && index < length; index++) {
      sums[index] = (sums[index] ?? 0) + value + (added?.(time) ?? 0);
      counts[index] = (counts[index] ?? 0) + 1;
    }
  }
  const series = { start, step: 60, period, values: sums.map((sum, index) => sum / (counts[index] ?? 0)) };
  const criteria = {
    breaches: (value: number) => value > Threshold,
    datapoints: alarm.DatapointsToAlarm ?? evaluationPeriods,
    evaluationPeriods,
    range,
    treatMissingData: alarm.TreatMissingData ?? 'missing',
  };
  return union(firingsOf(evaluate(series, criteria, span.start), span));
}

function firstFrom(samples: readonly Sample[], time: number): number {
  let [low, high] = [0, samples.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((samples[middle]?.[0] ?? 0) < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
