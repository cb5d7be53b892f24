import { readFileSync } from 'node:fs';
import { App, NestedStack, Stack } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { AlarmRule, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { SecurityGroup, SubnetType, Vpc } from 'aws-cdk-lib/aws-ec2';
import { Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { Architecture, Function } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { AwsSolutionsChecks } from 'cdk-nag';
import { CloneAlarms } from '../../infra';
import { metricAlarm } from '../support/alarms';
import { clones, imported, numbered, synthesize } from '../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../support/simulation';

const sim = simulate();
const configure = CloneAlarms.configureProvider;
const newRole = (stack: Stack) => new Role(stack, 'Mine', { assumedBy: new ServicePrincipal('lambda.amazonaws.com') });
const typesIn = ({ template }) => Object.values<{ Type: string }>(template.Resources).map(({ Type }) => Type);
const importedVpc = (stack: Stack) =>
  Vpc.fromVpcAttributes(stack, 'Vpc', { vpcId: 'vpc-1', availabilityZones: ['a'], privateSubnetIds: ['subnet-1'] });

/** Needs every kind of statement. */
function everything(stack: Stack) {
  const cloneFunction = Function.fromFunctionName(stack, 'Change', 'change');
  clones(stack, ['a'], { inheritActions: true, calibration: {}, keepInSync: true });
  clones(stack, ['a'], { disambiguator: 'Custom', cloneFunction }, 'Second');
}

test('the function gets the role, network, log group and architecture', () => {
  const stack = new Stack(new App(), 'Test');
  const vpc = new Vpc(stack, 'Vpc', { maxAzs: 1 });
  configure(stack, {
    role: newRole(stack),
    vpc,
    vpcSubnets: { subnetType: SubnetType.PRIVATE_WITH_EGRESS },
    securityGroups: [SecurityGroup.fromSecurityGroupId(stack, 'Group', 'sg-1')],
    logGroup: LogGroup.fromLogGroupName(stack, 'Logs', 'central'),
    architecture: Architecture.X86_64,
  });
  clones(stack, ['a']);
  const template = Template.fromStack(stack);
  const named = (start: string) => Match.stringLikeRegexp(`^${start}`);
  template.hasResource('AWS::Lambda::Function', {
    Properties: {
      Role: { 'Fn::GetAtt': [named('Mine'), 'Arn'] },
      VpcConfig: { SecurityGroupIds: ['sg-1'], SubnetIds: [{ Ref: named('VpcPrivateSubnet1') }] },
      LoggingConfig: { LogGroup: 'central' },
      Architectures: ['x86_64'],
    },
    // Without the route, the function could not answer the stack's Delete.
    DependsOn: Match.arrayWith([named('CloneAlarmsProviderVpcPolicy'), named('VpcPrivateSubnet1DefaultRoute')]),
  });
  template.hasResourceProperties('AWS::IAM::Policy', {
    PolicyDocument: { Statement: [{ Action: Match.arrayWith(['ec2:CreateNetworkInterface']), Resource: '*' }] },
  });
  template.resourceCountIs('AWS::IAM::Role', 1);
  template.resourceCountIs('AWS::Logs::LogGroup', 0);
});

test('a deployed stack can move to a role of its own', async () => {
  sim.seed(metricAlarm('a'));
  await sim.deploy((stack) => clones(stack, ['a']));
  const result = await sim.deploy((stack) => {
    configure(stack, { role: newRole(stack) });
    clones(stack, ['a'], { overrides: { threshold: 5 } });
  });
  expect([result, sim.thresholds()]).toEqual([UPDATED, { 'a-Rollback': 5 }]);
});

test("two stacks on one role keep each other's permissions", async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'));
  const app = (source: string) => (stack) => {
    configure(stack, { role: Role.fromRoleName(stack, 'Shared', 'shared') });
    clones(stack, [source]);
  };
  expect([await sim.deploy(app('a')), await sim.deploy(app('b'), { name: 'Other' })]).toEqual([CREATED, CREATED]);
  expect([await sim.destroy(), await sim.destroy('Other'), sim.cloneNames()]).toEqual([DELETED, DELETED, []]);
});

test("thirty disambiguators fit the role's inline policies", async () => {
  sim.seed(metricAlarm('a'));
  const result = await sim.deploy((stack) => {
    for (const disambiguator of numbered(30, 'Team')) clones(stack, ['a'], { disambiguator }, disambiguator).anyAlarm();
  });
  expect([result, sim.cloneNames().length]).toEqual([CREATED, 60]);
  expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
});

test.each([
  ['imported as immutable', (stack) => Role.fromRoleName(stack, 'Given', 'given', { mutable: false })],
  ['without policy updates', (stack) => newRole(stack).withoutPolicyUpdates()],
])('a role that is %s gets no policy', (_, role) => {
  const [artifact] = synthesize((stack) => {
    configure(stack, { role: role(stack), vpc: importedVpc(stack) });
    everything(stack);
  });
  expect(typesIn(artifact)).not.toContain('AWS::IAM::Policy');
});

describe('with Role.customizeRoles', () => {
  const precreated = (build) =>
    synthesize((stack) => {
      Role.customizeRoles(stack, { usePrecreatedRoles: { 'Test/CloneAlarmsProvider/Role': 'given' } });
      build(stack);
    })[0];
  const reportIn = ({ folder }) => readFileSync(`${folder}/iam-policy-report.json`, 'utf8');

  test('the template has no IAM resource, and the report every action', () => {
    const build = (stack) => [configure(stack, { vpc: importedVpc(stack) }), everything(stack)];
    const artifact = precreated(build);
    const actionsIn = (text: string) => new Set(text.match(/"(cloud\w+|tag|lambda|logs|iam|ec2|sqs):[A-Z]\w+"/g));
    expect(typesIn(artifact).filter((type) => type.startsWith('AWS::IAM'))).toEqual([]);
    const policies = Object.values(synthesize(build)[0].template.Resources).filter(
      ({ Type }) => Type === 'AWS::IAM::Policy',
    );
    expect(actionsIn(reportIn(artifact))).toEqual(actionsIn(JSON.stringify(policies)));
    expect(reportIn(artifact)).toMatch(/alarm:\*-Rollback[^]*alarm:\*-Custom[^]*function:change/);
    expect(reportIn(artifact)).not.toContain('Token[');
  });

  test('a role made from the report is enough to create and delete clones', async () => {
    sim.seed(metricAlarm('a'));
    const artifact = precreated((stack) => {
      const alarmRule = AlarmRule.anyOf(imported(stack, 'a'));
      clones(stack, [], { alarms: [new CompositeAlarm(stack, 'Parent', { alarmRule })] }).anyAlarm();
    });
    const filled = reportIn(artifact)
      .replaceAll('(PARTITION)', 'aws')
      .replaceAll('(REGION)', 'us-east-1')
      .replaceAll('(ACCOUNT)', '123456789012');
    sim.aws.iam.setPolicy('by-hand', ['given'], JSON.parse(filled).roles[0].identityPolicyStatements);
    expect([await sim.run(sim.aws.stacks.deploy(artifact)), sim.cloneNames().length]).toEqual([CREATED, 3]);
    expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
  });
});

describe('cdk-nag', () => {
  function findings(build: (stack: Stack) => unknown, env?: object) {
    const app = new App();
    build(new Stack(app, 'Test', { env }));
    return new AwsSolutionsChecks().validateScope(app).violations.map(({ ruleName }) => ruleName);
  }

  test.each([[undefined], [{ account: '111111111111', region: 'eu-west-1' }]])('passes with one line in %j', (env) => {
    const build = (stack) => {
      const logGroup = LogGroup.fromLogGroupName(stack, 'Logs', 'central');
      configure(stack, { acknowledgeNagFindings: true, vpc: importedVpc(stack), logGroup });
      everything(stack);
      clones(new NestedStack(stack, 'Nested'), ['b']);
    };
    expect(findings(build, env)).toEqual([]);
  });

  test('is not silenced unasked', () => {
    expect(findings(everything)).toContain('AwsSolutions-IAM5[Resource::*]');
  });

  test("still finds the user's own grants to the provider", () => {
    const build = (stack) => {
      configure(stack, { acknowledgeNagFindings: true });
      Function.fromFunctionName(stack, 'Data', 'data').grantInvoke(clones(stack, ['a']));
    };
    expect(findings(build)).toEqual([expect.stringContaining('function:data:*')]);
  });
});

test.each([
  ['after a CloneAlarms', (stack) => [clones(stack, ['a']), configure(stack, {})], 'too late, as Test/Clones has made'],
  [
    'after one in a nested stack',
    (stack) => [clones(new NestedStack(stack, 'Nested'), ['a']), configure(stack, {})],
    'too late, as Test/Nested/Clones',
  ],
  [
    'twice with different values',
    (stack) => [configure(stack, { role: newRole(stack) }), configure(stack, { architecture: Architecture.X86_64 })],
    'with a different role and architecture',
  ],
  ['on the app', (_, app) => configure(app, {}), 'is for one stack'],
  ['with subnets but no VPC', (stack) => configure(stack, { vpcSubnets: {} }), 'but no vpc'],
])('a call %s is an error', (_, build, message) => expect(() => synthesize(build)).toThrow(message));

test('a call can be repeated with equal values, and makes nothing by itself', () => {
  const stack = new Stack(new App(), 'Test');
  const vpc = importedVpc(stack);
  const options = () => ({ vpc, vpcSubnets: { subnets: [...vpc.privateSubnets] } });
  configure(stack, options());
  expect(stack.node.children).toEqual([vpc]);
  configure(clones(stack, ['a']), { ...options(), role: undefined, acknowledgeNagFindings: false });
  Template.fromStack(stack).hasResourceProperties('AWS::Lambda::Function', { VpcConfig: { SubnetIds: ['subnet-1'] } });
});
