import { App, Duration, PropertyInjectors, RemovalPolicy, Stack, Validations } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { ManagedPolicy, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Architecture, Code, Function, LayerVersion, Runtime, Tracing } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { CustomResourceConfig } from 'aws-cdk-lib/custom-resources';
import { AwsSolutionsChecks } from 'cdk-nag';
import { CloneAlarms } from '../../infra';
import { metricAlarm } from '../support/alarms';
import { clones } from '../support/apps';
import { scratchFolder } from '../support/scratch';
import { CREATED, DELETED, simulate } from '../support/simulation';

const sim = simulate();
const KEY = 'arn:aws:kms:us-east-1:123456789012:key/k';
const newStack = () => new Stack(new App({ outdir: scratchFolder() }), 'Test');
const vpcIn = (stack: Stack) =>
  Vpc.fromVpcAttributes(stack, 'Vpc', { vpcId: 'vpc-1', availabilityZones: ['a'], privateSubnetIds: ['subnet-1'] });
const named = (start: string) => Match.stringLikeRegexp(`^${start}`);

const asDefaults = (values, props) => ({ ...values, ...props });
const forced = (values, props) => ({ ...props, ...values });

function inject(stack: Stack, type, values: object, merge = forced) {
  const injector = { constructUniqueId: type.PROPERTY_INJECTION_ID, inject: (props) => merge(values, props) };
  PropertyInjectors.of(stack.node.root).add(injector);
}

/** The actions that the role has before Lambda creates the function. */
function actionsAtCreation(template: Template) {
  const [{ DependsOn }] = Object.values(template.findResources('AWS::Lambda::Function'));
  const policies = Object.entries(template.findResources('AWS::IAM::Policy')).filter(([id]) => DependsOn.includes(id));
  return policies.flatMap(([, { Properties }]) => Properties.PolicyDocument.Statement.flatMap(({ Action }) => Action));
}

describe.each([
  ['gives defaults', asDefaults],
  ['forces values', forced],
])('an injector that %s', (_, merge) => {
  function templateWith(type, valuesIn: (stack: Stack) => object) {
    const stack = newStack();
    inject(stack, type, valuesIn(stack), merge);
    clones(stack, ['a']);
    return Template.fromStack(stack);
  }

  test.each([
    [(stack) => ({ vpc: vpcIn(stack) }), { VpcConfig: { SubnetIds: ['subnet-1'] } }, 'ec2:CreateNetworkInterface'],
    [() => ({ tracing: Tracing.ACTIVE }), { TracingConfig: { Mode: 'Active' } }, 'xray:PutTraceSegments'],
    [(stack) => ({ environmentEncryption: Key.fromKeyArn(stack, 'Key', KEY) }), { KmsKeyArn: KEY }, 'kms:Decrypt'],
    [(stack) => ({ deadLetterQueue: new Queue(stack, 'Dead') }), { DeadLetterConfig: {} }, 'sqs:SendMessage'],
  ])('sets a prop of the function, whose permissions come before the function (%#)', (values, properties, action) => {
    const template = templateWith(Function, values);
    template.hasResourceProperties('AWS::Lambda::Function', properties);
    expect(actionsAtCreation(template)).toContain(action);
  });

  test('sets layers and their architecture', () => {
    const arn = 'arn:aws:lambda:us-east-1:123456789012:layer:agent:1';
    templateWith(Function, (stack) => ({
      layers: [LayerVersion.fromLayerVersionArn(stack, 'Layer', arn)],
      architecture: Architecture.X86_64,
    })).hasResourceProperties('AWS::Lambda::Function', { Layers: [arn], Architectures: ['x86_64'] });
  });

  test('sets a role and a log group, with which the clones are made and deleted', async () => {
    sim.seed(metricAlarm('a'));
    const result = await sim.deploy((stack) => {
      const logGroup = LogGroup.fromLogGroupName(stack, 'Central', 'central');
      inject(stack, Function, { role: Role.fromRoleName(stack, 'Given', 'given'), logGroup }, merge);
      clones(stack, ['a']);
    });
    const resource = 'arn:aws:logs:us-east-1:123456789012:log-group:central:log-stream:s';
    expect([result, sim.cloneNames()]).toEqual([CREATED, ['a-Rollback']]);
    expect(sim.aws.iam.allows('given', { action: 'logs:PutLogEvents', resource })).toBe(true);
    expect([...sim.aws.stacks.get('Test').resources.keys()].join()).not.toMatch(/ProviderRole|ProviderLogs/);
    expect(await sim.destroy()).toEqual(DELETED);
  });

  test("sets the function's logRetention", () => {
    const template = templateWith(Function, () => ({ logRetention: RetentionDays.ONE_WEEK }));
    template.hasResourceProperties('AWS::Logs::LogGroup', { RetentionInDays: 7 });
    template.resourceCountIs('AWS::Lambda::Function', 1);
  });

  test("sets the log group's retention, removal policy and key, which CloudWatch Logs may then use", () => {
    const template = templateWith(LogGroup, (stack) => ({
      retention: RetentionDays.ONE_YEAR,
      removalPolicy: RemovalPolicy.DESTROY,
      encryptionKey: new Key(stack, 'Key'),
    }));
    template.hasResource('AWS::Logs::LogGroup', {
      Properties: { RetentionInDays: 365, KmsKeyId: { 'Fn::GetAtt': [named('Key'), 'Arn'] } },
      DeletionPolicy: 'Delete',
    });
    expect(JSON.stringify(template.findResources('AWS::KMS::Key'))).toMatch(/kms:Encrypt.*"Service":.*logs\./);
    expect(JSON.stringify(template.findResources('AWS::IAM::Policy'))).toMatch(/kms:GenerateDataKey.*kms:ViaService/);
  });

  test("sets the role's permissions boundary", () => {
    const arn = 'arn:aws:iam::123456789012:policy/boundary';
    templateWith(Role, (stack) => ({
      permissionsBoundary: ManagedPolicy.fromManagedPolicyArn(stack, 'Boundary', arn),
    })).hasResourceProperties('AWS::IAM::Role', { PermissionsBoundary: arn });
  });
});

