import { App, CfnCondition, CfnResource, Fn, NestedStack, Stack } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { LambdaRestApi } from 'aws-cdk-lib/aws-apigateway';
import { LambdaDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { metricAlarm } from '../support/alarms';
import { clones, imported, ownAlarm, requestIn, synthesize } from '../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../support/simulation';

const sim = simulate();
const selecting = (stack: Stack, props = {}) => clones(stack, [], { selectors: [{ namePrefix: 'pay-' }], ...props });
const Thing = (stack: Stack, properties = {}) =>
  new CfnResource(stack, 'Thing', { type: 'AWS::ECS::Service', properties });

function warningsOf(build: (stack: Stack) => unknown) {
  const stack = new Stack(new App(), 'Test');
  build(stack);
  return Annotations.fromStack(stack)
    .findWarning('*', Match.stringLikeRegexp('sourceDeployedLater'))
    .map(({ entry }) => entry.data);
}

describe('an alarm on an API whose alias is deployed under the clones', () => {
  function api(stack: Stack, alarmName: string | undefined, watch: (alarm) => unknown[]) {
    const code = Code.fromInline('exports.handler = () => 1');
    const alias = new Function(stack, 'Api', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code }).addAlias(
      'live',
    );
    const metric = new LambdaRestApi(stack, 'Rest', { handler: alias }).deploymentStage.metricServerError();
    const alarms = watch(ownAlarm(stack, 'Errors', { alarmName, metric })) as never[];
    if (alarms.length > 0) new LambdaDeploymentGroup(stack, 'Canary', { alias, alarms });
  }

  test('closes no cycle when it is selected, and is warned of', async () => {
    const build = (stack) => api(stack, 'pay-5xx', () => [selecting(stack).anyAlarm()]);
    sim.seed(metricAlarm('pay-other'));
    expect(await sim.deploy(build)).toEqual(CREATED);
    expect(warningsOf(build)).toEqual([expect.stringMatching(/Errors\/Resource may be a source.*anyAlarmName\(\)/)]);
  });

  test.each(['pay-5xx', undefined])('named %s keeps its clone when the deployment group is added', async (name) => {
    await sim.deploy((stack) => api(stack, name, () => (clones(stack, [], { selectors: [{}] }), [])));
    const [clone] = sim.cloneNames();
    const result = await sim.deploy((stack) =>
      api(stack, name, () => [clones(stack, [], { selectors: [{}] }).anyAlarm()]),
    );
    expect([result, sim.cloneNames().filter((each) => !each.includes('-Any-'))]).toEqual([UPDATED, [clone]]);
  });

  test('is warned of when it is given, and refused if its name is generated too', () => {
    const build = (name) => (stack) => api(stack, name, (alarm) => clones(stack, [], { alarms: [alarm] }).clones());
    expect(warningsOf(build('pay-5xx'))).toEqual([expect.stringMatching(/is a source.*cloneNameOf\(\)/)]);
    expect(() => synthesize(build(undefined))).toThrow(/"Test\/Errors": .* a cycle. Give it a literal alarmName/);
  });

  test('is cloned in the first deploy when the group has only the name', async () => {
    const build = (stack) =>
      api(stack, 'pay-5xx', (alarm) => [imported(stack, clones(stack, [], { alarms: [alarm] }).cloneNameOf(alarm))]);
    expect([await sim.deploy(build), sim.cloneNames(), warningsOf(build)]).toEqual([CREATED, ['pay-5xx-Rollback'], []]);
  });
});

test.each([
  ['Metadata', (thing, id) => thing.addMetadata('Clones', Fn.ref(id))],
  ['Fn.sub', (thing, id) => thing.addPropertyOverride('Clones', Fn.sub(`\${${id}.Disambiguator}`))],
  ['an override of DependsOn', (thing, id) => thing.addOverride('DependsOn', id)],
])('a dependency on the clones through %s is seen', async (_, depend) => {
  sim.seed(metricAlarm('pay-other'));
  const result = await sim.deploy((stack) => {
    selecting(stack);
    const thing = Thing(stack);
    depend(thing, 'Clones8678BB95');
    ownAlarm(stack, 'Late', { alarmName: 'pay-late', alarmDescription: thing.ref });
  });
  expect([result, sim.cloneNames()]).toEqual([CREATED, ['pay-other-Rollback']]);
});

