// The clones' names, as other stacks read them.
import { App, Aws, CfnOutput, Fn, ScopedAws, Stack, Stage } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { metricAlarm } from '../support/alarms';
import { clones, imported, ownAlarm } from '../support/apps';
import { simulate, UPDATED } from '../support/simulation';

const STRENGTH = '@aws-cdk/core:defaultCrossStackReferences';
const IRELAND = { account: '111111111111', region: 'eu-west-1' };

/** Both names that promise no dependency, with `part` in them. */
function namesWith(stack: Stack, part: string) {
  const source = ownAlarm(stack, 'Errors', { alarmName: `${part}-errors` });
  const set = clones(stack, [], { alarms: [source], anyAlarmPrefix: part });
  return `${set.cloneNameOf(source)} ${set.anyAlarmName()}`;
}

function readIn(reader: Stack, value: string) {
  new CfnOutput(reader, 'Value', { value });
  return Template.fromStack(reader).toJSON().Outputs.Value.Value;
}

describe.each<[string, (stack: Stack) => string]>([
  ['Aws.STACK_NAME', () => Aws.STACK_NAME],
  ['Fn.sub', () => Fn.sub('${AWS::StackName}')],
  ['ScopedAws', (stack) => new ScopedAws(stack).stackName],
])("a name with the stack's name from %s", (_, partOf) => {
  test.each<[string, (app: App) => Stack]>([
    ['another stack', (app) => new Stack(app, 'Reader')],
    ['another stage', (app) => new Stack(new Stage(app, 'Later'), 'Reader')],
  ])('is plain text in %s, which does not depend on the clones', (_, readerIn) => {
    const app = new App();
    const [stack, reader] = [new Stack(app, 'Shop'), readerIn(app)];
    expect(readIn(reader, namesWith(stack, partOf(stack)))).toBe('Shop-errors-Rollback Shop-Any-Rollback');
    expect(reader.dependencies).toEqual([]);
  });
});

test.each([
  [Aws.REGION, 'eu-west-1'],
  [Fn.sub('${AWS::Region}'), 'eu-west-1'],
  [Aws.ACCOUNT_ID, '111111111111'],
])("a name with a pseudo parameter means the clones' Region or account (%#)", (part, expected) => {
  const app = new App();
  const reader = new Stack(app, 'Reader', { env: { account: '222222222222', region: 'us-east-1' } });
  const names = namesWith(new Stack(app, 'Shop', { env: IRELAND }), part);
  expect(readIn(reader, names)).toBe(`${expected}-errors-Rollback ${expected}-Any-Rollback`);
});

describe.each(['weak', 'both'])('with %s references', (strength) => {
  const stacks = (env = IRELAND) => {
    const app = new App({ context: { [STRENGTH]: strength } });
    return [new Stack(app, 'Shop', { env: IRELAND }), new Stack(app, 'Reader', { env })];
  };

  test('a handle is plain text in another stack, which is deployed after the clones', () => {
    const [stack, reader] = stacks();
    const set = clones(stack, ['a'], { anyAlarmPrefix: 'shop' });
    const names = `${set.cloneOf(imported(stack, 'a')).alarmName} ${set.anyAlarm().alarmName}`;
    expect(readIn(reader, names)).toBe('a-Rollback shop-Any-Rollback');
    expect(reader.dependencies.map(({ stackName }) => stackName)).toEqual(['Shop']);
  });

  test("the request looks a generated name up in the source's stack only once", () => {
    const [stack, reader] = stacks();
    const source = ownAlarm(stack, 'Generated');
    clones(reader, [], { alarms: [source] }).cloneOf(source);
    const requests = Template.fromStack(reader).findResources('Custom::CloneAlarms');
    expect(JSON.stringify(requests).match(/Fn::(GetStackOutput|ImportValue)/g)).toHaveLength(1);
  });
});

describe('on the stand-in', () => {
  const sim = simulate();

  test("a stack that an earlier release made import the stack's name can be upgraded", async () => {
    sim.seed(metricAlarm('a'));
    const app = (asReleased: boolean) => (stack, root) => {
      const set = clones(stack, ['a'], { anyAlarmPrefix: Aws.STACK_NAME });
      const value = asReleased ? `${new ScopedAws(stack).stackName}-Any-Rollback` : set.anyAlarmName();
      ownAlarm(new Stack(root, 'User'), 'User', { alarmDescription: value });
    };
    await sim.deploy(app(true));
    expect(await sim.deploy(app(false))).toEqual(UPDATED);
    expect([...sim.aws.stacks.get('User').imports]).toEqual([]);
  });
});