test('an injector that makes constructs runs once for the function', () => {
  const stack = newStack();
  const assumedBy = new ServicePrincipal('lambda.amazonaws.com');
  PropertyInjectors.of(stack).add({
    constructUniqueId: Function.PROPERTY_INJECTION_ID,
    inject: (props, { scope, id }) => ({ role: new Role(scope, `${id}Role`, { assumedBy }), ...props }),
  });
  clones(stack, ['a']);
  Template.fromStack(stack).resourceCountIs('AWS::IAM::Role', 1);
});

test("defaults yield to configureProvider() and to the provider's own needs", () => {
  const stack = newStack();
  const values = { timeout: Duration.seconds(3), runtime: Runtime.PYTHON_3_12, architecture: Architecture.ARM_64 };
  inject(stack, Function, values, asDefaults);
  CloneAlarms.configureProvider(stack, { architecture: Architecture.X86_64 });
  clones(stack, ['a']);
  const expected = { Timeout: 900, Runtime: 'nodejs24.x', Architectures: ['x86_64'] };
  Template.fromStack(stack).hasResourceProperties('AWS::Lambda::Function', expected);
});

test.each([
  ['runtime', Function, { runtime: Runtime.PYTHON_3_12 }],
  ['runtime', Function, { runtime: Runtime.NODEJS_16_X }],
  ['code', Function, { code: Code.fromInline('1') }],
  ['handler', Function, { handler: 'main.run' }],
  ['timeout', Function, { timeout: Duration.seconds(10) }],
  ['reservedConcurrentExecutions', Function, { reservedConcurrentExecutions: 0 }],
  ['assumedBy', Role, { assumedBy: new ServicePrincipal('ec2.amazonaws.com') }],
])('a forced %s that would break the provider is refused', (name, type, values) => {
  const stack = newStack();
  inject(stack, type, values);
  expect(() => clones(stack, ['a'])).toThrow(new RegExp(`PropertyInjector sets ${name}.*CloneAlarmsProvider`));
});

test.each([[{ timeout: Duration.minutes(1) }], [{ memorySize: 128 }]])('a forced %j gets a warning', (values) => {
  const stack = newStack();
  inject(stack, Function, values);
  clones(stack, ['a']);
  Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp(`sets ${Object.keys(values)[0]}`));
});

// cdk-nag 3 needs Validations, which the oldest aws-cdk-lib lacks.
(Validations ? test : test.skip)('the cdk-nag line covers the permissions for what is injected', () => {
  const stack = newStack();
  const key = Key.fromKeyArn(stack, 'Key', KEY);
  inject(stack, Function, { vpc: vpcIn(stack), tracing: Tracing.ACTIVE, environmentEncryption: key });
  inject(stack, LogGroup, { encryptionKey: key });
  CloneAlarms.configureProvider(stack, { acknowledgeNagFindings: true });
  clones(stack, ['a'], { keepInSync: true, calibration: {} }).attachToStack({ bakeTime: Duration.minutes(30) });
  expect(new AwsSolutionsChecks().validateScope(stack.node.root).violations).toEqual([]);
});

test("CustomResourceConfig sets the log group's retention and removal policy", () => {
  const stack = newStack();
  CustomResourceConfig.of(stack.node.root).addLogRetentionLifetime(RetentionDays.TEN_YEARS);
  CustomResourceConfig.of(stack.node.root).addRemovalPolicy(RemovalPolicy.DESTROY);
  clones(stack, ['a']);
  const template = Template.fromStack(stack);
  template.allResources('AWS::Logs::LogGroup', { Properties: { RetentionInDays: 3653 }, DeletionPolicy: 'Delete' });
  template.resourceCountIs('AWS::Logs::LogGroup', 1);
});
