// One page of GetMetricData. The SDK makes a Date of each of its 100,800 timestamps, which takes more time and memory
// than calibration itself. So the lists of datapoints are lifted out of the response before the SDK sees them.
import {
  GetMetricDataCommand,
  type GetMetricDataInput,
  type MessageData,
  type MetricDataResult,
} from '@aws-sdk/client-cloudwatch';
import type { Aws } from './clients';

/** One result's datapoints, oldest first. Times are epoch seconds. */
export interface Points {
  readonly values: readonly (number | string)[];
  readonly firstTime: number;
  readonly lastTime: number;
  /** Parsing these takes as long as parsing the values, and a series without gaps does not need them. */
  readonly times: () => readonly number[];
}

export interface MetricPage {
  readonly results: readonly (MetricDataResult & { readonly points: Points })[];
  readonly Messages?: readonly MessageData[];
  readonly NextToken?: string;
}

interface HttpResponse {
  readonly statusCode: number;
  body: AsyncIterable<Buffer> | Buffer;
}

export async function fetchMetricPage(
  { cloudWatch }: Aws,
  input: GetMetricDataInput,
  options: { abortSignal: AbortSignal },
): Promise<MetricPage> {
  const command = new GetMetricDataCommand(input);
  let lifted: readonly string[] = [];
  command.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      lifted = await liftLists(result.response as HttpResponse);
      return result;
    },
    { step: 'deserialize', priority: 'low' },
  );
  const { MetricDataResults = [], Messages, NextToken } = await cloudWatch.send(command, options);
  const results = MetricDataResults.map((result) => {
    const { Timestamps = [], Values = [] } = result;
    const times = Timestamps.map((time) => time.getTime() / 1000);
    // Where a list was lifted, the SDK has parsed only its index in `lifted`, as a single timestamp or value.
    const [ofTimes, ofValues] = [lifted[times[0] ?? NaN], lifted[Values[0] ?? NaN]];
    const asParsed = { values: Values, firstTime: times[0] ?? 0, lastTime: times.at(-1) ?? 0, times: () => times };
    return { ...result, points: ofTimes && ofValues ? pointsIn(ofTimes, ofValues) : asParsed };
  });
  return { results, Messages, NextToken };
}

/** Returns the JSON of each list, and leaves its index in its place. A failure or another protocol is left to the SDK. */
async function liftLists(response: HttpResponse): Promise<string[]> {
  if (response.statusCode !== 200 || !(Symbol.asyncIterator in response.body)) return [];
  // Latin-1 gives a character for each byte, so the bytes that go back to the SDK are unchanged.
  let body = '';
  for await (const chunk of response.body) body += chunk.toString('latin1');
  const lists: string[] = [];
  let rest = '';
  let copied = 0;
  for (let start = body.indexOf('['); start >= 0; start = body.indexOf('[', Math.max(start + 1, copied))) {
    // Inside a string each quote has a backslash before it, so this matches only the real keys.
    if (!/"(Timestamps|Values)"\s*:\s*$/.test(body.slice(Math.max(0, start - 32), start))) continue;
    rest += `${body.slice(copied, start)}[${lists.length}]`;
    copied = body.indexOf(']', start) + 1 || body.length;
    lists.push(body.slice(start, copied));
  }
  response.body = Buffer.from(rest + body.slice(copied), 'latin1');
  return lists;
}

function pointsIn(times: string, values: string): Points {
  const timeAt = (start: number): number => parseFloat(times.slice(start + 1, start + 64));
  return {
    values: JSON.parse(values) as Points['values'],
    firstTime: timeAt(0),
    lastTime: timeAt(Math.max(0, times.lastIndexOf(','))),
    times: () => JSON.parse(times) as number[],
  };
}
