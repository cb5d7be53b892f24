import { Duration, Stack } from 'aws-cdk-lib';
import { Role, ServicePrincipal, type IRole } from 'aws-cdk-lib/aws-iam';
import { Architecture, Function, Runtime, Tracing, type FunctionProps } from 'aws-cdk-lib/aws-lambda';
import { Construct, type IConstruct } from 'constructs';
import type { ProviderOptions } from '../../provider-options';
import { addValidation } from '../call-site';
import { THIS_COPY } from '../shared-state';
import { BundledCode } from './bundled-code';
import { readProviderOptions } from './configuration';
import { checkEarlierReleases, checkProviderServes, PROVIDER_ID } from './copies';
import { checkInjectedFunction, checkInjectedRole, injected } from './injection';
import { createLogGroup } from './log-group';
import { acknowledgeNagRule } from './nag';
import { EC2_ROLE, NETWORK_INTERFACES, Permissions, SSM_ROLE } from './permissions';
import { isPrecreated, ProviderPolicy } from './policy';
import { checkPolicySize } from './policy-size';

/**
 * A policy for one disambiguator takes up to 700 of the 10,240 characters that IAM gives a role. Further disambiguators
 * go into the main policy, where each takes far less.
 */
const MAX_DISAMBIGUATOR_POLICIES = 4;

/**
 * How many constructs get `allowAnyAlarm()`, which takes up to 200 characters each. Any further construct must change its
 * role and its disambiguator in separate deploys, and the provider says so.
 */
const MAX_ANY_ALARMS = 4;

/** The metadata by which `CustomResourceConfig` knows a custom resource's function. */
const CUSTOM_RESOURCE_MARKER = 'aws:cdk:is-custom-resource-handler-singleton';

export const PROVIDER_TIMEOUT = Duration.minutes(15);

/** The one function of a stack that serves all its `CloneAlarms`. Other copies of this package use its members too. */
export class Provider extends Construct {
  static of(scope: Construct): Provider {
    const stack = Stack.of(scope);
    const existing = stack.node.tryFindChild(PROVIDER_ID);
    if (!existing) return new Provider(stack, readProviderOptions(scope));
    checkProviderServes(existing, scope);
    return existing as Provider;
  }

  readonly madeBy = THIS_COPY;
  readonly handler: Function;
  readonly serviceToken: string;
  readonly role: IRole;
  /** Whether the role comes from `configureProvider()` or an injector. Other stacks may then use the role too. */
  readonly hasGivenRole: boolean;
  /**
   * The main policy. The role's default policy would not do: the function depends on it, so it cannot name the
   * function.
   */
  readonly policy: ProviderPolicy;
  private readonly code = new BundledCode();
  private readonly permissions: Permissions;
  private readonly disambiguatorPolicies = new Map<string, ProviderPolicy>();
  private anyAlarms = 0;

  private constructor(
    stack: Stack,
    private readonly options: ProviderOptions,
  ) {
    super(stack, PROVIDER_ID);
    // Function refuses logRetention and logRemovalPolicy beside a log group, so they go to the log group.
    const { logRetention: retention, logRemovalPolicy: removalPolicy, ...props } = this.handlerProps();
    this.hasGivenRole = props.role !== undefined;
    this.role = props.role ?? this.createRole();
    this.permissions = new Permissions(stack, isPrecreated(this.role));
    const [logGroup, ...forLogKey] = props.logGroup
      ? [props.logGroup]
      : createLogGroup(this, { retention, removalPolicy });
    this.handler = this.createHandler({ ...props, role: this.role, logGroup });
    this.serviceToken = this.handler.functionArn;
    this.policy = this.addPolicy(this, 'Policy').allow(
      ...this.permissions.basic(),
      { actions: ['lambda:InvokeFunction'], resources: [this.serviceToken] },
      {
        actions: ['logs:CreateLogStream', 'logs:PutLogEvents'],
        resources: [logGroup.logGroupRef.logGroupArn],
        wildcardReason: "Lambda names the streams in the provider's log group.",
      },
      ...forLogKey,
    );
    addValidation(this, () => [...checkEarlierReleases(stack), ...checkPolicySize(this, this.role, this.hasGivenRole)]);
  }

  /** Changes with the provider's code, and so with every release that corrects a rule. */
  get codeHash(): string {
    return this.code.hash.slice(0, 16);
  }

