import { mkdirSync, writeFileSync } from 'node:fs';
import { CfnElement, CfnResource, Duration, NestedStack, Stack, Token } from 'aws-cdk-lib';
import { ServerDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Architecture } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { metricAlarm } from '../support/alarms';
import { imported, ownAlarm, synthesize } from '../support/apps';
import { scratchFolder } from '../support/scratch';
import { CREATED, DELETED, simulate } from '../support/simulation';

const sim = simulate();

/** CloneAlarms from a copy of the package with modules of its own. */
function load(version: string) {
  let copy;
  jest.isolateModules(() => {
    copy = jest.requireActual('../../infra').CloneAlarms;
    jest.requireActual('../../infra/private/shared-state').THIS_COPY.version = version;
  });
  return copy;
}

const [One, Other, Newer] = ['0.9.0', '0.9.0', '0.10.0'].map(load);
const X86 = { architecture: Architecture.X86_64 };
const add = (Copy, stack: Stack, source: string, props = {}) =>
  new Copy(stack, source, { alarms: [imported(stack, source)], disambiguator: 'Rollback', ...props });
const ofType = ({ template }, wanted: string) =>
  Object.values<{ Type; Properties }>(template.Resources).filter(({ Type }) => Type === wanted);
const architectureIn = (build) => ofType(synthesize(build)[0], 'AWS::Lambda::Function')[0].Properties.Architectures;

test.each([
  ['the same version', Other],
  ['another version', Newer],
])('configureProvider() reaches a CloneAlarms of %s', (_, Copy) => {
  expect(architectureIn((stack) => [One.configureProvider(stack, X86), add(Copy, stack, 'a')])).toEqual(['x86_64']);
});

test.each([
  ['too late', (stack) => [add(One, stack, 'a'), Other.configureProvider(stack, X86)]],
  ['different architecture', (stack) => [One.configureProvider(stack, {}), Other.configureProvider(stack, X86)]],
])('configureProvider() of another copy is refused as "%s"', (message, build) => {
  expect(() => synthesize(build)).toThrow(message);
});

test('two copies give the template that one copy gives', () => {
  const templateWith = (Second) =>
    synthesize((stack) => {
      const first = add(One, stack, 'a', { keepInSync: true });
      const second = add(Second, stack, 'b', { keepInSync: true, inheritTags: true });
      const group = new ServerDeploymentGroup(stack, 'Group');
      for (const each of [first, second]) {
        each.attachToDeploymentGroup(group);
        each.attachToStack({ bakeTime: Duration.minutes(30) });
      }
      add(Second, stack, 'c', { disambiguator: 'Fast' }).add(first.clones()[0]);
    })[0].template;
  expect(templateWith(Other)).toEqual(templateWith(One));
});

test("an older version uses a newer version's provider", async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'));
  const build = (stack) => [add(Newer, stack, 'a', { keepInSync: true }), add(One, stack, 'b', { keepInSync: true })];
  expect([await sim.deploy(build), sim.cloneNames()]).toEqual([CREATED, ['a-Rollback', 'b-Rollback']]);
  expect([await sim.destroy(), sim.cloneNames()]).toEqual([DELETED, []]);
});

test("a newer version refuses an older version's provider, but not in a stack of its own", () => {
  expect(() => synthesize((stack) => [add(One, stack, 'a'), add(Newer, stack, 'b')])).toThrow(
    /Test\/b: .*0\.10\.0.*0\.9\.0.*npm ls cdk-clone-alarms/,
  );
  const apart = (stack) => [add(One, stack, 'a'), add(Newer, new NestedStack(stack, 'Nested'), 'b')];
  expect(ofType(synthesize(apart)[0], 'Custom::CloneAlarms')).toHaveLength(1);
});

describe('with a release that shares no state', () => {
  const oldProvider = (stack) => new Construct(stack, 'CloneAlarmsProvider');
  const oldResource = (stack) => new CfnResource(stack, 'Old', { type: 'Custom::CloneAlarms' });

  test.each([
    ['its provider', (stack) => [oldProvider(stack), add(One, stack, 'a')]],
    ['its resource in our stack', (stack) => [add(One, stack, 'a'), oldResource(stack)]],
    ['options that it would ignore', (stack) => [One.configureProvider(stack, X86), oldProvider(stack)]],
  ])('%s is refused', (_, build) => {
    expect(() => synthesize(build)).toThrow(/earlier release.*npm ls cdk-clone-alarms/);
  });

  test('its configureProvider() takes effect', () => {
    const folder = `${scratchFolder()}/dist/infra/private/provider`;
    mkdirSync(folder, { recursive: true });
    writeFileSync(
      `${folder}/configuration.js`,
      `const given = new WeakMap();
       exports.configureProvider = (stack, options) => given.set(stack, options);
       exports.providerOptionsFor = (reader) => given.get(reader.node.scope) ?? {};`,
    );
    const { configureProvider } = jest.requireActual(`${folder}/configuration.js`);
    expect(architectureIn((stack) => [configureProvider(stack, X86), add(One, stack, 'a')])).toEqual(['x86_64']);
  });
});

test('a parameter from a second copy of aws-cdk-lib is known as one, and its change reaches the clones', () => {
  // The same members and jsii type as CfnParameter, but another class.
  class Foreign extends CfnElement {
    static [Symbol.for('jsii.rtti')] = { fqn: 'aws-cdk-lib.CfnParameter' };
    _toCloudFormation = () => ({
      Parameters: { [this.logicalId]: { Type: 'Number', Default: this.node.tryGetContext('n') } },
    });
  }
  const fingerprintWith = (value: number) => {
    const [artifact] = synthesize((stack, app) => {
      stack.node.setContext('n', value);
      new Foreign(stack, 'Limit');
      const source = ownAlarm(stack, 'Source', { alarmName: 'a', threshold: Token.asNumber({ Ref: 'Limit' }) });
      new One(new Stack(app, 'Guard'), 'Clones', { alarms: [source], disambiguator: 'Rollback' });
    }).slice(-1);
    return ofType(artifact, 'Custom::CloneAlarms')[0].Properties.fingerprint;
  };
  expect(fingerprintWith(1)).not.toEqual(fingerprintWith(2));
});
