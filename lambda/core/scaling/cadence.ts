import type { Metric } from '@aws-sdk/client-cloudwatch';
import type { MetricDefinition } from '../alarm/definition';
import { queriesOf } from '../alarm/queries';

type Cadence = readonly [namespace: string, metricName: RegExp, seconds: number];

const ALL = /^/;
const CPU_CREDITS = /^CPU(Surplus)?Credit/;
const DYNAMODB_EVERY_MINUTE =
  /^(Consumed(Read|Write)CapacityUnits|.*ThrottleEvents|ThrottledRequests|SuccessfulRequestLatency|(System|User)Errors|ConditionalCheckFailedRequests|TransactionConflict|Returned.*|TimeToLiveDeletedItemCount)$/;

/** The first match counts. No alarm shows whether detailed monitoring is on, so the default is assumed. */
const CADENCES: readonly Cadence[] = [
  ['AWS/EC2', /^StatusCheckFailed/, 60],
  ['AWS/EC2', ALL, 300],
  ['AWS/DynamoDB', /^OnlineIndexThrottleEvents$/, 300],
  ['AWS/DynamoDB', DYNAMODB_EVERY_MINUTE, 60],
  ['AWS/DynamoDB', ALL, 300],
  ['AWS/RDS', CPU_CREDITS, 300],
  ['AWS/ElastiCache', CPU_CREDITS, 300],
  ['AWS/DAX', CPU_CREDITS, 300],
  ['AWS/Redshift', /^(Quer(y|ies)|WLM|StorageUsed$)|SchemaQuota|QuotaUsed$/, 300],
  ['AWS/ES', /^((Read|Write)(Latency|Throughput|IOPS)|DiskQueueDepth$|BurstBalance$|Volume)/, 300],
  ['AWS/Kinesis', /^SubscribeToShard\.Success$/, 300],
  ['AWS/Backup', ALL, 300],
  ['CloudWatchSynthetics', ALL, 300],
  // AWS does not document the intervals of the rest.
  ['AWS/S3', /^(BucketSizeBytes|NumberOfObjects)$/, 86_400],
  ['AWS/Billing', ALL, 21_600],
  ['AWS/CertificateManager', /^DaysToExpiry$/, 43_200],
  ['AWS/EFS', /^StorageBytes$/, 900],
  ['AWS/RDS', /^Volume/, 300],
  ['AWS/ElasticMapReduce', ALL, 300],
  ['AWS/StorageGateway', ALL, 300],
  ['AWS/WorkSpaces', ALL, 300],
  ['AWS/VPN', ALL, 300],
  ['AWS/DX', ALL, 300],
];

/** Seconds between a metric's datapoints, where that is known. */
export function cadenceOf({ Namespace, MetricName = '' }: Metric): number | undefined {
  return CADENCES.find(([namespace, name]) => namespace === Namespace && name.test(MetricName))?.[2];
}

export function metricsOf(alarm: MetricDefinition): Metric[] {
  return queriesOf(alarm).flatMap((query) => query.MetricStat?.Metric ?? []);
}

/** Whether the alarm reads a metric from outside `AWS/`, whose interval only its publisher knows. */
export function hasCustomMetric(alarm: MetricDefinition): boolean {
  return metricsOf(alarm).some(({ Namespace }) => !Namespace?.startsWith('AWS/'));
}
