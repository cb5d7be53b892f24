import { App, Aspects, AssetStaging, CfnParameter, CfnResource, Duration, NestedStack, Stack, Tags } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Alarm, CfnAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { clones, imported, numbered, ownAlarm, requestIn, synthesize } from '../support/apps';

const HERE = { account: '111111111111', region: 'eu-west-1' };
const stackIn = (app, env, id = 'Placed') => new Stack(app, id, { env });
const withProps = (props) => (stack) => clones(stack, ['a'], props);

test.each([
  [
    'the ARN of a dashboard',
    (stack) => clones(stack, [], { alarms: [Alarm.fromAlarmArn(stack, 'A', 'arn:aws:cloudwatch::1:dashboard:a')] }),
    "that is not an alarm's ARN",
  ],
  ['no sources', (stack) => clones(stack, []), 'There is nothing to clone'],
  ...[0, -1, NaN, Infinity].map((value) => [
    `a multiplier of ${value}`,
    withProps({ scale: { datapointsToAlarmMultiplier: value } }),
    `datapointsToAlarmMultiplier must be a positive finite number, but is ${value}`,
  ]),
  ...['', ' ', 'a*', 'a b', '-a', 'x'.repeat(65), undefined].map((value) => [
    `the disambiguator ${JSON.stringify(value)}`,
    withProps({ disambiguator: value }),
    'disambiguator must be 1 to 64',
  ]),
  [
    'a token as disambiguator',
    (stack) => withProps({ disambiguator: new CfnParameter(stack, 'D').valueAsString })(stack),
    'disambiguator is a token',
  ],
  ['equal disambiguators', withProps({ sourceDisambiguator: 'Rollback' }), 'disambiguator equals sourceDisambiguator'],
  [
    'neverMiss with a looser threshold',
    withProps({ scale: { neverMiss: true, thresholdMultiplier: 1.1 } }),
    'neverMiss cannot hold',
  ],
  [
    'a minPeriod of 90 seconds',
    withProps({ scale: { minPeriod: Duration.seconds(90) } }),
    'minPeriod must be a multiple of 60 seconds',
  ],
  [
    'M above N',
    (stack) =>
      withProps({ overrides: { evaluationPeriods: 2 } })(stack).add(imported(stack, 'b'), {
        overrides: { datapointsToAlarm: 3 },
      }),
    'Cannot clone "b": datapointsToAlarm is above',
  ],
  [
    'two sources with one clone name',
    (stack) => clones(stack, ['a', 'a-Critical'], { sourceDisambiguator: 'Critical' }),
    'would be named "a-Rollback", as would that of "a"',
  ],
  [
    'two constructs with one clone name',
    (stack) => [clones(stack, ['a']), clones(stack, ['a'], {}, 'Second')],
    'Test/Clones also makes a clone named "a-Rollback"',
  ],
  [
    'a source in another Region',
    (_, app) =>
      clones(stackIn(app, HERE), [], {
        alarms: [ownAlarm(stackIn(app, { ...HERE, region: 'us-east-1' }, 'Far'), 'A', { alarmName: 'a' })],
      }),
    'Cannot clone "a": it is in us-east-1, and this stack is in eu-west-1',
  ],
  [
    'a source in another account',
    (stack, app) =>
      clones(stackIn(app, HERE), [], {
        alarms: [Alarm.fromAlarmArn(stack, 'A', 'arn:aws:cloudwatch:eu-west-1:222222222222:alarm:a')],
      }),
    'it is in 222222222222',
  ],
  [
    'a handle on no source',
    (stack) => clones(stack, ['a']).cloneOf(imported(stack, 'b')),
    'Cannot clone "b": its clone is referred to, but it is not a source',
  ],
  [
    'the plain name of a generated one',
    (stack) => clones(stack, ['a']).cloneNameOf(ownAlarm(stack, 'Unnamed')),
    'Give it a literal alarmName',
  ],
  [
    'six actions',
    (stack) => clones(stack, ['a']).addOkAction(...numbered(6).map((id) => new SnsAction(new Topic(stack, id)))),
    'takes 5 actions for each state, not 6',
  ],
  ['a reserved tag', (stack) => Tags.of(clones(stack, ['a'])).add('clone-alarms:stack', 'x'), 'has a reserved prefix'],
])('%s fails at synthesis', (_, build, message) => expect(() => synthesize(build as never)).toThrow(message as string));

