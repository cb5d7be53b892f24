import {
  App,
  Aspects,
  CfnCondition,
  CfnOutput,
  CfnParameter,
  CfnResource,
  Duration,
  Fn,
  NestedStack,
  Stack,
} from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Role } from 'aws-cdk-lib/aws-iam';
import { readFileSync } from 'node:fs';
import { clones, type Build } from '../support/apps';
import { scratchFolder } from '../support/scratch';

const bakeTime = Duration.minutes(10);
const thing = (scope: Stack, id: string, properties = {}) =>
  new CfnResource(scope, id, { type: 'Local::Test::Thing', properties });
const newStack = (props = {}) => new Stack(new App({ outdir: scratchFolder(), ...props }), 'Test');
const bakeIn = (stack: Stack) => Template.fromStack(stack).toJSON().Resources.CloneAlarmsBake;

function baking(build: Build = () => undefined, appProps = {}) {
  const stack = newStack(appProps);
  clones(stack, ['a']).attachToStack({ bakeTime });
  build(stack, stack.node.root as App);
  return stack;
}

test('the bake comes after every other resource, also one from an aspect or under a condition', () => {
  const stack = baking(
    (scope) => {
      thing(scope, 'Later').node.addDependency(scope.node.findChild('Clones'));
      thing(scope, 'Sometimes').cfnOptions.condition = new CfnCondition(scope, 'On', {
        expression: Fn.conditionEquals('a', scope.region),
      });
      Aspects.of(scope).add({ visit: (node) => node === scope && thing(scope, 'FromAspect') });
    },
    { analyticsReporting: true },
  );
  const { CloneAlarmsBake, ...others } = Template.fromStack(stack).toJSON().Resources;
  expect(Object.keys(others).filter((id) => !CloneAlarmsBake.DependsOn.includes(id))).toEqual([
    'Sometimes',
    'CDKMetadata',
  ]);
  expect(CloneAlarmsBake.DependsOn).toEqual(expect.arrayContaining(['Later', 'FromAspect']));
  expect(CloneAlarmsBake).toMatchObject({
    Type: 'Custom::CloneAlarmsBake',
    Properties: {
      bakeSeconds: 600,
      ServiceTimeout: 1200,
      after: [{ 'Fn::If': ['On', { Ref: 'Sometimes' }, { Ref: 'AWS::NoValue' }] }],
    },
  });
});

test('a resource that the user puts after the bake closes no cycle', () => {
  const stack = baking((scope) => thing(scope, 'Announce').node.addDependency(scope.node.findChild('CloneAlarmsBake')));
  expect(bakeIn(stack).DependsOn).not.toContain('Announce');
});

test("the hash follows the template, but not CDK's own metadata resource", () => {
  const hashOf = (build?: Build, appProps = {}) => bakeIn(baking(build, appProps)).Properties.templateHash;
  const hashes = [
    hashOf(),
    hashOf((stack) => thing(stack, 'A', { Version: 1 })),
    hashOf((stack) => thing(stack, 'A', { Version: 1 }).addPropertyOverride('Version', 2)),
    hashOf((stack) => new CfnOutput(stack, 'Out', { value: 'x' })),
  ];
  expect(new Set(hashes).size).toBe(4);
  expect([hashOf(), hashOf(undefined, { analyticsReporting: true })]).toEqual([hashes[0], hashes[0]]);
});

test('no secret parameter reaches the bake, not even through a nested stack', () => {
  let nested: NestedStack;
  const stack = baking((scope) => {
    const [open, secret] = [new CfnParameter(scope, 'Open'), new CfnParameter(scope, 'Secret', { noEcho: true })];
    nested = new NestedStack(scope, 'Nested');
    clones(nested, ['b']).attachToStack({ bakeTime });
    thing(nested, 'A', { Values: [open.valueAsString, secret.valueAsString] });
  });
  expect(bakeIn(stack).Properties.parameters).toEqual([{ Ref: 'Open' }]);
  const passed = JSON.stringify(bakeIn(nested).Properties);
  expect([/TestOpen/.test(passed), /Secret/.test(passed)]).toEqual([true, false]);
});

test.each([
  [() => Duration.millis(999), 'bakeTime is 999 millis'],
  [() => Duration.seconds(3001), 'bakeTime is 50 minutes 1 second'],
  [
    (stack: Stack) => Duration.minutes(new CfnParameter(stack, 'P', { type: 'Number' }).valueAsNumber),
    'known at synthesis',
  ],
  [() => undefined, 'known at synthesis'],
])('a bakeTime that cannot work is refused: %#', (duration, message) => {
  const stack = newStack();
  expect(() => clones(stack, ['a']).attachToStack({ bakeTime: duration(stack) })).toThrow(message);
});

test('a bypass leaves out the bake and nothing else, and warns', () => {
  const bypassed = baking(undefined, { context: { 'cdk-clone-alarms:bypass': 'true' } });
  const { CloneAlarmsBake, ...others } = Template.fromStack(baking()).toJSON().Resources;
  expect([CloneAlarmsBake.Type, Template.fromStack(bypassed).toJSON().Resources]).toEqual([
    'Custom::CloneAlarmsBake',
    others,
  ]);
  Annotations.fromStack(bypassed).hasWarning('/Test/Clones', Match.stringLikeRegexp('bypass is set'));
});

test('only a stack with a bake may read the alarm history', () => {
  const plain = newStack();
  clones(plain, ['a']);
  const mayRead = (stack: Stack) => JSON.stringify(Template.fromStack(stack).toJSON()).includes('DescribeAlarmHistory');
  expect([mayRead(plain), mayRead(baking())]).toEqual([false, true]);
});

test("customizeRoles reports the bake's permissions, with the top-level stack by its name", () => {
  const stack = newStack();
  Role.customizeRoles(stack, { usePrecreatedRoles: { 'Test/Nested/CloneAlarmsProvider/Role': 'made-before' } });
  clones(new NestedStack(stack, 'Nested'), ['a']).attachToStack({ bakeTime });
  const { directory } = (stack.node.root as App).synth();
  const [{ identityPolicyStatements }] = JSON.parse(readFileSync(`${directory}/iam-policy-report.json`, 'utf8')).roles;
  expect(identityPolicyStatements).toEqual(
    expect.arrayContaining([
      expect.objectContaining({ Action: 'cloudwatch:DescribeAlarmHistory', Resource: '*' }),
      expect.objectContaining({
        Action: 'cloudformation:DescribeStackEvents',
        Resource: expect.stringMatching(/:stack\/Test\/\*$/),
      }),
    ]),
  );
});
