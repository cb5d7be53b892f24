import { Duration, Lazy, ScopedAws, Stack, type CfnResource } from 'aws-cdk-lib';
import { Metric, Stats, type MetricOptions } from 'aws-cdk-lib/aws-cloudwatch';
import { METRIC_NAMESPACE, type MetricName } from '../../../lambda/core/request/sync';
import { withParents } from '../stacks';
import { SCHEDULE_HOURS } from '../sync/sync';

export function providerMetric(resource: CfnResource, metricName: MetricName, options?: MetricOptions): Metric {
  const { stack, logicalId } = resource;
  // A template can be deployed under another stack name. Other top-level stacks would need an export to learn the real
  // name, so they use the name from synthesis.
  const stackName = Lazy.uncachedString({
    produce: ({ scope }) =>
      withParents(Stack.of(scope)).includes(stack) ? new ScopedAws(stack).stackName : stack.stackName,
  });
  return new Metric({
    namespace: METRIC_NAMESPACE,
    metricName,
    dimensionsMap: { StackName: stackName, LogicalId: logicalId },
    statistic: Stats.MAXIMUM,
    period: Duration.hours(SCHEDULE_HOURS),
  })
    .with(options ?? {})
    .attachTo(resource);
}