  /** What the provider needs and the user has configured, as changed by the app's property injector. */
  private handlerProps(): FunctionProps {
    const { role, logGroup, vpc, vpcSubnets, securityGroups, architecture } = this.options;
    const asked: FunctionProps = {
      description: 'Writes and deletes the alarms of the CloneAlarms constructs in this stack',
      code: this.code,
      handler: 'index.handler',
      runtime: Runtime.NODEJS_24_X,
      memorySize: 512,
      timeout: PROVIDER_TIMEOUT,
      role,
      logGroup,
      vpc,
      vpcSubnets,
      securityGroups,
      architecture,
    };
    const props = injected(Function, this, 'Handler', asked);
    checkInjectedFunction(this, asked, props);
    return props;
  }

  private createRole(): Role {
    const role = new Role(this, 'Role', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
    checkInjectedRole(role);
    return role;
  }

  private createHandler(props: FunctionProps): Function {
    const { vpc, environmentEncryption: key, tracing = Tracing.DISABLED, architecture = Architecture.ARM_64 } = props;
    // Lambda needs these permissions when it creates the function, so they cannot be in the main policy.
    const earlyPolicies = [
      vpc && this.addPolicy(this, 'VpcPolicy').allow(NETWORK_INTERFACES),
      key && this.addPolicy(this, 'KeyPolicy').allow({ actions: ['kms:Decrypt'], resources: [key.keyRef.keyArn] }),
    ];
    const handler = new Function(this, 'Handler', { ...props, architecture });
    handler.node.addDependency(...earlyPolicies.filter((policy) => policy !== undefined));
    handler.node.addMetadata(CUSTOM_RESOURCE_MARKER, true);
    this.acknowledge(
      handler,
      'L1',
      'nodejs24.x is supported until April 2028, and later runtimes may not be in every Region.',
    );
    // Function has put the permissions for tracing into the role's default policy.
    const defaultPolicy = this.role.node.tryFindChild('DefaultPolicy') ?? this.role.node.tryFindChild('Policy');
    if (tracing !== Tracing.DISABLED && defaultPolicy)
      this.acknowledge(defaultPolicy, 'IAM5[Resource::*]', 'X-Ray takes no narrower resource for sending traces.');
    return handler;
  }

  /** A further policy on the provider's role. */
  addPolicy(scope: Construct, id: string): ProviderPolicy {
    const isShared = this.hasGivenRole;
    return new ProviderPolicy(scope, id, { role: this.role, isShared, acknowledge: this.acknowledge.bind(this) });
  }

  /** Acknowledges a rule of cdk-nag for one of the provider's resources, if the user has asked for that. */
  acknowledge(resource: IConstruct, rule: string, reason: string): void {
    if (this.options.acknowledgeNagFindings) acknowledgeNagRule(resource, rule, reason);
  }

  /**
   * The policy that lets the provider delete these clones. The first disambiguators each get a separate policy. When
   * such a disambiguator is dropped, CloudFormation keeps its policy until the end of the deploy, when the clones are
   * gone.
   */
  policyForClonesEndingIn(disambiguator: string): ProviderPolicy {
    const own = this.disambiguatorPolicies;
    if (!own.has(disambiguator) && own.size < MAX_DISAMBIGUATOR_POLICIES)
      own.set(disambiguator, this.addPolicy(this, `PolicyFor-${disambiguator}`));
    this.policy.allow(this.permissions.createClones(disambiguator));
    return (own.get(disambiguator) ?? this.policy).allow(this.permissions.maintainClones(disambiguator));
  }

  /**
   * Lets a new role delete the `anyAlarm()` that an earlier role made under another disambiguator.
   *
   * @param stem A generated stem only. Its hash keeps the pattern from matching an alarm that is not ours.
   */
  allowAnyAlarm(stem: string, disambiguator: string): void {
    const policy = this.disambiguatorPolicies.get(disambiguator);
    if (policy && this.anyAlarms++ < MAX_ANY_ALARMS) policy.allow(this.permissions.maintainAnyAlarm(stem));
  }

  /**
   * Lets the provider call a clone function. The main policy would close a cycle if the function depends on other
   * clones.
   */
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

  /** The stack's own operations count as deployments, and the provider reads them from the stack's events. */
  allowStackEvents(): void {
    this.policy.allow(this.permissions.readStackEvents());
  }

  allowInheritedActions(): void {
    this.policy.allow(this.permissions.createLinkedRole(SSM_ROLE));
  }
}
