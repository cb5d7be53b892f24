import { Aws, Duration, Lazy, Stack, type CfnResource } from 'aws-cdk-lib';
import { Metric, Stats, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import { PROBLEMS_METRIC } from '../../../lambda/core/request/sync';
import { SCHEDULE_HOURS } from './sync';

export function problemsMetric(resource: CfnResource, options?: MetricOptions): Metric {
  const { stack, logicalId } = resource;
  // A template can be deployed under another name. Only its own stack can know that without an export.
  const stackName = Lazy.uncachedString({
    produce: ({ scope }) => (Stack.of(scope) === stack ? Aws.STACK_NAME : stack.stackName),
  });
  return new Metric({
    ...PROBLEMS_METRIC,
    dimensionsMap: { StackName: stackName, LogicalId: logicalId },
    statistic: Stats.MAXIMUM,
    period: Duration.hours(SCHEDULE_HOURS),
  })
    .with(options ?? {})
    .attachTo(resource);
}
