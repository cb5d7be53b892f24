// A clone gets what CloudFormation would give a native alarm in its place.
import {
  Aws,
  CfnCondition,
  CfnOutput,
  CfnParameter,
  Fn,
  NestedStack,
  Stack,
  Tags,
  type CfnResource,
} from 'aws-cdk-lib';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { metricAlarm } from '../support/alarms';
import { clones, failAfter, imported, numbered, ownAlarm, synthesize } from '../support/apps';
import { CREATED, ROLLED_BACK, simulate, UPDATED } from '../support/simulation';

const sim = simulate();

function conditional<T extends { node }>(construct: T, isOn: boolean): T {
  const resource = construct.node.defaultChild as CfnResource;
  const expression = Fn.conditionEquals('true', String(isOn));
  resource.cfnOptions.condition = new CfnCondition(resource.stack, `On${construct.node.id}`, { expression });
  return construct;
}

describe('a source with a condition', () => {
  test.each<[string, (stack: Stack, isOn: boolean) => ReturnType<typeof ownAlarm>]>([
    ['with a literal name', (stack, isOn) => conditional(ownAlarm(stack, 'A', { alarmName: 'a' }), isOn)],
    ['with a generated name', (stack, isOn) => conditional(ownAlarm(stack, 'A'), isOn)],
    [
      'of another stack',
      (stack, isOn) => conditional(ownAlarm(new Stack(stack.node.scope, 'Other'), 'A', { alarmName: 'a' }), isOn),
    ],
    [
      'of another stack, with the Region in its name',
      (stack, isOn) =>
        conditional(ownAlarm(new Stack(stack.node.scope, 'Other'), 'A', { alarmName: `a-${stack.region}` }), isOn),
    ],
    [
      'on its nested stack',
      (stack, isOn) => ownAlarm(conditional(new NestedStack(stack, 'Nested'), isOn), 'A', { alarmName: 'a' }),
    ],
  ])('%s has a clone while that holds', async (_, source) => {
    const counts = [];
    for (const isOn of [false, true, false]) {
      const { failures } = await sim.deploy((stack) => clones(stack, [], { alarms: [source(stack, isOn)] }).clones());
      counts.push([failures, sim.cloneNames().length]);
    }
    expect(counts).toEqual([
      [[], 0],
      [[], 1],
      [[], 0],
    ]);
  });

  test('leaves anyAlarm() with its clone, and returns in a rollback', async () => {
    sim.seed(metricAlarm('b'));
    const app = (isOn: boolean) => (stack) => {
      const set = clones(stack, ['b'], { anyAlarmPrefix: 'all' });
      set.add(conditional(ownAlarm(stack, 'A', { alarmName: 'a' }), isOn));
      return set;
    };
    const watched = () => sim.aws.alarms.get('all-Any-Rollback').children;
    await sim.deploy(app(true));
    expect([await sim.deploy((stack) => failAfter(app(false)(stack))), watched()]).toEqual([
      ROLLED_BACK,
      ['a-Rollback', 'b-Rollback'],
    ]);
    expect([await sim.deploy(app(false)), watched()]).toEqual([UPDATED, ['b-Rollback']]);
  });

  test('may be in a nested stack and have the Region in its name', async () => {
    const result = await sim.deploy((stack) => {
      const alarm = ownAlarm(new NestedStack(stack, 'Nested'), 'A', { alarmName: `a-${stack.region}` });
      clones(stack, [], { alarms: [conditional(alarm, false)] }).clones();
    });
    expect([result, sim.cloneNames()]).toEqual([CREATED, []]);
  });

  test('may be all that a selector would match', async () => {
    const result = await sim.deploy((stack) => {
      const alarm = conditional(ownAlarm(stack, 'A', { alarmName: 'pay-a' }), false);
      clones(stack, [], { selectors: [{ namePrefix: 'pay-' }] }).cloneOf(alarm);
    });
    expect([result, sim.cloneNames()]).toEqual([CREATED, []]);
  });
});

test.each<[string, (stack: Stack, id: string, isOn: boolean) => unknown]>([
  ['nested stacks', (stack, id, isOn) => clones(conditional(new NestedStack(stack, id), isOn), ['a'])],
  [
    'sources',
    (stack, id, isOn) => {
      const alarms = [conditional(ownAlarm(stack, id, { alarmName: 'a-Critical' }), isOn)];
      clones(stack, [], { alarms, sourceDisambiguator: 'Critical' }, `Clones${id}`);
    },
  ],
])('two constructs may want one name where conditions choose between their %s', async (_, build) => {
  sim.seed(metricAlarm('a'));
  const result = await sim.deploy((stack) => [build(stack, 'Blue', true), build(stack, 'Green', false)]);
  expect([result, sim.cloneNames()]).toEqual([CREATED, ['a-Rollback']]);
});

