import { Aws, Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Policy, PolicyStatement, Role, ServicePrincipal, type IRole } from 'aws-cdk-lib/aws-iam';
import { Architecture, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Construct } from 'constructs';
import { STACK_TAG } from '../lambda/core/request';
import { alarmArnIn } from './alarm-handle';
import { BundledCode } from './bundled-code';

/** The function's logical id follows from this, and CloudFormation refuses a changed ServiceToken. */
const ID = 'CloneAlarmsProvider';

const SSM_ROLE = 'ssm.alarms.cloudwatch.amazonaws.com/AWSServiceRoleForCloudWatchAlarms_ActionSSM';
const EC2_ROLE = 'events.amazonaws.com/AWSServiceRoleForCloudWatchEvents';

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
    const taggedForStack = { StringEquals: { [`aws:ResourceTag/${STACK_TAG}`]: Aws.STACK_ID } };
    const tagsForStack = {
      StringEquals: { [`aws:RequestTag/${STACK_TAG}`]: Aws.STACK_ID },
      StringEqualsIfExists: taggedForStack.StringEquals,
    };
    this.createClones = allow(['cloudwatch:PutMetricAlarm', 'cloudwatch:TagResource'], [], tagsForStack);
    this.policy = new Policy(this, 'Policy', {
      roles: [this.role],
      statements: [
        allow(['cloudwatch:DescribeAlarms', 'tag:GetResources'], ['*']),
        allow(['cloudwatch:ListTagsForResource'], [anyAlarm]),
        this.createClones,
        allow(['cloudwatch:PutCompositeAlarm'], ['*'], tagsForStack),
        // By tag and not by name: the policy changes before the clones of an old disambiguator are deleted.
        allow(
          [
            'cloudwatch:PutMetricAlarm',
            'cloudwatch:TagResource',
            'cloudwatch:UntagResource',
            'cloudwatch:DeleteAlarms',
          ],
          [anyAlarm],
          taggedForStack,
        ),
        allow(
          ['cloudwatch:PutMetricAlarm'],
          [stack.formatArn({ service: 'cloudwatch', resource: 'dataset', resourceName: '*' })],
        ),
        allow(['cloudformation:DescribeStacks'], [Aws.STACK_ID]),
        allow(['lambda:InvokeFunction'], [handler.functionArn]),
        allow(['logs:CreateLogStream', 'logs:PutLogEvents'], [logGroup.logGroupArn]),
      ],
    });
  }

  allowClonesEndingIn(disambiguator: string): void {
    const arn = alarmArnIn(this.stack, `*-${disambiguator}`);
    if (!this.createClones.resources.includes(arn)) this.createClones.addResources(arn);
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
