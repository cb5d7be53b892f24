import { CfnResource } from 'aws-cdk-lib';
import { compilePattern } from '../../local/eventbridge/pattern';
import { startLocalAws } from '../../local/server';
import { synthesize } from '../support/apps';
import { CREATED, DELETED, simulate } from '../support/simulation';

describe('a pattern', () => {
  const event = { source: 'aws.tag', detail: { name: 'orders-5xx', keys: ['team', 'tier'], inner: { leaf: 1 } } };

  test.each([
    [{ name: ['orders-5xx'] }, true],
    [{ name: ['orders'] }, false],
    [{ name: ['other', { prefix: 'orders-' }] }, true],
    [{ name: [{ prefix: '' }] }, true],
    [{ name: [{ prefix: 'Orders' }] }, false],
    [{ name: [{ suffix: '-5xx' }] }, true],
    [{ name: [{ suffix: 'orders' }] }, false],
    [{ name: [{ 'anything-but': ['a', 'orders-5xx'] }] }, false],
    [{ name: [{ 'anything-but': { suffix: '-Rollback' } }] }, true],
    [{ absent: [{ 'anything-but': 'a' }] }, false],
    [{ keys: ['tier'] }, true],
    [{ keys: ['tier'], name: ['other'] }, false],
    [{ inner: { leaf: [{ exists: true }] } }, true],
    [{ inner: [{ exists: true }] }, false],
    [{ absent: { leaf: [{ exists: false }] } }, true],
  ])('with the detail %j matches: %s', (detail, expected) => {
    expect(compilePattern({ source: ['aws.tag'], detail })(event)).toBe(expected);
  });

  test.each([
    [{ a: ['x'.repeat(2039)] }, 'it has 2049 characters'],
    [{ a: [] }, 'empty lists'],
    [{ a: {} }, 'empty objects'],
    [{ a: 'x' }, 'must be an object or a list'],
    [{ a: [{ wildcard: 'x*' }] }, 'not a known match'],
    [{ a: [{ prefix: 1 }] }, 'not a known match'],
    [{ $or: [{ a: ['x'] }, { b: ['x'] }] }, '$or'],
  ])('is refused (%#)', (pattern, reason) => {
    expect(() => compilePattern(pattern)).toThrow(reason);
  });
});

/** Returns what it was given and how often its process has run. It fails twice on "poison". */
const CONSUMER = `let runs = 0;
exports.handler = async ({ Records = [], sleep = 100 }) => {
  const run = ++runs;
  await new Promise((resolve) => setTimeout(resolve, sleep));
  if (Records.some(({ body, attributes }) => body === 'poison' && attributes.ApproximateReceiveCount < 3)) throw new Error('Poisoned');
  return { run, Records, at: Date.now() };
};`;

const SOURCES = { source: ['aws.cloudwatch', 'aws.tag'] };

/** A rule, a FIFO queue and a function. `changes` replaces properties, by logical id. */
function pipeline(changes = {}) {
  return (stack) => {
    const add = (id, type, properties) =>
      new CfnResource(stack, id, { type: `AWS::${type}`, properties: { ...properties, ...changes[id] } });
    const queue = add('Queue', 'SQS::Queue', {
      FifoQueue: true,
      ContentBasedDeduplication: true,
      VisibilityTimeout: 60,
    });
    const Arn = queue.getAtt('Arn');
    const Targets = [{ Id: 'Queue', Arn, SqsParameters: { MessageGroupId: 'one' } }];
    const rule = add('Rule', 'Events::Rule', { EventPattern: SOURCES, Targets });
    const allow = { Effect: 'Allow', Action: 'sqs:*', Resource: Arn };
    const Condition = { ArnEquals: { 'aws:SourceArn': changes['sender'] ?? rule.getAtt('Arn') } };
    const Statement = [{ ...allow, Principal: { Service: 'events.amazonaws.com' }, Condition }];
    add('QueuePolicy', 'SQS::QueuePolicy', { Queues: [queue.ref], PolicyDocument: { Statement } });
    const policy = add('Policy', 'IAM::Policy', {
      PolicyName: 'p',
      Roles: ['r'],
      PolicyDocument: { Statement: [allow] },
    });
    const code = { Code: { ZipFile: CONSUMER }, Handler: 'index.handler' };
    const consumer = add('Function', 'Lambda::Function', { ...code, Role: 'role/r', Timeout: 50 });
    add('Mapping', 'Lambda::EventSourceMapping', {
      EventSourceArn: Arn,
      FunctionName: consumer.ref,
    }).node.addDependency(policy);
  };
}

