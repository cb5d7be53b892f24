import type { GetMetricDataInput, MetricDataQuery } from '@aws-sdk/client-cloudwatch';
import type { Aws } from './clients';
import { fetchMetricPage, type MetricPage, type Points } from './metric-page';
import { pages } from './paging';

export const QUERIES_PER_CALL = 500;
export const POINTS_PER_CALL = 100_800;

/** Takes a result's datapoints as their page arrives, so that no page is held. */
export type PointSink = (id: string, points: Points) => void;

/** Runs the queries, and returns what is wrong with each result that is not complete, by its id. */
export async function getMetricData(
  aws: Aws,
  queries: MetricDataQuery[],
  start: number,
  end: number,
  sink: PointSink,
): Promise<Map<string, string>> {
  const fetch = (NextToken?: string): Promise<MetricPage> => {
    const input: GetMetricDataInput = {
      MetricDataQueries: queries,
      StartTime: new Date(start * 1000),
      EndTime: new Date(end * 1000),
      ScanBy: 'TimestampAscending',
      NextToken,
    };
    return aws.caller.call('GetMetricData', (options) => fetchMetricPage(aws, input, options), { timeout: 60_000 });
  };
  const statuses = new Map<string, string>();
  const faults = new Map<string, string>();
  let callMessage: string | undefined;

  for await (const page of pages(fetch)) {
    const seen = new Set<string>();
    for (const { Id = '', points, StatusCode = 'Complete', Messages = [] } of page.results) {
      if (seen.has(Id)) faults.set(Id, 'it yields several series');
      seen.add(Id);
      if (points.values.length > 0) sink(Id, points);
      // PartialData is usual on a page that the next one continues.
      statuses.set(Id, StatusCode);
      // A division by zero drops its point for an alarm too.
      const message = Messages.find(({ Code }) => Code !== 'ArithmeticError');
      if (message) faults.set(Id, `CloudWatch reports ${message.Value ?? message.Code}`);
      else if (StatusCode !== 'Complete' && StatusCode !== 'PartialData')
        faults.set(Id, `CloudWatch reports ${StatusCode}`);
    }
    callMessage ??= page.Messages?.[0]?.Value ?? page.Messages?.[0]?.Code;
  }
  const returned = queries.flatMap(({ Id = '', ReturnData }) => (ReturnData && !faults.has(Id) ? Id : []));
  for (const id of returned) {
    const status = statuses.get(id);
    // A message about a shared call does not concern the results that are complete.
    const isConcerned = callMessage !== undefined && (status !== 'Complete' || returned.length === 1);
    if (isConcerned || status === 'PartialData') faults.set(id, `CloudWatch reports ${callMessage ?? status}`);
  }
  return faults;
}
