// One page of GetMetricData. The SDK makes a Date of each of its 100,800 timestamps, which takes more time and memory
// than all that is then done with them, so the datapoints are lifted out of the response before it sees them.
import {
  GetMetricDataCommand,
  type GetMetricDataInput,
  type MetricDataResult,
  type MessageData,
} from '@aws-sdk/client-cloudwatch';
import { parseJson } from '../core/common/text';
import type { Aws } from './clients';

interface Points {
  /** Epoch seconds. */
  readonly Timestamps?: readonly number[];
  readonly Values?: readonly (number | string)[];
}

export interface MetricPage {
  readonly results: readonly (Omit<MetricDataResult, keyof Points> & Points)[];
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
  let lifted: readonly Points[] = [];
  command.middlewareStack.add(
    (next) => async (args) => {
      const result = await next(args);
      lifted = await liftPoints(result.response as HttpResponse);
      return result;
    },
    { step: 'deserialize', priority: 'low' },
  );
  const { MetricDataResults = [], Messages, NextToken } = await cloudWatch.send(command, options);
  const results = MetricDataResults.map((result, index) => ({
    ...result,
    Timestamps: result.Timestamps?.map((time) => time.getTime() / 1000),
    ...lifted[index],
  }));
  return { results, Messages, NextToken };
}

/** Leaves a failure, or an answer in another protocol than JSON, to the SDK. */
async function liftPoints(response: HttpResponse): Promise<Points[]> {
  if (response.statusCode !== 200 || !(Symbol.asyncIterator in response.body)) return [];
  const chunks: Buffer[] = [];
  for await (const chunk of response.body) chunks.push(chunk);
  response.body = Buffer.concat(chunks);
  const page = parseJson(response.body.toString()) as { MetricDataResults?: Points[] } | undefined;
  if (!page?.MetricDataResults) return [];
  const emptied = page.MetricDataResults.map((result) => ({ ...result, Timestamps: [], Values: [] }));
  response.body = Buffer.from(JSON.stringify({ ...page, MetricDataResults: emptied }));
  return page.MetricDataResults.map(({ Timestamps, Values }) => ({ Timestamps, Values }));
}
