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
  let lifted: readonly Buffer[] = [];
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
    const [ofTimes, ofValues] = [lifted[times[0] ?? NaN], lifted[Values[0] ?? NaN]];
    const asParsed = { values: Values, firstTime: times[0] ?? 0, lastTime: times.at(-1) ?? 0, times: () => times };
    return { ...result, points: ofTimes && ofValues ? pointsIn(ofTimes, ofValues) : asParsed };
  });
  return { results, Messages, NextToken };
}

/** Returns the JSON of each list, and leaves its index in its place. A failure or another protocol is left to the SDK. */
async function liftLists(response: HttpResponse): Promise<Buffer[]> {
  if (response.statusCode !== 200 || !(Symbol.asyncIterator in response.body)) return [];
  const chunks: Buffer[] = [];
  for await (const chunk of response.body) chunks.push(chunk);
  const body = Buffer.concat(chunks);
  const lists: Buffer[] = [];
  const rest: Buffer[] = [];
  let copied = 0;
  for (let start = body.indexOf('['); start >= 0; start = body.indexOf('[', Math.max(start + 1, copied))) {
    // Inside a string each quote has a backslash before it, so this matches only the real keys.
    if (!/"(Timestamps|Values)"\s*:\s*$/.test(body.toString('latin1', Math.max(0, start - 32), start))) continue;
    rest.push(body.subarray(copied, start), Buffer.from(`[${lists.length}]`));
    copied = body.indexOf(']', start) + 1 || body.length;
    lists.push(body.subarray(start, copied));
  }
  response.body = Buffer.concat([...rest, body.subarray(copied)]);
  return lists;
}

function pointsIn(times: Buffer, values: Buffer): Points {
  const parse = <T>(list: Buffer): T[] => JSON.parse(list.toString('latin1')) as T[];
  const timeAt = (start: number): number => parseFloat(times.toString('latin1', start + 1, start + 64));
  const lastTime = timeAt(Math.max(0, times.lastIndexOf(',')));
  return { values: parse(values), firstTime: timeAt(0), lastTime, times: () => parse(times) };
}