test('synthesis is deterministic, and the request holds only what was given', () => {
  const build = (stack) => clones(stack, ['a', 'a']);
  expect(synthesize(build)[0].template).toEqual(synthesize(build)[0].template);
  expect(requestIn(build)).toEqual({
    ServiceToken: { 'Fn::GetAtt': ['CloneAlarmsProviderHandler31860467', 'Arn'] },
    ServiceTimeout: 1206,
    formatVersion: '1',
    disambiguator: 'Rollback',
    scale: { thresholdMultiplier: 0.8 },
    sources: [{ alarm: 'a' }],
    providerHash: expect.any(String),
  });
});

test("a change of the provider's code changes the resource, so that corrected rules reach the clones", () => {
  const [before, after] = ['one release', 'the next'].map((salt) =>
    requestIn((stack) => {
      stack.node.setContext('@aws-cdk/core:assetHashSalt', salt);
      // CDK caches an asset's hash by its path.
      AssetStaging.clearAssetHashCache();
      clones(stack, ['a']);
    }),
  );
  expect(after).not.toEqual(before);
});

test('a stack has one provider, with a log group of its own', () => {
  const stack = new Stack();
  clones(stack, ['a']);
  clones(stack, ['b'], {}, 'Second');
  const template = Template.fromStack(stack);
  template.resourceCountIs('AWS::Lambda::Function', 1);
  template.hasResourceProperties('AWS::Lambda::Function', {
    Runtime: 'nodejs24.x',
    Architectures: ['arm64'],
    LoggingConfig: { LogGroup: Match.anyValue() },
  });
  expect(Object.values(template.findResources('AWS::Logs::LogGroup'))).toMatchObject([
    { Properties: { RetentionInDays: 30 } },
  ]);
});

test('a named source of another stack is deployed first, and adds no export', () => {
  const stacks = synthesize((stack, app) => {
    const other = new Stack(app, 'Other');
    const threshold = new CfnParameter(other, 'Threshold', { type: 'Number' }).valueAsNumber;
    clones(stack, [], { alarms: [ownAlarm(other, 'A', { alarmName: 'a', threshold })] });
  });
  expect(stacks.map(({ name, template }) => [name, template.Outputs])).toEqual([
    ['Other', undefined],
    ['Test', undefined],
  ]);
});

test.each([
  ['its property', (alarm) => (alarm.alarmName = 'prod-a')],
  ['an override', (alarm) => alarm.addPropertyOverride('AlarmName', 'prod-a')],
])('a source that an aspect renames through %s is referred to by its final name', (_, rename) => {
  const request = requestIn((stack) => {
    const source = ownAlarm(stack, 'A', { alarmName: 'a' });
    clones(stack, [], { alarms: [source] }).cloneOf(source);
    Aspects.of(stack).add({ visit: (node) => void (node instanceof CfnAlarm && rename(node)) });
  });
  expect(request.sources).toEqual([{ alarm: 'prod-a', referenced: true }]);
});

test("the stack's own tags reach the clones", () => {
  expect(requestIn((_, app) => clones(new Stack(app, 'Tagged', { tags: { team: 'red' } }), ['a'])).tags).toEqual([
    { key: 'team', value: 'red' },
  ]);
});

test('a selector waits for, and follows, a matching alarm in a nested stack', () => {
  const [before, after] = [1, 2].map((threshold) =>
    requestIn((stack) => {
      clones(stack, [], { selectors: [{ namePrefix: 'pay-' }] });
      ownAlarm(new NestedStack(stack, 'Nested'), 'A', { alarmName: 'pay-a', threshold });
    }),
  );
  expect(before.fingerprint).toEqual([expect.any(String), { Ref: expect.stringMatching(/^NestedNestedStack/) }]);
  expect(after.fingerprint[0]).not.toBe(before.fingerprint[0]);
});

test('a selector leaves alone the alarms that cannot match, and warns of one that comes after the clones', () => {
  const stack = new Stack(new App(), 'Test');
  const set = clones(stack, [], { selectors: [{ namePrefix: 'pay-' }] });
  ownAlarm(stack, 'Other', { alarmName: 'cart-a' });
  ownAlarm(stack, 'Regional', { alarmName: `cart-${stack.region}` });
  ownAlarm(stack, 'Unnamed');
  const user = new CfnResource(stack, 'User', {
    type: 'AWS::ECS::Service',
    properties: { Alarm: set.anyAlarm().alarmName },
  });
  ownAlarm(stack, 'Late', { alarmName: 'pay-late', alarmDescription: user.ref });
  const [{ Properties }] = Object.values(Template.fromStack(stack).findResources('Custom::CloneAlarms'));
  expect([Properties.stackAlarms, Properties.fingerprint]).toEqual([undefined, undefined]);
  Annotations.fromStack(stack).hasWarning('*', Match.stringLikeRegexp('Test/Late/Resource may be a source'));
});
