import { NestedStack } from 'aws-cdk-lib';
import { clones, failMeanwhile, ownAlarm } from '../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../support/simulation';

const sim = simulate();
const deploy = (Resources: object, rest = {}) =>
  sim.run(sim.aws.stacks.deploy({ name: 'Test', folder: '', template: { Resources, ...rest } as never }));
const Type = 'Local::Test::Thing';

test.each([
  ['Properties', { Properties: { X: { Ref: 'B' } } }],
  ['DependsOn', { DependsOn: 'B' }],
  ['UpdatePolicy', { UpdatePolicy: { X: { Ref: 'B' } } }],
  ['Metadata', { Metadata: { X: { 'Fn::GetAtt': ['B', 'Arn'] } } }],
  ['a dotted Fn::GetAtt', { Properties: { X: { 'Fn::GetAtt': 'B.Arn' } } }],
  ['Fn::Sub', { Properties: { X: { 'Fn::Sub': 'a-${B.Arn}' } } }],
  ["Fn::Sub's variables", { Properties: { X: { 'Fn::Sub': ['${V}', { V: { Ref: 'B' } }] } } }],
])('a cycle through %s is refused before the stack exists', async (_, attributes) => {
  await expect(deploy({ A: { Type, ...attributes }, B: { Type, DependsOn: ['A'] } })).rejects.toThrow(
    'Circular dependency between resources: [A, B]',
  );
  expect(sim.aws.stacks.get('Test')).toBeUndefined();
});

test("Fn::Sub's own variables and escapes are no references", async () => {
  const Properties = { X: { 'Fn::Sub': ['${B} ${!B}', { B: 'text' }] } };
  expect(await deploy({ A: { Type, Properties }, B: { Type, DependsOn: ['A'] } })).toEqual(CREATED);
});

test('DependsOn of a resource that a condition leaves out is refused', async () => {
  const Conditions = { Never: { 'Fn::Equals': ['a', 'b'] } };
  const { failures } = await deploy({ A: { Type, Condition: 'Never' }, B: { Type, DependsOn: 'A' } }, { Conditions });
  expect(failures).toEqual(['B: Unresolved resource dependencies [A]']);
});

test('a resource whose condition has turned false cannot be referred to, though it still exists', async () => {
  const when = (value: string, Condition?: string) =>
    deploy(
      { A: { Type, Condition: 'On' } },
      { Conditions: { On: { 'Fn::Equals': ['on', value] } }, Outputs: { Name: { Value: { Ref: 'A' }, Condition } } },
    );
  await when('on');
  expect((await when('off')).failures).toEqual(['Outputs: Unresolved reference A']);
  expect(await when('off', 'On')).toEqual(UPDATED);
});

test('a nested stack is created, updated, rolled back and deleted with its parent', async () => {
  const app = (threshold: number) => (stack) => {
    const nested = new NestedStack(stack, 'Nested');
    clones(nested, [], { alarms: [ownAlarm(nested, 'A', { alarmName: 'a', threshold })] });
  };
  expect([await sim.deploy(app(100)), await sim.deploy(app(200))]).toEqual([CREATED, UPDATED]);
  expect(await sim.deploy((stack) => [app(300)(stack), failMeanwhile(stack, 60_000)])).toEqual(ROLLED_BACK);
  expect([sim.fields('a').Threshold, sim.thresholds()]).toEqual([200, { 'a-Rollback': 160 }]);
  expect([await sim.destroy(), sim.aws.alarms.names()]).toEqual([DELETED, []]);
});
