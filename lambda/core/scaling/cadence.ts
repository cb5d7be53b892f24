import type { Metric } from '@aws-sdk/client-cloudwatch';

type Cadence = readonly [namespace: string, metricName: RegExp, seconds: number];

const ALL = /^/;
const DYNAMODB_EVERY_MINUTE =
  /^(Consumed(Read|Write)CapacityUnits|.*ThrottleEvents|ThrottledRequests|SuccessfulRequestLatency|(System|User)Errors|ConditionalCheckFailedRequests|TransactionConflict|Returned.*|TimeToLiveDeletedItemCount)$/;

/** The first match counts. No alarm shows whether detailed monitoring is on, so the default is assumed. */
const CADENCES: readonly Cadence[] = [
  ['AWS/EC2', ALL, 300],
  ['AWS/DynamoDB', DYNAMODB_EVERY_MINUTE, 60],
  ['AWS/DynamoDB', ALL, 300],
  ['AWS/S3', /^(BucketSizeBytes|NumberOfObjects)$/, 86_400],
  ['AWS/Billing', ALL, 21_600],
  ['AWS/CertificateManager', /^DaysToExpiry$/, 43_200],
  ['AWS/EFS', /^StorageBytes$/, 900],
  ['AWS/RDS', /^(CPU(Surplus)?Credit|Volume)/, 300],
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