describe('across nested stacks', () => {
  /** Comes into being long after a provider that does not wait has looked. */
  function slowAlarm(stack: Stack, alarmName: string, threshold = 100) {
    const slow = clones(stack, ['other'], { disambiguator: `Slow${alarmName}${threshold}` }, `Slow${alarmName}`);
    const alarm = ownAlarm(stack, alarmName, { alarmName, threshold });
    alarm.node.addDependency(slow);
    return alarm;
  }
  const ours = () => Object.entries(sim.thresholds()).filter(([name]) => name.endsWith('-Rollback'));
  beforeEach(() => sim.seed(metricAlarm('other')));

  test.each<[string, (stack: Stack) => Stack[]]>([
    ['the parent', (stack) => [new NestedStack(stack, 'A'), stack]],
    ['the grandparent', (stack) => [new NestedStack(new NestedStack(stack, 'A'), 'B'), stack]],
    ['a sibling', (stack) => [new NestedStack(stack, 'A'), new NestedStack(stack, 'B')]],
    ['a child', (stack) => [stack, new NestedStack(stack, 'A')]],
  ])('a selector follows the alarms of %s', async (_, places) => {
    const app = (thresholds: object) => (stack) => {
      const [here, there] = places(stack);
      selecting(here);
      for (const [name, threshold] of Object.entries(thresholds)) slowAlarm(there, name, threshold);
    };
    expect([await sim.deploy(app({ 'pay-a': 100, 'pay-b': 100 })), ours().length]).toEqual([CREATED, 2]);
    expect([await sim.deploy(app({ 'pay-a': 200 })), ours()]).toEqual([UPDATED, [['pay-a-Rollback', 160]]]);
    expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, ['other']]);
  });

  test('their alarms stay out of stackAlarms, where a rollback to the first release would drop their clones', () => {
    const { stackAlarms, nestedAlarms } = requestIn((stack) => {
      selecting(stack);
      ownAlarm(new NestedStack(stack, 'Nested'), 'A', { alarmName: 'pay-a' });
    });
    expect([stackAlarms, nestedAlarms]).toEqual([undefined, [{ name: 'pay-a' }]]);
  });

  test.each([
    ['holds', 'a', [['pay-a-Rollback', 80]]],
    ['does not hold', 'b', []],
  ])("a parent's alarm whose condition %s is waited for if it comes", async (_, value, expected) => {
    const result = await sim.deploy((stack) => {
      selecting(new NestedStack(stack, 'Nested'));
      const condition = new CfnCondition(stack, 'On', { expression: Fn.conditionEquals('a', value) });
      (slowAlarm(stack, 'pay-a').node.defaultChild as CfnResource).cfnOptions.condition = condition;
    });
    expect([result, ours()]).toEqual([CREATED, expected]);
  });

  test("a parent's alarm on a resource of the nested stack is warned of", async () => {
    const build = (stack) => {
      const nested = new NestedStack(stack, 'Nested');
      selecting(nested, { alarms: [ownAlarm(nested, 'Own')], selectors: [{ namePrefix: 'pay-', allowEmpty: true }] });
      ownAlarm(stack, 'Late', { alarmName: 'pay-late', alarmDescription: Thing(nested).ref });
    };
    expect(await sim.deploy(build)).toEqual(CREATED);
    expect(warningsOf(build)).toEqual([expect.stringMatching(/Late\/Resource may be .* out of its nested stack/)]);
  });

  test("of two nested stacks that select each other's alarms, one waits and the other warns", async () => {
    const build = (stack) => {
      for (const id of ['A', 'B']) {
        const nested = new NestedStack(stack, id);
        selecting(nested, { disambiguator: id });
        ownAlarm(nested, 'Own', { alarmName: `pay-${id}` });
      }
    };
    expect([await sim.deploy(build), sim.cloneNames()]).toEqual([CREATED, ['pay-A-A', 'pay-B-A', 'pay-B-B']]);
    expect(warningsOf(build)).toEqual([expect.stringContaining('Test/A/Own/Resource may be a source')]);
  });
});

test.each(['_toCloudFormation', 'rawOverrides'])('an aws-cdk-lib without %s is named as the cause', (member) => {
  const stack = new Stack();
  const alarm = ownAlarm(stack, 'A');
  (alarm.node.defaultChild as CfnResource).addPropertyOverride('AlarmName', { Ref: 'Name' });
  Object.assign(alarm.node.defaultChild, { [member]: undefined });
  expect(() => clones(stack, ['a']).cloneNameOf(alarm)).toThrow(
    `aws-cdk-lib lacks its private member ${member}. Upgrade`,
  );
});
