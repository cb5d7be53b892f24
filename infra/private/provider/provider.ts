import { Duration, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { Role, ServicePrincipal, type IRole } from 'aws-cdk-lib/aws-iam';
import { Architecture, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays, type ILogGroup } from 'aws-cdk-lib/aws-logs';
import { Construct, type IConstruct } from 'constructs';
import type { ProviderOptions } from '../../provider-options';
import { BundledCode } from './bundled-code';
import { providerOptionsFor } from './configuration';
import { acknowledgeNagRule } from './nag';
import { EC2_ROLE, NETWORK_INTERFACES, Permissions, SSM_ROLE } from './permissions';
import { isPrecreated, ProviderPolicy } from './policy';

/** The function's logical id follows from this, and CloudFormation refuses a changed ServiceToken. */
const ID = 'CloneAlarmsProvider';

/** Each takes up to 700 of the 10,240 characters that IAM gives a role, and one in the shared policy a tenth of that. */
const MAX_DISAMBIGUATOR_POLICIES = 4;

export const PROVIDER_TIMEOUT = Duration.minutes(15);

/** The one function of a stack that serves all its `CloneAlarms`. */
export class Provider extends Construct {
  static of(scope: Construct): Provider {
    const stack = Stack.of(scope);
    return (stack.node.tryFindChild(ID) as Provider | undefined) ?? new Provider(stack, providerOptionsFor(scope));
  }

  readonly handler: Function;
  readonly serviceToken: string;
  readonly role: IRole;
  /** Apart from the role's default policy, which the function depends on and so cannot name the function. */
  readonly policy: ProviderPolicy;
  private readonly code = new BundledCode();
  private readonly permissions: Permissions;
  private readonly disambiguatorPolicies = new Map<string, ProviderPolicy>();
  private readonly logGroup: ILogGroup;
  /** Lambda checks these permissions when it creates a function, so they cannot be in `policy`. */
  private readonly vpcPolicy: ProviderPolicy | undefined;

  private constructor(
    stack: Stack,
    private readonly options: ProviderOptions,
  ) {
    super(stack, ID);
    this.role = options.role ?? new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    this.permissions = new Permissions(stack, isPrecreated(this.role));
    // Retained, or a failed first deploy would delete the log that lists its problems.
    this.logGroup =
      options.logGroup ??
      new LogGroup(this, 'Logs', { retention: RetentionDays.ONE_MONTH, removalPolicy: RemovalPolicy.RETAIN });
    this.vpcPolicy = options.vpc && this.addPolicy(this, 'VpcPolicy').allow(NETWORK_INTERFACES);
    this.handler = this.createHandler();
    this.serviceToken = this.handler.functionArn;
    this.policy = this.addPolicy(this, 'Policy').allow(
      ...this.permissions.basic(),
      { actions: ['lambda:InvokeFunction'], resources: [this.serviceToken] },
      {
        actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
        resources: [this.logGroup.logGroupArn],
        wildcardReason: "Lambda names the streams in the provider's log group.",
      },
    );
  }

  /** Changes with the provider's code, and so with every release that corrects a rule. */
  get codeHash(): string {
    return this.code.hash.slice(0, 16);
  }

  private createHandler(): Function {
    const { vpc, vpcSubnets, securityGroups, architecture = Architecture.ARM_64 } = this.options;
    const added = new Function(this, 'Handler', {
      description: 'Writes and deletes the alarms of the CloneAlarms constructs in this stack',
      code: this.code,
      handler: 'index.handler',
      runtime: Runtime.NODEJS_24_X,
      architecture,
      memorySize: 512,
      timeout: PROVIDER_TIMEOUT,
      role: this.role,
      logGroup: this.logGroup,
      vpc,
      vpcSubnets,
      securityGroups,
    });
    if (this.vpcPolicy) added.node.addDependency(this.vpcPolicy);
    this.acknowledge(
      added,
      'L1',
      'nodejs24.x is supported until April 2028, and later ones may not be in every Region.',
    );
    return added;
  }

  /** A further policy on the provider's role. */
  addPolicy(scope: Construct, id: string): ProviderPolicy {
    const isShared = this.options.role !== undefined;
    return new ProviderPolicy(scope, id, { role: this.role, isShared, acknowledge: this.acknowledge.bind(this) });
  }

  /** Acknowledges a rule of cdk-nag for one of the provider's resources, if the user has asked for that. */
  acknowledge(resource: IConstruct, rule: string, reason: string): void {
    if (this.options.acknowledgeNagFindings) acknowledgeNagRule(resource, rule, reason);
  }

  /** While there is room, a policy of its own, which CloudFormation removes only after the disambiguator's clones. */
  policyForClonesEndingIn(disambiguator: string): ProviderPolicy {
    const own = this.disambiguatorPolicies;
    if (!own.has(disambiguator) && own.size < MAX_DISAMBIGUATOR_POLICIES)
      own.set(disambiguator, this.addPolicy(this, `PolicyFor-${disambiguator}`));
    this.policy.allow(this.permissions.createClones(disambiguator));
    return (own.get(disambiguator) ?? this.policy).allow(this.permissions.maintainClones(disambiguator));
  }

  /** Not part of the shared policy, as a clone function may itself depend on another construct's clones. */
  policyToInvoke(scope: Construct, functionArn: string): ProviderPolicy {
    return this.addPolicy(scope, 'InvokePolicy').allow({
      actions: ['lambda:InvokeFunction'],
      resources: [functionArn],
    });
  }

  /** CloudWatch creates a service-linked role in the caller's name for some kinds of action. */
  allowAction(arn: string): void {
    if (/:ssm(-incidents)?:/.test(arn)) this.policy.allow(this.permissions.createLinkedRole(SSM_ROLE));
    if (/:(automate|swf):/.test(arn)) this.policy.allow(this.permissions.createLinkedRole(EC2_ROLE));
  }

  allowInheritedActions(): void {
    this.policy.allow(this.permissions.createLinkedRole(SSM_ROLE));
  }
}
