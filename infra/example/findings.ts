import { Validations } from 'aws-cdk-lib';
import type { Construct } from 'constructs';

const MANAGED = 'arn:<AWS::Partition>:iam::aws:policy/service-role';

/** Acknowledges what cdk-nag finds in a placeholder function of the example. */
export function acknowledgeFunctionFindings(api: Construct): void {
  Validations.of(api).acknowledge({
    id: 'AwsSolutions-L1',
    reason: 'nodejs24.x is supported until April 2028; nodejs26.x may not be in every Region.',
  });
  Validations.of(api).acknowledge({
    id: `AwsSolutions-IAM4[Policy::${MANAGED}/AWSLambdaBasicExecutionRole]`,
    reason: "CDK's default role for the placeholder function, which only writes logs.",
  });
}

export function acknowledgeGroupFindings(canary: Construct): void {
  Validations.of(canary).acknowledge({
    id: `AwsSolutions-IAM4[Policy::${MANAGED}/AWSCodeDeployRoleForLambdaLimited]`,
    reason: 'The policy that AWS provides for Lambda deployment groups.',
  });
}
