// A change in the app reaches the clone in the same deploy, by whatever path it reaches the source.
import { CfnMapping, CfnOutput, CfnParameter, Fn, NestedStack, Stack } from 'aws-cdk-lib';
import { Alarm, AlarmRule, CompositeAlarm, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { ARN } from '../support/alarms';
import { clones, imported, ownAlarm, requestIn } from '../support/apps';
import { CREATED, simulate, UPDATED } from '../support/simulation';

const sim = simulate();

const on = (stack: Stack, QueueName: string, alarmName = 'depth') =>
  ownAlarm(stack, 'Depth', {
    alarmName,
    metric: new Metric({ namespace: 'App', metricName: 'Depth', dimensionsMap: { QueueName } }),
  });
const queueIn = (stack: Stack, queueName: string) => new Queue(stack, 'Queue', { queueName }).queueName;
const cloning = (stack: Stack, alarm, props = {}) => clones(stack, [], { alarms: [alarm], ...props });
const before = (stack: Stack, id = 'Other') => {
  const other = new Stack(stack.node.scope, id);
  stack.node.addDependency(other);
  return other;
};

const PATHS: Record<string, (stack: Stack, name: string) => unknown> = {
  'a queue beside the alarm in another stack': (stack, name) => {
    const other = before(stack);
    cloning(stack, on(other, queueIn(other, name)));
  },
  'a resource that the queue is named after': (stack, name) => {
    const other = before(stack);
    cloning(stack, on(other, queueIn(other, new Queue(other, 'First', { queueName: name }).queueName)));
  },
  "a queue in the other stack's nested stack": (stack, name) => {
    const other = before(stack);
    cloning(stack, on(other, queueIn(new NestedStack(other, 'Nested'), name)));
  },
  'a queue of ours, with the alarm in a nested stack': (stack, name) =>
    cloning(stack, on(new NestedStack(stack, 'Nested'), queueIn(stack, name))),
  'a queue and alarm in the parent': (stack, name) =>
    cloning(new NestedStack(stack, 'Nested'), on(stack, queueIn(stack, name))),
  "a nested stack's parameter": (stack, Name) => {
    const nested = new NestedStack(stack, 'Nested', { parameters: { Name } });
    cloning(stack, on(nested, new CfnParameter(nested, 'Name').valueAsString));
  },
  "another stack's mapping": (stack, name) => {
    const other = before(stack);
    const mapping = new CfnMapping(other, 'Names', { mapping: { 'us-east-1': { name } } });
    cloning(stack, on(other, mapping.findInMap(other.region, 'name')));
  },
  'a reference in Fn.sub': (stack, name) => {
    const other = before(stack);
    const queue = new Queue(other, 'Queue', { queueName: name }).node.defaultChild;
    cloning(stack, on(other, Fn.sub(`\${${other.getLogicalId(queue as never)}.QueueName}`)));
  },
  "a composite's child in another stack": (stack, name) => {
    const other = before(stack);
    cloning(
      stack,
      new CompositeAlarm(stack, 'Parent', { alarmRule: AlarmRule.anyOf(on(other, queueIn(other, name))) }),
    );
  },
  'an alarm that a selector matches in another stack': (stack, name) => {
    const other = before(stack);
    on(other, queueIn(other, name));
    clones(stack, [], { selectors: [{ namePrefix: 'dep' }] });
  },
  'an alarm imported by an export': (stack, name) => {
    const other = before(stack);
    new CfnOutput(other, 'Arn', { value: on(other, name).alarmArn, exportName: 'Depth' });
    cloning(stack, Alarm.fromAlarmArn(stack, 'Imported', Fn.importValue('Depth')));
  },
  'an alarm imported by a name with a token': (stack, name) => {
    on(before(stack), name, `depth-${stack.region}`);
    cloning(stack, imported(stack, `depth-${stack.region}`));
  },
  'an alarm imported by a literal ARN': (stack, name) => {
    on(stack, name);
    cloning(stack, Alarm.fromAlarmArn(stack, 'Imported', `${ARN}depth`));
  },
  'an alarm imported by name from a stack that is no dependency': (stack, name) => {
    on(stack, name);
    clones(new Stack(stack.node.scope, 'Later'), ['depth']);
  },
  "a composite's child with a token in its name": (stack, name) => {
    on(before(stack), name, Fn.sub('depth-${AWS::Region}'));
    const alarmRule = AlarmRule.anyOf(imported(stack, `depth-${stack.region}`));
    cloning(stack, new CompositeAlarm(stack, 'Parent', { alarmRule }));
  },
  "another stack's clone": (stack, name) => {
    const other = before(stack);
    const source = on(other, name);
    cloning(stack, cloning(other, source, { disambiguator: 'Warning' }).cloneOf(source));
  },
};

test.each(Object.keys(PATHS))('a change arrives through %s', async (path) => {
  const watched = () =>
    sim.cloneNames().flatMap((name) => (name.endsWith('-Rollback') && sim.fields(name).Dimensions?.[0].Value) || []);
  expect([await sim.deploy((stack) => PATHS[path](stack, 'old')), watched()]).toEqual([CREATED, ['old']]);
  expect([await sim.deploy((stack) => PATHS[path](stack, 'new')), watched()]).toEqual([UPDATED, ['new']]);
});

test('a parameter of ours arrives through a nested stack', async () => {
  const build = (stack) => {
    const name = new CfnParameter(stack, 'Name').valueAsString;
    cloning(stack, on(new NestedStack(stack, 'Nested'), name));
  };
  for (const Name of ['old', 'new']) await sim.deploy(build, { parameters: { Name } });
  expect(sim.fields('depth-Rollback').Dimensions).toEqual([{ Name: 'QueueName', Value: 'new' }]);
});

test("a tag of the source's stack arrives where tags are inherited", async () => {
  const app = (team: string) => (stack, root) =>
    cloning(stack, on(new Stack(root, 'Other', { tags: { team } }), 'q'), { inheritTags: true });
  for (const team of ['red', 'blue']) {
    sim.pass(3_600_000);
    await sim.deploy(app(team));
  }
  expect(sim.userTags('depth-Rollback')).toEqual({ team: 'blue' });
});

test('a change that does not reach the source leaves the resource alone', () => {
  const [first, second] = ['old', 'new'].map((queueName) =>
    requestIn((stack) => {
      const other = before(stack);
      new Queue(other, 'Unrelated', { queueName });
      cloning(stack, on(other, queueIn(other, 'same')));
    }),
  );
  expect(second).toEqual(first);
});

test.each([
  ['a source of a nested stack', (stack, name) => on(new NestedStack(stack, 'Nested'), name)],
  ['an imported name', imported],
])('a secret parameter behind %s is not passed to the provider', (_, source) => {
  const { fingerprint } = requestIn((stack) => {
    const secret = new CfnParameter(stack, 'Secret', { noEcho: true }).valueAsString;
    cloning(stack, source(stack, queueIn(stack, secret)));
  });
  expect(JSON.stringify(fingerprint)).not.toContain('Secret');
});
