import type { Owner } from '../core/ownership/marks';
import { PROBLEMS_METRIC } from '../core/request/sync';

/** A log line in the embedded metric format, which needs no permission and no call. */
export function problemsMetricLine({ stackId, logicalId }: Owner, problems: number): string {
  const { namespace: Namespace, metricName: Name } = PROBLEMS_METRIC;
  const metric = { Namespace, Dimensions: [['StackName', 'LogicalId']], Metrics: [{ Name, Unit: 'Count' }] };
  return JSON.stringify({
    _aws: { Timestamp: Date.now(), CloudWatchMetrics: [metric] },
    event: 'metric',
    StackName: stackId.split('/')[1],
    LogicalId: logicalId,
    [Name]: problems,
  });
}