const alarm = (AlarmName, Threshold = 100) => ({
  AlarmName,
  Threshold,
  Namespace: 'App',
  MetricName: 'Load',
  Dimensions: [{ Name: 'Stage', Value: 'prod' }],
  Statistic: 'Average' as const,
  Period: 60,
  EvaluationPeriods: 3,
  ComparisonOperator: 'GreaterThanThreshold' as const,
});

describe('in a simulation', () => {
  const sim = simulate();
  const batches = () => sim.aws.functions.results.flatMap(({ result }) => (result ? [result['Records']] : []));
  const received = () => batches().flatMap((batch) => batch.map(({ body }) => JSON.parse(body)));

  test('alarms announce what changed, and nothing for a seed or an identical Put', async () => {
    expect(await sim.deploy(pipeline())).toEqual(CREATED);
    const { alarms } = sim.aws;
    sim.seed(alarm('seeded'));
    for (const threshold of [1, 1, 2]) alarms.put({ ...alarm('a', threshold), Tags: [{ Key: 'k', Value: 'v' }] });
    for (const Value of ['x', 'x']) alarms.changeTags('a', [{ Key: 'team', Value }], ['k']);
    alarms.deleteAlarms({ AlarmNames: ['a', 'unknown'] });
    await sim.run();

    const metricStat = { metric: { namespace: 'App', name: 'Load', dimensions: { Stage: 'prod' } }, period: 60 };
    expect(received()).toMatchObject([
      {
        'detail-type': 'CloudWatch Alarm Configuration Change',
        resources: ['arn:aws:cloudwatch:us-east-1:123456789012:alarm:a'],
        detail: { alarmName: 'a', operation: 'create', configuration: { threshold: 1, metrics: [{ metricStat }] } },
      },
      { detail: { operation: 'update', configuration: { threshold: 2 }, previousConfiguration: { threshold: 1 } } },
      { source: 'aws.tag', detail: { 'changed-tag-keys': ['k', 'team'], tags: { team: 'x' }, service: 'cloudwatch' } },
      { detail: { operation: 'delete', configuration: { threshold: 2 } } },
    ]);
  });

  test("a creating Put's tags are announced by a switch", async () => {
    await sim.deploy(pipeline());
    sim.aws.events.announcesCreationTags = true;
    sim.aws.alarms.put({ ...alarm('a'), Tags: [{ Key: 'k', Value: 'v' }] });
    await sim.run();
    expect(received().map(({ source }) => source)).toEqual(['aws.cloudwatch', 'aws.tag']);
  });

  test('events are lost, late and repeated, and the queue drops a repeat for five minutes', async () => {
    await sim.deploy(pipeline());
    const delays = { lost: [], late: [5000], soon: [0, 299_000], again: [10, 301_000] };
    sim.aws.events.delays = ({ detail }) => delays[detail.alarmName as string];
    for (const name of Object.keys(delays)) sim.aws.alarms.put(alarm(name));
    await sim.run();
    expect(received().map(({ detail }) => detail.alarmName)).toEqual(['soon', 'again', 'late', 'again']);
  });

  test("a stack's events are never lost", async () => {
    sim.aws.events.delays = () => [];
    const detail = { 'status-details': { status: ['CREATE_COMPLETE'] } };
    await sim.deploy(pipeline({ Rule: { EventPattern: { detail } } }));
    expect(received()).toMatchObject([{ detail: { 'stack-id': sim.aws.stacks.get('Test').id } }]);
  });

  test('a schedule fires when it is told to, until it is removed', async () => {
    await sim.deploy(pipeline({ Rule: { EventPattern: undefined, ScheduleExpression: 'rate(6 hours)' } }));
    await sim.runFor(86_400_000);
    sim.aws.events.fireSchedules();
    await sim.run();
    expect(await sim.destroy()).toEqual(DELETED);
    sim.aws.events.fireSchedules();
    expect(sim.aws.events.matched).toHaveLength(1);
    expect(received()).toMatchObject([{ source: 'aws.events', 'detail-type': 'Scheduled Event' }]);
  });

  test.each([
    [{ sender: 'arn:aws:events:us-east-1:123456789012:rule/other' }, 'may not send'],
    [{ Queue: { ContentBasedDeduplication: false } }, 'needs ContentBasedDeduplication'],
  ])('a queue with %j refuses the event', async (changes, reason) => {
    await sim.deploy(pipeline(changes));
    sim.aws.alarms.put(alarm('a'));
    await sim.run();
    expect([received(), sim.aws.events.refusals]).toEqual([[], [expect.stringContaining(reason)]]);
  });

  test.each([
    [{ Policy: { Roles: ['other'] } }, "The function's role needs sqs:ReceiveMessage"],
    [{ Queue: { VisibilityTimeout: 49 } }, "less than the function's time-out"],
    [{ Mapping: { BatchSize: 11 } }, 'at most 10'],
    [{ Rule: { Targets: [{ Arn: 'arn:aws:sqs:us-east-1:123456789012:q.fifo' }] } }, 'MessageGroupId'],
    [{ Rule: { EventPattern: { source: [] } } }, 'Event pattern is not valid'],
  ])('a stack with %j fails', async (changes, reason) => {
    expect((await sim.deploy(pipeline(changes))).failures).toEqual([expect.stringContaining(reason)]);
  });

  test('a burst comes in batches of ten, to one warm process', async () => {
    await sim.deploy(pipeline());
    for (let index = 0; index < 25; index++) sim.aws.queues.inject(String(index), 'one');
    await sim.run();
    expect([batches().map(({ length }) => length), sim.aws.functions.coldStarts]).toEqual([[10, 10, 5], 1]);
  });

  test('a failed batch blocks its group for the visibility time-out', async () => {
    await sim.deploy(pipeline());
    const start = Date.now();
    sim.aws.queues.inject('poison', 'one');
    await sim.runFor(1000);
    sim.aws.queues.inject('later', 'one');
    await sim.run();
    expect(sim.aws.functions.results).toMatchObject([
      { error: 'Poisoned' },
      { error: 'Poisoned' },
      { result: { at: start + 120_120 } },
    ]);
    expect(batches()[0].map(({ attributes }) => attributes)).toMatchObject([
      { SentTimestamp: String(start), ApproximateReceiveCount: '3' },
      { SentTimestamp: String(start + 1000), ApproximateReceiveCount: '2' },
    ]);
  });

  test('a process is kept, except when it must not be', () => checkWarmth(sim.aws, (work) => sim.run(work)));
});

