import { Aws, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Policy, PolicyStatement, Role, ServicePrincipal, type IRole } from 'aws-cdk-lib/aws-iam';
import { Architecture, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { STACK_TAG } from '../../../lambda/core/request/request';
import { alarmArnIn } from '../handles/alarm-handle';
import { BundledCode } from './bundled-code';

/** The function's logical id follows from this, and CloudFormation refuses a changed ServiceToken. */
const ID = 'CloneAlarmsProvider';

const SSM_ROLE = 'ssm.alarms.cloudwatch.amazonaws.com/AWSServiceRoleForCloudWatchAlarms_ActionSSM';
const EC2_ROLE = 'events.amazonaws.com/AWSServiceRoleForCloudWatchEvents';

const REQUEST_TAG = { [`aws:RequestTag/${STACK_TAG}`]: Aws.STACK_ID };
const RESOURCE_TAG = { [`aws:ResourceTag/${STACK_TAG}`]: Aws.STACK_ID };
/** IAM may not see a composite's tags, so what a composite needs cannot require one. */
const NOT_ANOTHER_STACKS = { StringEqualsIfExists: { ...REQUEST_TAG, ...RESOURCE_TAG } };
const UPKEEP = ['cloudwatch:TagResource', 'cloudwatch:UntagResource', 'cloudwatch:DeleteAlarms'];

/** The one function of a stack that serves all its `CloneAlarms`. docs/life-cycle.md explains each permission. */
export class Provider extends Construct {
  static of(scope: Construct): Provider {
    const stack = Stack.of(scope);
    return (stack.node.tryFindChild(ID) as Provider | undefined) ?? new Provider(stack);
  }

  readonly serviceToken: string;
  readonly role: IRole;
  /** Apart from the role's default policy, which the function depends on and so cannot name the function. */
  readonly policy: Policy;
  private readonly createClones: PolicyStatement;
  private readonly linkedRoles = new Set<string>();

  private constructor(private readonly stack: Stack) {
    super(stack, ID);
    this.role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    // Retained, or a failed first deploy would delete the log that lists its problems.
    const logGroup = new LogGroup(this, 'Logs', {
      retention: RetentionDays.ONE_MONTH,
      removalPolicy: RemovalPolicy.RETAIN,
    });
    const handler = new Function(this, 'Handler', {
      description: 'Writes and deletes the alarms of the CloneAlarms constructs in this stack',
      code: new BundledCode(),
      handler: 'index.handler',
      runtime: Runtime.NODEJS_24_X,
      architecture: Architecture.ARM_64,
      memorySize: 512,
      timeout: Duration.minutes(15),
      role: this.role,
      logGroup,
    });
    this.serviceToken = handler.functionArn;

    const anyAlarm = alarmArnIn(stack, '*');
    this.createClones = allow(['cloudwatch:PutMetricAlarm'], [], {
      StringEquals: REQUEST_TAG,
      StringEqualsIfExists: RESOURCE_TAG,
    });
    this.policy = new Policy(this, 'Policy', {
      roles: [this.role],
      statements: [
        allow(['cloudwatch:DescribeAlarms', 'tag:GetResources'], ['*']),
        allow(['cloudwatch:ListTagsForResource'], [anyAlarm]),
        this.createClones,
        // AWS takes no narrower resource. But each Put carries tags, and tagging is allowed by name.
        allow(['cloudwatch:PutCompositeAlarm'], ['*'], NOT_ANOTHER_STACKS),
        // For a clone that a composite has held past its disambiguator.
        allow(['cloudwatch:PutMetricAlarm', ...UPKEEP], [anyAlarm], { StringEquals: RESOURCE_TAG }),
        allow(
          ['cloudwatch:PutMetricAlarm'],
          [stack.formatArn({ service: 'cloudwatch', resource: 'dataset', resourceName: '*' })],
        ),
        allow(['cloudformation:DescribeStacks', 'cloudformation:DescribeStackResource'], [Aws.STACK_ID]),
        allow(['lambda:InvokeFunction'], [handler.functionArn]),
        allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]),
      ],
    });
  }

  /** A policy of its own, which CloudFormation removes only in the clean-up, after the disambiguator's clones. */
  policyForClonesEndingIn(disambiguator: string): Policy {
    const id = `PolicyFor-${disambiguator}`;
    const known = this.node.tryFindChild(id) as Policy | undefined;
    if (known) return known;
    const arn = alarmArnIn(this.stack, `*-${disambiguator}`);
    this.createClones.addResources(arn);
    return new Policy(this, id, { roles: [this.role], statements: [allow(UPKEEP, [arn], NOT_ANOTHER_STACKS)] });
  }

  /** Not part of the shared policy, as a clone function may itself depend on another construct's clones. */
  policyToInvoke(scope: Construct, functionArn: string): Policy {
    return new Policy(scope, 'InvokePolicy', {
      roles: [this.role],
      statements: [allow(['lambda:InvokeFunction'], [functionArn])],
    });
  }

  /** CloudWatch creates a service-linked role in the caller's name for some kinds of action. */
  allowAction(arn: string): void {
    if (/:ssm(-incidents)?:/.test(arn)) this.allowLinkedRole(SSM_ROLE);
    if (/:(automate|swf):/.test(arn)) this.allowLinkedRole(EC2_ROLE);
  }

  allowInheritedActions(): void {
    this.allowLinkedRole(SSM_ROLE);
  }

  private allowLinkedRole(name: string): void {
    if (this.linkedRoles.has(name)) return;
    this.linkedRoles.add(name);
    const arn = this.stack.formatArn({
      service: 'iam',
      region: '',
      resource: 'role',
      resourceName: `aws-service-role/${name}`,
    });
    this.policy.addStatements(allow(['iam:CreateServiceLinkedRole'], [arn]));
  }
}

function allow(actions: string[], resources: string[], conditions?: Record<string, unknown>): PolicyStatement {
  return new PolicyStatement({ actions, resources, conditions });
}
