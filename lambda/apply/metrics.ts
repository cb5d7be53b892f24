// Metrics are log lines in the embedded metric format, which needs no permission and no call.
import type { Owner } from '../core/ownership/marks';
import type { Draft } from '../core/plan/draft';
import { METRIC_NAMESPACE, type MetricName } from '../core/request/sync';
import type { Log } from './log';

export function logProblemsMetric(log: Log, owner: Owner, problems: number): void {
  log(undefined, 'metric', metricFields(owner, 'SyncProblems', problems));
}

/** The draft must hold the whole set. */
export function logCalibrationMetric(log: Log, { calibration, operation }: Draft): void {
  if (!calibration) return;
  const count = [...calibration.clones.values()].filter(({ isFullyEased }) => isFullyEased).length;
  log(undefined, 'calibration-metric', metricFields(operation.owner, 'FullyEasedClones', count));
}

function metricFields({ stackId, logicalId }: Owner, Name: MetricName, value: number): object {
  const metric = {
    Namespace: METRIC_NAMESPACE,
    Dimensions: [['StackName', 'LogicalId']],
    Metrics: [{ Name, Unit: 'Count' }],
  };
  return {
    _aws: { Timestamp: Date.now(), CloudWatchMetrics: [metric] },
    StackName: stackId.split('/')[1],
    LogicalId: logicalId,
    [Name]: value,
  };
}
