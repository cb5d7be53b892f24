import type { ISecurityGroup, IVpc, SubnetSelection } from 'aws-cdk-lib/aws-ec2';
import type { IRole } from 'aws-cdk-lib/aws-iam';
import type { Architecture } from 'aws-cdk-lib/aws-lambda';
import type { ILogGroup } from 'aws-cdk-lib/aws-logs';

/** Options for the provider: the Lambda function that writes a stack's clones. */
export interface ProviderOptions {
  /**
   * The function's role, which Lambda must be able to assume. The role is given the permissions that the function
   * needs, unless the role is immutable.
   *
   * @default - a new role
   */
  readonly role?: IRole;

  /**
   * The VPC to run in. Its subnets must reach CloudWatch, CloudFormation, Lambda, the tagging API and S3, and also
   * CodeDeploy, ECS or AppConfig if calibrated clones are attached to that service.
   *
   * @default - no VPC
   */
  readonly vpc?: IVpc;

  /**
   * The subnets of `vpc` to run in.
   *
   * @default - the VPC's private subnets
   */
  readonly vpcSubnets?: SubnetSelection;

  /**
   * The function's security groups in `vpc`.
   *
   * @default - a new group that allows all outbound traffic
   */
  readonly securityGroups?: ISecurityGroup[];

  /**
   * Where the function logs.
   *
   * @default - a new log group that keeps logs for a month, and is retained when the stack is deleted
   */
  readonly logGroup?: ILogGroup;

  /**
   * The function's instruction set.
   *
   * @default Architecture.ARM_64
   */
  readonly architecture?: Architecture;

  /**
   * Whether to acknowledge, with reasons, what cdk-nag's AwsSolutions pack finds in the provider's own resources.
   *
   * @default false
   */
  readonly acknowledgeNagFindings?: boolean;
}
