// Through the real SDK, on answers spelled in the ways that JSON allows.
import { Readable } from 'node:stream';
import { CloudWatchClient } from '@aws-sdk/client-cloudwatch';
import { fetchMetricPage } from '../../../lambda/aws/metric-page';

async function pointsIn(answer: string) {
  const response = { statusCode: 200, headers: {}, body: Readable.from([Buffer.from(answer)]) };
  const cloudWatch = new CloudWatchClient({
    region: 'us-east-1',
    requestHandler: { handle: async () => ({ response }) },
  });
  const input = { MetricDataQueries: [], StartTime: new Date(0), EndTime: new Date(0) };
  const { results } = await fetchMetricPage({ cloudWatch } as never, input, {
    abortSignal: new AbortController().signal,
  });
  return results.map(({ Label, points }) => [
    Label,
    points.values,
    points.times(),
    ...(points.values.length > 0 ? [points.firstTime, points.lastTime] : []),
  ]);
}

const results = [
  { Label: 'größe "Values":[1]', Values: [0.30000000000000004, 'NaN'], Timestamps: [60, 180] },
  { Label: 'Values', Messages: [] },
  { Label: 'empty', Timestamps: [], Values: [] },
  { Label: 'one', Timestamps: [1_800_000_000], Values: [0] },
];

test.each([
  ['compact', JSON.stringify({ MetricDataResults: results })],
  ['indented', JSON.stringify({ MetricDataResults: results }, undefined, 2)],
  ['with exponents', JSON.stringify({ MetricDataResults: results }).replace('1800000000', '1.8E9')],
])('the datapoints of a page are read whole when its JSON is %s', async (_, answer) => {
  expect(await pointsIn(answer)).toEqual([
    ['größe "Values":[1]', [0.30000000000000004, 'NaN'], [60, 180], 60, 180],
    ['Values', [], []],
    ['empty', [], []],
    ['one', [0], [1_800_000_000], 1_800_000_000, 1_800_000_000],
  ]);
});