describe('cloneNameOf()', () => {
  test.each<[string, (stack: Stack) => ReturnType<typeof imported>, string]>([
    ['the Region', (stack) => ownAlarm(stack, 'A', { alarmName: `shop-${stack.region}-cpu` }), 'shop-us-east-1-cpu'],
    [
      'the old disambiguator',
      (stack) => ownAlarm(stack, 'A', { alarmName: `${stack.account}-Critical` }),
      '123456789012',
    ],
    [
      'a parameter',
      (stack) =>
        ownAlarm(stack, 'A', { alarmName: new CfnParameter(stack, 'P', { default: 'p-Critical' }).valueAsString }),
      'p',
    ],
    ['the Region, imported', (stack) => imported(stack, `there-${stack.region}`), 'there-us-east-1'],
    [
      "another stack's name",
      (stack) => ownAlarm(new Stack(stack.node.scope, 'Other'), 'A', { alarmName: `${Aws.STACK_NAME}-cpu` }),
      'Other-cpu',
    ],
    [
      "another stack's name in Fn.join",
      (stack) =>
        ownAlarm(new Stack(stack.node.scope, 'Other'), 'A', { alarmName: Fn.join('-', [Aws.STACK_NAME, 'cpu']) }),
      'Other-cpu',
    ],
    [
      "another stack's name and parameter in Fn.sub",
      (stack) => {
        const other = new Stack(stack.node.scope, 'Other');
        new CfnParameter(other, 'Stage', { default: 'prod' });
        return ownAlarm(other, 'A', { alarmName: Fn.sub('${AWS::StackName}-${Stage}-${AWS::Region}') });
      },
      'Other-prod-us-east-1',
    ],
    [
      'the Region, in an override',
      (stack) => {
        const alarm = ownAlarm(stack, 'A');
        (alarm.node.defaultChild as CfnResource).addPropertyOverride('AlarmName', `cpu-${stack.region}`);
        return alarm;
      },
      'cpu-us-east-1',
    ],
  ])('takes a name with %s', async (_, source, stem) => {
    sim.seed(metricAlarm('there-us-east-1'));
    const result = await sim.deploy((stack) => {
      const alarm = source(stack);
      const value = clones(stack, [], { alarms: [alarm], sourceDisambiguator: 'Critical' }).cloneNameOf(alarm);
      new CfnOutput(stack, 'Name', { value });
    });
    const { outputs, deployed } = sim.aws.stacks.get('Test');
    expect([result, outputs.get('Name').value, sim.cloneNames()]).toEqual([
      CREATED,
      `${stem}-Rollback`,
      [`${stem}-Rollback`],
    ]);
    expect(JSON.stringify(deployed.template.Outputs)).not.toMatch(/GetAtt|"Ref":"A[0-9A-F]{8}/);
  });

  test('refuses a name that comes from a resource', () => {
    const build = (stack) =>
      clones(stack, ['a']).cloneNameOf(ownAlarm(stack, 'A', { alarmName: `${new Queue(stack, 'Q').queueName}-depth` }));
    expect(() => synthesize(build)).toThrow('comes from a resource');
  });
});

test("a nested stack's clones get the tags of every stack above them, below their own", async () => {
  await sim.deploy((_, app) => {
    const parent = new Stack(app, 'Tagged', { tags: { team: 'red', cost: 'shop' } });
    const nested = new NestedStack(parent, 'Nested');
    const source = ownAlarm(nested, 'A', { alarmName: 'a' });
    for (const each of [source, clones(nested, [], { selectors: [{ tags: { cost: 'shop' } }] })])
      Tags.of(each).add('team', 'blue');
  });
  expect([sim.userTags('a'), sim.userTags('a-Rollback')]).toEqual(Array(2).fill({ team: 'blue', cost: 'shop' }));
});

describe('tags that only the deploy gives the stack', () => {
  const deploy = (tags: object, build) => sim.run(sim.aws.stacks.deploy({ ...synthesize(build)[0], tags } as never));
  beforeEach(() => sim.seed(metricAlarm('a')));

  test("reach the clones below the app's own, and change with the next Update", async () => {
    const app = (threshold: number) => (stack) =>
      Tags.of(clones(stack, ['a'], { overrides: { threshold } })).add('team', 'blue');
    await deploy({ team: 'red', cost: 'shop' }, app(1));
    expect(sim.userTags('a-Rollback')).toEqual({ team: 'blue', cost: 'shop' });
    await deploy({ team: 'red', cost: 'cart' }, app(2));
    expect(sim.userTags('a-Rollback')).toEqual({ team: 'blue', cost: 'cart' });
  });

  test('are cut to what a clone can hold', async () => {
    const tags = Object.fromEntries(numbered(50).map((key) => [key, 'x']));
    const result = await deploy(tags, (stack) => clones(stack, ['a']));
    expect([result, Object.keys(sim.userTags('a-Rollback'))]).toEqual([CREATED, numbered(47)]);
  });

  test('reach a clone that keepInSync makes', async () => {
    await deploy({ cost: 'shop' }, (stack) => clones(stack, [], { selectors: [{}], keepInSync: true }));
    sim.aws.alarms.put(metricAlarm('b'));
    await sim.run();
    expect(sim.userTags('b-Rollback')).toEqual({ cost: 'shop' });
  });
});
