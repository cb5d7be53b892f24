import { CfnCondition, CfnParameter, CfnResource, Duration, Fn, NestedStack, Stack, Tags } from 'aws-cdk-lib';
import { Alarm } from 'aws-cdk-lib/aws-cloudwatch';
import { Role } from 'aws-cdk-lib/aws-iam';
import fc from 'fast-check';
import { CloneAlarms } from '../../infra';
import { fitNames, matchesFor } from '../../infra/private/sync/name-filter';
import { compilePattern } from '../../local/eventbridge/pattern';
import { isAllowed } from '../../local/iam';
import { metricAlarm } from '../support/alarms';
import { clones, failAfter, numbered, ownAlarm, synthesize } from '../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../support/simulation';

const sim = simulate();
const synced = (stack, names: string[], props = {}, id?: string) =>
  clones(stack, names, { keepInSync: true, ...props }, id);
const resourceOf = (construct: CloneAlarms) => construct.node.findChild('Resource').node.defaultChild as CfnResource;
const ofType = (build, type: string, index = 0) =>
  Object.values(synthesize(build)[index].template.Resources).filter(({ Type }) => Type === type);
const rule = (id: string) => [...sim.aws.events.rules.values()].find(({ arn }) => arn.includes(id));
const detailOf = (id: string) => rule(id).EventPattern['detail'];
const selecting = (...selectors: object[]) => ({ selectors: selectors.map((each) => ({ ...each, allowEmpty: true })) });
const SUFFIX = { suffix: '-Rollback' };

test.each([[undefined], [false]])('with keepInSync: %s a stack has nothing of it', (keepInSync) => {
  const [{ template }] = synthesize((stack) => clones(stack, ['a'], { keepInSync, inheritTags: true }));
  expect(JSON.stringify(template)).not.toMatch(/sync|sqs|AWS::Events|EventSource|"Environment"|clone-alarms:request/i);
});

describe('the stored request', () => {
  test('equals the properties, with late ones and escape hatches', () => {
    const [{ Properties, Metadata }] = ofType((stack) => {
      const set = synced(stack, ['a'], { refreshOnEveryDeploy: true, ...selecting({ namePrefix: 'own' }) });
      ownAlarm(stack, 'Own', { alarmName: 'own' });
      clones(stack, ['b'], {}, 'Sibling');
      Tags.of(set).add('team', 'x');
      resourceOf(set).addPropertyOverride('scale.thresholdMultiplier', 0.5);
      resourceOf(set).cfnOptions.metadata = { mine: 1 };
    }, 'Custom::CloneAlarms');
    const unread = { ServiceToken: undefined, fingerprint: undefined, providerHash: undefined, refreshedAt: undefined };
    expect(Metadata).toEqual({ mine: 1, 'clone-alarms:request': { ...Properties, ...unread } });
    expect(Metadata['clone-alarms:request']).toMatchObject({
      keepInSync: true,
      scale: { thresholdMultiplier: 0.5 },
      tags: [{ key: 'team', value: 'x' }],
      stackAlarms: [{ name: { Ref: expect.stringMatching(/^Own/) } }],
      siblings: [expect.stringMatching(/^Sibling/)],
    });
  });

  test.each([
    [
      'passes the limit of a template',
      (stack) =>
        ['A', 'B'].map((id) =>
          synced(stack, [], selecting({ namePrefix: id, excludeNames: numbered(1100, 'x'.repeat(230)) }), id),
        ),
      /stores each request twice, which takes 1,0\d\d,\d{3} bytes/,
    ],
    ['has a dynamic reference', (stack) => synced(stack, ['{{resolve:ssm:name}}']), /Clones.* has a dynamic reference/],
    [
      'passes the limit of the environment',
      (stack) => numbered(17, 'x'.repeat(230)).map((id) => synced(stack, [id], {}, id)),
      /17 constructs with keepInSync do not fit the 4 KB/,
    ],
  ])('is refused if it %s', (_, build, message) => expect(() => synthesize(build)).toThrow(message));
});

