// What an attachment puts in the template, and what synthesis says of one that cannot work.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { App, Aspects, Aws, Duration, Fn, Stack, Stage, type CfnResource } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import * as appconfig from 'aws-cdk-lib/aws-appconfig';
import { AlarmRule, CompositeAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import * as codedeploy from 'aws-cdk-lib/aws-codedeploy';
import { AlarmBehavior, BaseService, DeploymentControllerType, FargateService } from 'aws-cdk-lib/aws-ecs';
import { ApplicationTargetGroup, NetworkListener } from 'aws-cdk-lib/aws-elasticloadbalancingv2';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { CloneAlarms } from '../../../infra';
import { metricAlarm } from '../../support/alarms';
import { clones, imported, numbered, ownAlarm, synthesize, type Build } from '../../support/apps';
import { ROOT } from '../../support/cli';
import { CREATED, simulate } from '../../support/simulation';
import { alarmOn, environment, group, service, warningsOf, watchedBy } from './support';

const { LambdaDeploymentConfig: Config } = codedeploy;
const ANY = 'shop-Any-Rollback';
const UNCONFIRMED = /AWS does not confirm.*lower the threshold of a clone/;

const sim = simulate();
const set = (stack: Stack, names: string[], props = {}) => clones(stack, names, { anyAlarmPrefix: 'shop', ...props });
const named = (stack: Stack, alarmName: string, props = {}) => ownAlarm(stack, alarmName, { alarmName, ...props });
const resourcesOf = (build: Build, type: string) =>
  Object.values(synthesize(build).at(-1).template.Resources).filter(({ Type }) => Type === type);
const groupIn = (build: Build) => resourcesOf(build, 'AWS::CodeDeploy::DeploymentGroup')[0].Properties;
const watchedIn = (build: Build) => watchedBy({ properties: groupIn(build) });

function lambdaGroup(stack: Stack, props = {}) {
  const code = Code.fromInline('exports.handler = () => {}');
  const alias = new Function(stack, 'Api', { code, handler: 'index.handler', runtime: Runtime.NODEJS_22_X }).addAlias(
    'live',
  );
  return new codedeploy.LambdaDeploymentGroup(stack, 'Canary', { alias, ...props });
}

describe('the alarms of a deployment group', () => {
  test('are its own and then the clones, and it rolls back on them', () => {
    const properties = groupIn((stack) => {
      const canary = lambdaGroup(stack);
      set(stack, ['a']).attachToDeploymentGroup(canary);
      canary.addAlarm(imported(stack, 'later'));
    });
    expect(properties).toMatchObject({
      AlarmConfiguration: { Enabled: true, Alarms: [{ Name: 'later' }, { Name: 'a-Rollback' }] },
      AutoRollbackConfiguration: { Enabled: true, Events: ['DEPLOYMENT_FAILURE', 'DEPLOYMENT_STOP_ON_ALARM'] },
    });
  });

  test('are set on a group that deploys an ECS service, whose wait after the shift counts as watching', () => {
    const app = (stack: Stack) => {
      const blueGreen = service(stack, { deploymentController: { type: DeploymentControllerType.CODE_DEPLOY } });
      const arn = 'arn:aws:elasticloadbalancing:us-east-1:123456789012';
      const [blueTargetGroup, greenTargetGroup] = ['blue', 'green'].map((id) =>
        ApplicationTargetGroup.fromTargetGroupAttributes(stack, id, { targetGroupArn: `${arn}:targetgroup/${id}/1` }),
      );
      const listener = NetworkListener.fromNetworkListenerArn(stack, 'Listener', `${arn}:listener/net/a/1/2`);
      const terminationWaitTime = Duration.minutes(15);
      const blueGreenDeploymentConfig = { blueTargetGroup, greenTargetGroup, listener, terminationWaitTime };
      set(stack, [], { alarms: [alarmOn(stack, blueGreen.serviceName, { alarmName: 'cpu' })] }).attachToDeploymentGroup(
        new codedeploy.EcsDeploymentGroup(stack, 'Group', { service: blueGreen, blueGreenDeploymentConfig }),
      );
    };
    expect([watchedIn(app), warningsOf(app)]).toEqual([['cpu-Rollback'], []]);
  });

  test('are set on a CfnDeploymentGroup too, beside those of an escape hatch', () => {
    const app = (own: boolean) => (stack: Stack) => {
      const bare = new codedeploy.CfnDeploymentGroup(stack, 'Bare', { applicationName: 'shop', serviceRoleArn: 'arn' });
      set(stack, ['a']).attachToDeploymentGroup(bare);
      if (own) bare.addPropertyOverride('AlarmConfiguration', { Enabled: true, Alarms: [{ Name: 'own' }] });
    };
    expect(groupIn(app(false)).AutoRollbackConfiguration).toEqual({
      Enabled: true,
      Events: ['DEPLOYMENT_STOP_ON_ALARM'],
    });
    expect(watchedIn(app(true))).toEqual(['own', 'a-Rollback']);
  });

  test('follow what an aspect adds or renames', () => {
    const app = (stack: Stack) => {
      const source = named(stack, 'old');
      const rollback = set(stack, [], { alarms: [source] });
      const late = imported(stack, 'late');
      rollback.attachToDeploymentGroup(group(stack));
      const visit = (node) => {
        if (node === rollback) rollback.add(late);
        if (node === source.node.defaultChild) node.alarmName = 'new';
      };
      Aspects.of(stack).add({ visit });
    };
    expect(watchedIn(app)).toEqual(['new-Rollback', 'late-Rollback']);
  });

  test('hold a clone once, though it was also given by hand', async () => {
    sim.seed(metricAlarm('a'), metricAlarm('b'));
    const result = await sim.deploy((stack) => {
      const rollback = set(stack, ['a', 'b']);
      rollback.attachToDeploymentGroup(group(stack, { alarms: rollback.clones().slice(0, 1) }));
    });
    expect([result, watchedBy(sim.aws.deployments.get('deploymentGroup'))]).toEqual([
      CREATED,
      ['a-Rollback', 'b-Rollback'],
    ]);
  });

  const composite = (stack: Stack, compositeAlarmName: string, alarmRule) =>
    new CompositeAlarm(stack, compositeAlarmName, { compositeAlarmName, alarmRule });

  test("are a composite's children, where any one of them fires it", async () => {
    sim.seed(metricAlarm('outside'));
    const app = (stack: Stack) => {
      const [a, b] = [named(stack, 'a'), ownAlarm(stack, 'Generated')];
      const inner = composite(stack, 'inner', AlarmRule.anyOf(b, imported(stack, 'outside')));
      const alarms = [composite(stack, 'outer', AlarmRule.anyOf(a, inner)), a];
      set(stack, [], { alarms }).attachToDeploymentGroup(group(stack));
    };
    expect([await sim.deploy(app), warningsOf(app)]).toEqual([CREATED, []]);
    const watched = watchedBy(sim.aws.deployments.get('deploymentGroup'));
    expect(watched).toEqual(['a-Rollback', expect.stringMatching(/^Test-Generated/), 'outside-Rollback']);
    expect(sim.cloneNames()).toEqual(expect.arrayContaining(watched));
  });

  test.each<[string, (stack: Stack) => object, string[], RegExp]>([
    [
      'a composite that needs two children',
      (stack) => {
        const both = AlarmRule.allOf(named(stack, 'b'), named(stack, 'c'));
        return { alarms: [composite(stack, 'mixed', AlarmRule.anyOf(named(stack, 'a'), both))] };
      },
      ['a-Rollback', 'mixed-Rollback'],
      /"mixed", which is a composite/,
    ],
    [
      'a selector',
      (stack) => ({ alarms: [named(stack, 'a')], selectors: [{ namePrefix: 'pay-' }] }),
      ['a-Rollback', ANY],
      /name those sources in alarms/,
    ],
    [
      'more clones than the group takes',
      (stack) => ({ alarms: numbered(11).map((name) => imported(stack, name)) }),
      [ANY],
      /would have 11 alarms, and CodeDeploy takes 10/,
    ],
    [
      'an alarm on the group whose name is generated',
      (stack) => ({ alarms: [alarmOn(stack, (stack.node.findChild('Group').node.defaultChild as CfnResource).ref)] }),
      [ANY],
      /"Test\/OnConsumer" is known only after the consumer is deployed; give it a literal alarmName/,
    ],
  ])('include a composite, with a warning, for %s', (_, propsOf, expected, reason) => {
    const app = (stack: Stack) => {
      const consumer = group(stack);
      set(stack, [], propsOf(stack)).attachToDeploymentGroup(consumer);
    };
    expect(watchedIn(app)).toEqual(expected);
    const warnings = warningsOf(app);
    expect(warnings).toEqual([expect.stringMatching(reason)]);
    expect(warnings[0]).toMatch(UNCONFIRMED);
  });

  test('leave room for a smaller construct by giving anyAlarm() for the largest', () => {
    const app = (stack: Stack) => {
      const consumer = group(stack, { alarms: [imported(stack, 'own')] });
      clones(stack, ['a', 'b'], { disambiguator: 'Few' }, 'Few').attachToDeploymentGroup(consumer);
      set(stack, numbered(8)).attachToDeploymentGroup(consumer);
    };
    expect(watchedIn(app)).toEqual(['own', 'a-Few', 'b-Few', ANY]);
  });
});

describe('a warning', () => {
  const attachTo =
    (make, props = {}) =>
    (stack: Stack) => {
      const rollback = set(stack, [], { alarms: [named(stack, 'slow')], ...props });
      const consumer = make(stack);
      if ('deploymentGroupRef' in consumer) rollback.attachToDeploymentGroup(consumer);
      else if ('serviceRef' in consumer) rollback.attachToService(consumer);
      else rollback.attachToEnvironment(consumer);
    };
  const withDeployment = (stack: Stack, deploymentStrategyId: string) => {
    const prod = environment(stack);
    const ids = { ...prod.environmentRef, configurationProfileId: 'p', configurationVersion: '1' };
    new appconfig.CfnDeployment(stack, 'Deployment', { ...ids, deploymentStrategyId });
    return prod;
  };
  const TOO_SHORT = (time: string) => new RegExp(`for ${time}, which is too short.*"slow" needs 10 min. Make the`);

  test.each<[string, (stack: Stack) => unknown, RegExp]>([
    [
      'rollback is off',
      (stack) => group(stack, { autoRollback: { deploymentInAlarm: false } }),
      /deploymentInAlarm to true/,
    ],
    [
      'alarms are ignored',
      (stack) => group(stack, { ignoreAlarmConfiguration: true }),
      /Remove ignoreAlarmConfiguration/,
    ],
    [
      'a service only fails on its alarms',
      (stack) => service(stack, { deploymentAlarms: { alarmNames: ['own'], behavior: AlarmBehavior.FAIL_ON_ALARM } }),
      /ROLLBACK_ON_ALARM/,
    ],
    ['the default canary is too short', (stack) => lambdaGroup(stack), TOO_SHORT('5 min')],
    [
      'traffic shifts at once',
      (stack) => lambdaGroup(stack, { deploymentConfig: Config.ALL_AT_ONCE }),
      TOO_SHORT('0 min'),
    ],
    [
      'a linear shift is too short',
      (stack) => lambdaGroup(stack, { deploymentConfig: Config.LINEAR_10PERCENT_EVERY_1MINUTE }),
      TOO_SHORT('9 min'),
    ],
    [
      'a custom configuration is too short',
      (stack) => {
        const trafficRouting = codedeploy.TrafficRouting.timeBasedCanary({
          interval: Duration.minutes(7),
          percentage: 5,
        });
        return lambdaGroup(stack, { deploymentConfig: new Config(stack, 'Config', { trafficRouting }) });
      },
      TOO_SHORT('7 min'),
    ],
    [
      "a service's bake time is too short",
      (stack) => service(stack, { bakeTime: Duration.minutes(3) }),
      TOO_SHORT('3 min'),
    ],
    [
      "a configuration's strategy is too short",
      (stack) => withDeployment(stack, 'AppConfig.Linear50PercentEvery30Seconds'),
      TOO_SHORT('2 min'),
    ],
  ])('gives the remedy where %s', (_, make, expected) => {
    expect(warningsOf(attachTo(make))).toEqual([expect.stringMatching(expected)]);
  });

  test('is not given where the clone is fast enough, though its source is not', () => {
    expect(warningsOf(attachTo(lambdaGroup, { scale: { datapointsToAlarmMultiplier: 0.3 } }))).toEqual([]);
  });

  test("says that a stack's bake is too short", () => {
    const app = (stack: Stack) =>
      set(stack, [], { alarms: [named(stack, 'slow')] }).attachToStack({ bakeTime: Duration.minutes(4) });
    expect(warningsOf(app)).toEqual([expect.stringMatching(TOO_SHORT('4 min'))]);
  });

  test("shows the parts of an imported consumer's alarms that only the deploy knows", () => {
    const app = (stack: Stack) => {
      const outside = BaseService.fromServiceArnWithCluster(stack, 'Outside', 'arn:aws:ecs:us-east-1:1:service/a/b');
      set(stack, [`${Aws.REGION}-5xx`]).attachToService(outside);
    };
    expect(warningsOf(app)).toEqual([expect.stringContaining('"${AWS::Region}-5xx-Rollback"')]);
  });

  test('says that the clones are bypassed', () => {
    expect(warningsOf(attachTo(group), { 'cdk-clone-alarms:bypass': true })).toEqual([
      expect.stringContaining('Deploy again without it'),
    ]);
    expect(() => warningsOf(attachTo(group), { 'cdk-clone-alarms:bypass': 'yes' })).toThrow('Set it to true or false');
  });

  test.each<[string, (stack: Stack) => unknown, object, string]>([
    [
      'deploymentGroup',
      (stack) =>
        codedeploy.ServerDeploymentGroup.fromServerDeploymentGroupAttributes(stack, 'Outside', {
          application: codedeploy.ServerApplication.fromServerApplicationName(stack, 'Application', 'shop'),
          deploymentGroupName: 'prod',
        }),
      ['deploymentgroup:shop/prod'],
      'slow-Rollback',
    ],
    [
      'service',
      (stack) =>
        BaseService.fromServiceArnWithCluster(stack, 'Outside', 'arn:aws:ecs:us-east-1:123456789012:service/shop/prod'),
      ['service/shop/prod', 'service-deployment/shop/prod/*'],
      'slow-Rollback',
    ],
    [
      'environment',
      (stack) =>
        appconfig.Environment.fromEnvironmentArn(
          stack,
          'Outside',
          'arn:aws:appconfig:us-east-1:123456789012:application/shop/environment/prod',
        ),
      ['application/shop', 'application/shop/environment/prod', 'application/shop/environment/prod/deployment/*'],
      ANY,
    ],
  ])('names the alarms to give an imported %s, whose deployments are read', (kind, make, resources, alarm) => {
    const app = attachTo(make);
    expect(warningsOf(app)).toEqual([expect.stringContaining(`roll back on these alarms: "${alarm}".`)]);
    const [{ Properties }] = resourcesOf(app, 'Custom::CloneAlarms');
    expect(Properties.attachments).toEqual([{ kind, parent: 'shop', name: 'prod' }]);
    const policies = JSON.stringify(resourcesOf(app, 'AWS::IAM::Policy'));
    expect(policies.match(/(?<=":)(deploymentgroup|service|application)[^"]*/g)).toEqual(resources);
  });
});

test.each<[string, Build, RegExp]>([
  [
    'a service that CodeDeploy deploys',
    (stack) =>
      set(stack, ['a']).attachToService(
        service(stack, { deploymentController: { type: DeploymentControllerType.CODE_DEPLOY } }),
      ),
    /Test\/Service has the deployment controller CODE_DEPLOY.*Call attachToDeploymentGroup\(\)/,
  ],
  [
    'a consumer with no room',
    (stack) =>
      set(stack, ['a']).attachToDeploymentGroup(
        group(stack, { alarms: numbered(10).map((name) => imported(stack, name)) }),
      ),
    /has 10 alarms of its own and needs 1 more.*Remove some of its alarms/,
  ],
  [
    'a list of alarms behind a condition',
    (stack) => {
      const prod = environment(stack);
      (prod.node.defaultChild as CfnResource).addPropertyOverride('Monitors', Fn.conditionIf('IsOn', [], []));
      set(stack, ['a']).attachToEnvironment(prod);
    },
    /Give them as a plain list/,
  ],
  [
    'another Region',
    (_, app) => {
      const [here, there] = ['eu-west-1', 'us-east-1'].map((region) => new Stack(app, region, { env: { region } }));
      set(here, ['a']).attachToService(service(there));
    },
    /it is in us-east-1, and the clones are in eu-west-1/,
  ],
  [
    'another stage',
    (stack, app) => set(stack, ['a']).attachToDeploymentGroup(group(new Stack(new Stage(app, 'Later'), 'Other'))),
    /it is in another stage/,
  ],
  [
    'an imported service of an unknown cluster',
    (stack) =>
      set(stack, ['a']).attachToService(
        FargateService.fromFargateServiceArn(stack, 'Old', 'arn:aws:ecs:us-east-1:123456789012:service/prod'),
      ),
    /does not name its cluster/,
  ],
])('synthesis refuses %s', (_, build, expected) => expect(() => synthesize(build)).toThrow(expected));

test("a configuration's first deployment waits for the clones where its environment cannot", () => {
  const app = (stack: Stack) => {
    const prod = environment(stack);
    const ids = { ...prod.environmentRef, configurationProfileId: 'p', configurationVersion: '1' };
    new appconfig.CfnDeployment(stack, 'Deployment', { ...ids, deploymentStrategyId: 'slow' });
    set(stack, [], { alarms: [alarmOn(stack, prod.environmentId)] }).attachToEnvironment(prod);
  };
  expect(resourcesOf(app, 'AWS::AppConfig::Deployment')[0].DependsOn).toEqual(['Clones8678BB95']);
});

describe("the provider's permissions", () => {
  const actionsIn = (build: Build) =>
    resourcesOf(build, 'AWS::IAM::Policy')
      .flatMap(({ Properties }) => (Properties.PolicyDocument as { Statement }).Statement)
      .flatMap(({ Action }) => Action)
      .filter((action) => /Deployment|StackEvents/.test(action));

  test("hold nothing on deployments without an attachment, but a calibrated construct's own stack's events", () => {
    expect(actionsIn((stack) => set(stack, ['a']))).toEqual([]);
    expect(actionsIn((stack) => set(stack, ['a'], { calibration: {} }))).toEqual([
      'cloudformation:DescribeStackEvents',
    ]);
  });

  test.each([
    [true, ['cloudformation:DescribeStackEvents', 'codedeploy:ListDeployments', 'codedeploy:BatchGetDeployments']],
    [false, []],
  ])('go on a given role if it is mutable (%s)', (mutable, expected) => {
    const app = (stack: Stack) => {
      CloneAlarms.configureProvider(stack, { role: Role.fromRoleName(stack, 'Given', 'given', { mutable }) });
      set(stack, ['a']).attachToDeploymentGroup(group(stack));
    };
    expect(actionsIn(app)).toEqual(expected);
  });

  test('go by names in the report of customizeRoles, as the role is made before the consumer', () => {
    const app = new App();
    const stack = new Stack(app, 'Test');
    const usePrecreatedRoles = { 'Test/CloneAlarmsProvider/Role': 'provider', 'Test/Group/Role': 'group' };
    Role.customizeRoles(stack, { usePrecreatedRoles });
    set(stack, ['a']).attachToDeploymentGroup(group(stack, { deploymentGroupName: 'prod' }));
    Template.fromStack(stack).resourceCountIs('AWS::IAM::Policy', 0);
    const report = readFileSync(`${app.outdir}/iam-policy-report.txt`, 'utf8');
    expect(report).toMatch(/deploymentgroup:Test\*GroupApplication\w+\*\/prod"/);
  });
});

test("the built package loads no consumer's module, and nothing that it does not depend on", () => {
  const script = `require('.'); console.log(Object.keys(require.cache).join('\\n'))`;
  const loaded = execFileSync(process.execPath, ['-e', script], { cwd: ROOT, encoding: 'utf8' }).split('\n');
  const packages = loaded.flatMap((file) => /node_modules\/([^/]+)/.exec(file)?.[1] ?? []);
  expect([...new Set(packages)].sort()).toEqual(['aws-cdk-lib', 'constructs']);
  expect(loaded.filter((file) => /aws-cdk-lib\/aws-(codedeploy|ecs|appconfig)\//.test(file))).toEqual([]);
});
