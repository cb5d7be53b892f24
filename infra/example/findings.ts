import { Validations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

const CLOUDWATCH = 'arn:<AWS::Partition>:cloudwatch:<AWS::Region>:<AWS::AccountId>';
const MANAGED = 'arn:<AWS::Partition>:iam::aws:policy/service-role';

/** Acknowledges cdk-nag's findings one by one. */
export function acknowledgeFindings(provider: Construct, api: Construct, canary: Construct): void {
  const wildcards = {
    '*': 'AWS takes no narrower resource for DescribeAlarms of composites, PutCompositeAlarm and GetResources.',
    [`${CLOUDWATCH}:alarm:*`]: 'Reads any tags, but writes only to alarms that are tagged for this stack.',
    [`${CLOUDWATCH}:alarm:*-Rollback`]: 'Selected sources are known only at deploy time, and so are their clones.',
    [`${CLOUDWATCH}:dataset/*`]: 'PutMetricAlarm names the dataset that a PromQL source reads.',
  };
  for (const [resource, reason] of Object.entries(wildcards)) {
    Validations.of(provider).acknowledge({ id: `AwsSolutions-IAM5[Resource::${resource}]`, reason });
  }
  for (const withFunction of [provider, api]) {
    Validations.of(withFunction).acknowledge({
      id: 'AwsSolutions-L1',
      reason: 'nodejs24.x is supported until April 2028; nodejs26.x may not be in every Region.',
    });
  }
  Validations.of(api).acknowledge({
    id: `AwsSolutions-IAM4[Policy::${MANAGED}/AWSLambdaBasicExecutionRole]`,
    reason: "CDK's default role for the placeholder function, which only writes logs.",
  });
  Validations.of(canary).acknowledge({
    id: `AwsSolutions-IAM4[Policy::${MANAGED}/AWSCodeDeployRoleForLambdaLimited]`,
    reason: 'The policy that AWS provides for Lambda deployment groups.',
  });
}