test('constructs share one queue, function and set of rules, which go with the last of them', async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('c'));
  const app = (keepInSync: boolean) => (stack) => {
    clones(stack, ['c'], {}, 'Unsynced');
    resourceOf(synced(stack, ['a'], { keepInSync, inheritTags: true }, 'A')).overrideLogicalId('First');
    const last = synced(stack, ['b'], { keepInSync, inheritTags: true }, 'B');
    resourceOf(last).overrideLogicalId('Second');
    return last;
  };
  const { events, queues, functions, stacks } = sim.aws;
  const state = () => [
    events.rules.size,
    queues.all.size,
    [...functions.configs.values()].map((each) => each.environment),
  ];
  await sim.deploy(app(false));
  const off = [0, 0, [{}]];
  const on = [
    5,
    2,
    [{ SYNC_STACK_ID: stacks.get('Test').id, SYNC_RESOURCES: 'First,Second', SYNC_SELECTION: expect.any(String) }],
  ];
  expect([await sim.deploy((stack) => failAfter(app(true)(stack))), state()]).toEqual([ROLLED_BACK, off]);
  expect([await sim.deploy(app(true)), state()]).toEqual([UPDATED, on]);
  expect([await sim.deploy((stack) => failAfter(app(false)(stack))), state()]).toEqual([ROLLED_BACK, on]);
  expect([await sim.deploy(app(false)), state()]).toEqual([UPDATED, off]);
});

test.each([
  ['a stack', (stack) => stack],
  ['a nested stack', (stack) => new NestedStack(stack, 'Nested')],
  [
    "a stack with the user's role",
    (stack) => (CloneAlarms.configureProvider(stack, { role: Role.fromRoleName(stack, 'Role', 'given') }), stack),
  ],
])('in %s, every rule reaches the function', async (_, scopeIn) => {
  const build = (stack) => {
    const scope = scopeIn(stack);
    synced(scope, [], { alarms: [ownAlarm(stack, 'Own')], inheritTags: true });
  };
  expect(await sim.deploy(build)).toEqual(CREATED);
  const { alarms, events, functions, queues } = sim.aws;
  const [source] = alarms.names();
  const [{ environment }] = functions.configs.values();
  expect(events.matched.filter((event) => event.source === 'aws.cloudformation')).toMatchObject([
    { detail: { 'stack-id': environment.SYNC_STACK_ID, 'status-details': { status: 'CREATE_COMPLETE' } } },
  ]);
  expect(detailOf('AlarmChanges').alarmName).toContain(source);

  const invoke = jest.spyOn(functions, 'invoke').mockResolvedValue({});
  for (const queue of queues.all.values()) queue.delete(queue.messages);
  alarms.put({ ...sim.fields(source), Threshold: 1 });
  alarms.changeTags(source, [{ Key: 'any', Value: 'x' }], []);
  events.fireSchedules();
  await sim.run();
  const bodies = invoke.mock.calls.flatMap(([, event]) => event['Records'].map(({ body }) => JSON.parse(body).source));
  expect([bodies, events.refusals]).toEqual([['aws.cloudwatch', 'aws.tag', 'aws.events'], []]);
  invoke.mockRestore();
  expect(await sim.destroy()).toEqual(DELETED);
});

test('the queue is encrypted, and takes messages only from our rules over TLS', async () => {
  sim.seed(metricAlarm('a'));
  await sim.deploy((stack) => synced(stack, ['a']));
  const { arn, policy, properties } = [...sim.aws.queues.all.values()].find((each) => each.properties.RedrivePolicy);
  const ownPolicy = { Effect: 'Allow', Action: '*', Resource: '*' };
  const maySend = (sourceArn: string, isSecure = 'true') => {
    const context = { 'aws:SourceArn': sourceArn, 'aws:SecureTransport': isSecure };
    return isAllowed([...policy, ownPolicy], { action: 'sqs:SendMessage', resource: arn, context });
  };
  const ours = rule('Schedule').arn;
  expect([maySend(ours), maySend(ours, 'false'), maySend(`${ours}2`), maySend(undefined)]).toEqual([
    true,
    false,
    false,
    false,
  ]);
  expect(properties).toMatchObject({ SqsManagedSseEnabled: true, VisibilityTimeout: 930 });
  expect(rule('Schedule').ScheduleExpression).toBe('rate(6 hours)');
});

