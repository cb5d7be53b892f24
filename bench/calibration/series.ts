import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { MetricDefinition } from '../../lambda/core/alarm/definition';
import { prepareMetricReplay, type Replayed } from '../../lambda/core/replay/metric-replay';
import type { SeriesSource } from '../../lambda/core/replay/series';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Sample } from '../../local/cloudwatch/metrics';

/** Public data is kept beside the checkout, not in it. */
export const SERIES_FOLDER = process.env.BENCH_SERIES ?? join(__dirname, '..', '..', '..', 'shared', 'metrics');

/** Each `timestamp,value` file by its name, moved in time to begin with the span, and cut at its end. */
export function readSeries({ start, end }: Interval): Map<string, Sample[]> {
  const files = existsSync(SERIES_FOLDER) ? readdirSync(SERIES_FOLDER).filter((file) => file.endsWith('.csv')) : [];
  return new Map(
    files.sort().map((file) => {
      const rows = readFileSync(join(SERIES_FOLDER, file), 'utf8').trim().split('\n').slice(1);
      const samples = rows
        .map((row) => row.split(','))
        .map(([time = '', value]): Sample => [Date.parse(`${time.replace(' ', 'T')}Z`) / 1000, Number(value)]);
      const shift = start - (samples[0]?.[0] ?? 0);
      const moved = samples.map(([time, value]): Sample => [time + shift, value]);
      return [file.replace('.csv', ''), moved.filter(([time]) => time < end)];
    }),
  );
}

/** The product's replay of an alarm on the average of these samples. Undefined if none is in the span. */
export function replayOn(samples: readonly Sample[], alarm: MetricDefinition, span: Interval): Replayed | undefined {
  const want: SeriesSource['want'] = (_queries, _id, { start, step, period }) => {
    const length = Math.floor((span.end - start - period) / step) + 1;
    const [sums, counts] = [new Float64Array(length), new Float64Array(length)];
    for (const [time, value] of samples) {
      const last = Math.floor((time - start) / step);
      for (let index = Math.max(0, last - period / step + 1); index <= last && index < length; index++) {
        sums[index] = (sums[index] ?? 0) + value;
        counts[index] = (counts[index] ?? 0) + 1;
      }
    }
    return { start, step, period, values: sums.map((sum, index) => sum / (counts[index] ?? 0)) };
  };
  const result = prepareMetricReplay(alarm, { want, fetch: () => Promise.resolve() }, span)();
  return 'reason' in result ? undefined : result;
}