test('a child process is kept, except when it must not be', async () => {
  const local = await startLocalAws();
  try {
    await checkWarmth(local.aws, (work) => work);
    expect(local.aws.functions.results[0].peakKilobytes).toBeGreaterThan(10_000);
    // Closing must not wait for its return.
    local.aws.queues.inject('poison', 'one');
  } finally {
    await local.close();
  }
});

async function checkWarmth({ stacks, functions }, run) {
  const deploy = (changes = {}) => run(stacks.deploy(synthesize(pipeline(changes))[0]));
  await deploy();
  const [arn] = functions.configs.keys();
  const invoke = async (event = {}) => (await functions.invoke(arn, event)).result?.run;
  expect([await run(invoke()), await run(invoke())]).toEqual([1, 2]);
  await deploy({ Function: { Timeout: 40 } });
  expect(await run(invoke())).toBe(1);
  functions.timeoutSeconds = 0.2;
  expect(await run(invoke({ sleep: 5000 }))).toBeUndefined();
  functions.timeoutSeconds = undefined;
  expect(await run(invoke())).toBe(1);
  expect(await run(Promise.all([invoke(), invoke()]))).toEqual([2, 1]);
  functions.alwaysCold = true;
  expect([await run(invoke()), await run(invoke())]).toEqual([1, 1]);
}