describe('the rule for alarms', () => {
  /** Without the last alternative, which is the provider's prefix for children. */
  async function namesFor(build) {
    expect(await sim.deploy(build)).toEqual(CREATED);
    return detailOf('AlarmChanges')?.alarmName.slice(0, -1);
  }

  test('names the sources, the selectors and the clones of all synced constructs, each once', async () => {
    sim.seed(...['a', 'b"c', 'api-5xx', 'db-Page', 'z'].map((name) => metricAlarm(name)));
    const names = await namesFor((stack) => {
      const elsewhere = Alarm.fromAlarmArn(stack, 'ByArn', 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:b"c');
      synced(stack, ['a', 'api-5xx'], selecting({ namePrefix: 'api-' })).add(elsewhere);
      const byTag = { disambiguator: 'Fast', sourceDisambiguator: 'Page', ...selecting({ tags: { team: 'x' } }) };
      synced(stack, ['a', 'db-Page'], byTag, 'Second');
      clones(stack, ['z'], { disambiguator: 'Unsynced' }, 'Third');
    });
    const child = { prefix: expect.any(String) };
    expect(names).toEqual([
      SUFFIX,
      'a',
      'api-5xx',
      'b"c',
      { prefix: 'api-' },
      child,
      { suffix: '-Fast' },
      'db-Page',
      { suffix: '-Page' },
    ]);
  });

  test('takes names, ARNs and prefixes that are tokens', async () => {
    sim.seed(metricAlarm('a:b'), metricAlarm('c'));
    const names = await namesFor((stack) => {
      const parameter = (id: string, value: string) => new CfnParameter(stack, id, { default: value }).valueAsString;
      const arn = parameter('Arn', 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:a:b');
      const set = synced(stack, [parameter('Name', 'c')], selecting({ namePrefix: parameter('Prefix', 'p-') }));
      set.add(Alarm.fromAlarmArn(stack, 'ByArn', arn));
    });
    const arn = 'arn:aws:cloudwatch:us-east-1:123456789012:alarm:a:b';
    expect(names).toEqual([SUFFIX, 'c', { prefix: 'c' }, arn, { prefix: 'a:b' }, { prefix: 'p-' }]);
  });

  test.each([
    ['a name', 'x:alarm:y', (stack, token) => Alarm.fromAlarmName(stack, 'Source', token)],
    ['the end of a name', 'alarm:y', (stack, token) => Alarm.fromAlarmName(stack, 'Source', `x:${token}`)],
    [
      'an ARN',
      'arn:aws:cloudwatch:us-east-1:123456789012:alarm:x:alarm:y',
      (stack, token) => Alarm.fromAlarmArn(stack, 'Source', token),
    ],
  ])('matches a name with ":alarm:" in it where a token gives %s', async (_, value, sourceIn) => {
    sim.seed(metricAlarm('x:alarm:y'));
    await namesFor((stack) => {
      const token = new CfnParameter(stack, 'Token', { default: value }).valueAsString;
      synced(stack, [], { alarms: [sourceIn(stack, token)] });
    });
    const matches = compilePattern(detailOf('AlarmChanges'));
    expect([matches({ alarmName: 'x:alarm:y' }), matches({ alarmName: 'unrelated' })]).toEqual([true, false]);
  });

  test('reads a name from an ARN whose other parts are tokens, and so has room for many', async () => {
    const sources = numbered(20);
    sim.seed(...sources.map((name) => metricAlarm(name)));
    const names = await namesFor((stack) => {
      const arnOf = (name) => `arn:${stack.partition}:cloudwatch:us-east-1:123456789012:alarm:${name}`;
      synced(stack, [], { alarms: sources.map((name) => Alarm.fromAlarmArn(stack, name, arnOf(name))) });
    });
    expect(names).toEqual([SUFFIX, ...sources]);
  });

  test('misses no name, however little room there is', () => {
    const name = fc.string({ unit: fc.constantFrom('a', 'b', '-R', '"', 'é', '😀'), minLength: 1, maxLength: 8 });
    const list = fc.array(name, { maxLength: 30 });
    const property = fc.property(list, list, fc.integer({ min: 100, max: 600 }), (names, prefixes, room) => {
      const [sources, selectors] = [names.map((alarm) => ({ alarm })), prefixes.map((namePrefix) => ({ namePrefix }))];
      const alarmName = fitNames(matchesFor({ disambiguator: 'R', sources, selectors }, new Set(), false), room);
      fc.pre(alarmName !== undefined);
      const matches = compilePattern({ alarmName });
      const wanted = [...names, ...prefixes.map((prefix) => `${prefix}x`), 'x-R'];
      expect(wanted.filter((each) => !matches({ alarmName: each }))).toEqual([]);
      expect(matches({ alarmName: 'unrelated' })).toBe(false);
      expect(JSON.stringify(alarmName).length - 2).toBeLessThanOrEqual(room);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('refers to nothing that a condition leaves out', async () => {
    sim.seed(metricAlarm('a'));
    const names = await namesFor((stack) => {
      const condition = new CfnCondition(stack, 'Never', { expression: Fn.conditionEquals('a', 'b') });
      const [one, other] = ['One', 'Other'].map((id) => ownAlarm(stack, id));
      for (const alarm of [one, other]) (alarm.node.defaultChild as CfnResource).cfnOptions.condition = condition;
      resourceOf(synced(stack, [], { alarms: [one] }, 'Absent')).cfnOptions.condition = condition;
      synced(stack, ['a']).add(other);
    });
    expect(names).toEqual([SUFFIX, { prefix: 'Test' }, 'a']);
  });

  test('and the stored request have the generated name of an alarm in another stack', async () => {
    const build = (stack, app) => {
      const set = synced(new Stack(app, 'Second'), [], { alarms: [ownAlarm(stack, 'Own')] });
      resourceOf(set).overrideLogicalId('Mine');
    };
    const names = await namesFor(build);
    const [source] = sim.aws.alarms.names();
    const { Metadata } = sim.aws.stacks.describeStackResource('Second', 'Mine')['StackResourceDetail'];
    expect([names, JSON.parse(Metadata)['clone-alarms:request'].sources]).toEqual([
      [SUFFIX, source, { prefix: source }],
      [{ alarm: source }],
    ]);
  });

  test('shortens names that do not fit to the prefixes that they share', async () => {
    const sources = [...numbered(150, 'payments-latency-'), 'lone', `${'警'.repeat(17)}x😀x😀x`];
    sim.seed(...sources.map((name) => metricAlarm(name)));
    const tens = Array.from({ length: 15 }, (_, ten) => ({
      prefix: `payments-latency-${String(ten).padStart(3, '0')}`,
    }));
    expect(await namesFor((stack) => synced(stack, sources))).toEqual([
      SUFFIX,
      ...tens,
      'lone',
      { prefix: `${'警'.repeat(17)}x😀x` },
    ]);
  });

  test("shortens many generated names to the stack's name, and other tokens to their known start", async () => {
    const names = await namesFor((stack) => {
      const generated = numbered(8).map((id) => ownAlarm(stack, id));
      synced(stack, [], { alarms: generated }).add(Alarm.fromAlarmName(stack, 'Regional', `api-${stack.region}`));
      sim.seed(metricAlarm('api-us-east-1'));
    });
    expect(names).toEqual([SUFFIX, { prefix: 'Test' }, { prefix: 'api-' }]);
  });

  test.each([90, 91, 92, 93, 94, 95])('fits when 20 names have %i characters and share nothing', async (length) => {
    const sources = [...'abcdefghijklmnopqrst'].map((letter) => letter.repeat(length));
    sim.seed(...sources.map((name) => metricAlarm(name)));
    expect(await namesFor((stack) => synced(stack, sources))).toHaveLength(21);
  });

  test.each([
    ['a selector has only tags', (stack) => synced(stack, [], selecting({ tags: { team: 'x' } }))],
    [
      'too many names are unknown',
      (stack) =>
        synced(
          stack,
          numbered(8).map((id) => new CfnParameter(stack, id, { default: id }).valueAsString),
        ),
    ],
  ])('takes any name if %s', async (_, build) => {
    sim.seed(...numbered(8).map((name) => metricAlarm(name)));
    expect(await namesFor(build)).toBeUndefined();
  });
});

test('the rule for composites takes the update and deletion of any, and nothing else', async () => {
  sim.seed(metricAlarm('a'));
  await sim.deploy((stack) => synced(stack, ['a']));
  const { alarms, events } = sim.aws;
  events.rules.delete(rule('AlarmChanges').arn);
  events.matched.length = 0;
  for (const AlarmRule of ['ALARM(a)', 'OK(a)']) alarms.put({ AlarmName: 'holder', AlarmRule });
  alarms.deleteAlarms({ AlarmNames: ['holder'] });
  alarms.put({ ...sim.fields('a'), Threshold: 1 });
  expect(events.matched.map(({ detail }) => detail.operation)).toEqual(['update', 'delete']);
});

test.each([
  [
    'the keys that select',
    selecting({ tags: { team: 'x', tier: '1' } }, { tags: { team: 'y' } }),
    ['team', 'tier', 'clone-alarms:paused-until'],
  ],
  ['only the pause tag where no tag selects', selecting({ namePrefix: 'a' }), ['clone-alarms:paused-until']],
  ['any key where tags are inherited', { inheritTags: true, ...selecting({ tags: { team: 'x' } }) }, undefined],
  [
    'any key where they do not fit',
    selecting(...numbered(20, 'k'.repeat(120)).map((key) => ({ tags: { [key]: 'x' } }))),
    undefined,
  ],
])('the rule for tags takes %s', async (_, props, keys) => {
  expect(await sim.deploy((stack) => synced(stack, [], props))).toEqual(CREATED);
  expect(detailOf('TagChanges')).toEqual({
    service: ['cloudwatch'],
    'resource-type': ['alarm'],
    'changed-tag-keys': keys,
  });
});

describe('metricSyncProblems()', () => {
  const alarmOn = (scopeIn, options?) => (stack, app) => {
    const set = synced(stack, ['a']);
    resourceOf(set).overrideLogicalId('Mine');
    set.metricSyncProblems(options).createAlarm(scopeIn(stack, app), 'Stale', { threshold: 1, evaluationPeriods: 1 });
  };
  const dimensions = (stackName) => [
    { Name: 'LogicalId', Value: 'Mine' },
    { Name: 'StackName', Value: stackName },
  ];

  test('is the maximum over 6 hours', () => {
    expect(
      ofType(
        alarmOn((stack) => stack),
        'AWS::CloudWatch::Alarm',
      )[0].Properties,
    ).toMatchObject({
      Namespace: 'CloneAlarms',
      MetricName: 'SyncProblems',
      Dimensions: dimensions({ Ref: 'AWS::StackName' }),
      Statistic: 'Maximum',
      Period: 21_600,
    });
  });

  test('takes options, and works in another stack', () => {
    const build = alarmOn((_, app) => new Stack(app, 'Watch'), { period: Duration.hours(1), statistic: 'Sum' });
    const [{ Properties }] = ofType(build, 'AWS::CloudWatch::Alarm', 1);
    expect(Properties).toMatchObject({ Dimensions: dimensions('Test'), Statistic: 'Sum', Period: 3600 });
  });

  test('closes no cycle where its alarm is itself a source', async () => {
    const build = (stack) => {
      const set = synced(stack, [], selecting({ namePrefix: 'sync-' }));
      set
        .metricSyncProblems()
        .createAlarm(set, 'Stale', { alarmName: 'sync-stale', threshold: 1, evaluationPeriods: 1 });
    };
    expect([await sim.deploy(build), sim.cloneNames()]).toEqual([CREATED, ['sync-stale-Rollback']]);
  });

  test('needs keepInSync', () => {
    expect(() => clones(new Stack(), ['a']).metricSyncProblems()).toThrow('Set keepInSync: true');
  });
});
