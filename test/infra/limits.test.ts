import { readFileSync } from 'node:fs';
import { Duration, NestedStack, Stack, Stage } from 'aws-cdk-lib';
import { Annotations, Match } from 'aws-cdk-lib/assertions';
import { Policy, PolicyDocument, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { CloneAlarms } from '../../infra';
import { metricAlarm } from '../support/alarms';
import { clones, numbered, synthesize } from '../support/apps';
import { CREATED, DELETED, simulate } from '../support/simulation';

const sim = simulate();
const LONG = 'S'.repeat(128);
const TOO_LARGE = /inline policies of the role .* 10,240/;
const env = { account: '123456789012', region: 'us-east-1' };
const lambda = new ServicePrincipal('lambda.amazonaws.com');

/** A statement of about `size` characters. */
const statementOf = (size: number) =>
  new PolicyStatement({ actions: ['s3:GetObject'], resources: [`arn:aws:s3:::${'b'.repeat(size)}`] });
const granting = (size: number) => (stack) =>
  clones(stack, ['a'], { keepInSync: true }).grantPrincipal.addToPrincipalPolicy(statementOf(size));

describe("the role's inline policies", () => {
  test('too many disambiguators are refused, with the remedy and the line of the call', () => {
    const build = (stack) => numbered(60, 'Team').map((word) => clones(stack, ['a'], { disambiguator: word }, word));
    expect(() => synthesize(build)).toThrow(/10,240[^]*several stacks[^]*support.apps\.ts:\d+/);
  });

  test.each([
    ['a short name', 'Test', (stack) => stack],
    ['a long name', LONG, (stack) => stack],
    ['a parent', 'Test', (stack) => new NestedStack(stack, 'Nested')],
  ])('in a stack with %s, a grant is refused only close to where IAM refuses it', async (_, name, scopeIn) => {
    sim.seed(metricAlarm('a'));
    const app = (size: number) => (stack) => granting(size)(scopeIn(stack));
    let [accepted, refused] = [0, 8192];
    while (refused - accepted > 64) {
      const size = (accepted + refused) / 2;
      try {
        synthesize(app(size), name);
        accepted = size;
      } catch (error) {
        expect(error.message).toMatch(TOO_LARGE);
        refused = size;
      }
    }
    expect(await sim.deploy(app(accepted), { name })).toEqual(CREATED);
    const [{ role }] = sim.aws.functions.configs.values();
    const more = () => sim.aws.iam.setPolicy('more', [role], [statementOf(200).toStatementJson()]);
    expect(more).toThrow('Maximum policy size');
  });

  test('policies that fit only in Regions with short names get a warning, unless the Region is known', () => {
    const warningsIn = (props) => {
      let stack: Stack;
      synthesize((_, app) => {
        stack = new Stack(app, 'Full', props);
        const resources = numbered(160).map((name) => stack.formatArn({ service: 'sns', resource: name }));
        const statements = [new PolicyStatement({ actions: ['sns:Publish'], resources })];
        new Policy(stack, 'Mine', { statements, roles: [clones(stack, ['a']).grantPrincipal as Role] });
      });
      return Annotations.fromStack(stack).findWarning('*', Match.stringLikeRegexp('10,240')).length;
    };
    expect([warningsIn({}), warningsIn({ env })]).toEqual([1, 0]);
  });

  test("a given role's own policies count", () => {
    const build = (stack) => {
      const inlinePolicies = { own: new PolicyDocument({ statements: [statementOf(9000)] }) };
      CloneAlarms.configureProvider(stack, { role: new Role(stack, 'Mine', { assumedBy: lambda, inlinePolicies }) });
      clones(stack, ['a']);
    };
    expect(() => synthesize(build)).toThrow(TOO_LARGE);
  });

  const sharing = (stackFor) => (stack, app) => {
    for (const id of numbered(5)) {
      const each = stackFor(stack, app, id);
      CloneAlarms.configureProvider(each, { role: Role.fromRoleName(each, 'Shared', 'shared') });
      clones(each, ['a']);
    }
  };

  test.each([
    ['stacks', (_, app, id) => new Stack(app, id)],
    ['nested stacks', (stack, _, id) => new NestedStack(stack, id)],
    ['stages of one account', (_, app, id) => new Stack(new Stage(app, id, { env }), 'Service')],
  ])('%s that share a role count together', (_, stackFor) => {
    expect(() => synthesize(sharing(stackFor))).toThrow(/10,240[^]*a role of its own/);
  });

  test('nested stacks count towards the role that their parent made', () => {
    const build = (stack) => {
      CloneAlarms.configureProvider(stack, { role: new Role(stack, 'Mine', { assumedBy: lambda }) });
      for (const id of numbered(5)) clones(new NestedStack(stack, id), ['a']);
    };
    expect(() => synthesize(build)).toThrow(TOO_LARGE);
  });

  test('roles of the same name in different accounts are counted apart', () => {
    const inAccount = (_, app, id) => new Stack(app, id, { env: { account: id.slice(1).padStart(12, '1') } });
    expect(synthesize(sharing(inAccount))).toHaveLength(6);
  });
});

describe('a stack with a name of 128 characters', () => {
  const nestedTwice = (stack) => new NestedStack(new NestedStack(stack, 'N'.repeat(30)), 'M'.repeat(30));
  const longest = (stack) => {
    const props = { disambiguator: 'D'.repeat(64), keepInSync: true, calibration: {}, inheritActions: true };
    const construct = clones(stack, ['a'], props, 'C'.repeat(300));
    construct.attachToStack({ bakeTime: Duration.minutes(30) });
    return construct;
  };

  test.each([
    ['itself', (stack) => stack],
    ['nested twice', nestedTwice],
  ])('has no name that is too long, %s', async (_, scopeIn) => {
    sim.seed(metricAlarm('a'));
    const build = (stack) => {
      const scope = scopeIn(stack);
      scope.exportValue(longest(scope).anyAlarm().alarmName, { name: 'Any' });
    };
    expect(await sim.deploy(build, { name: LONG })).toEqual(CREATED);
    const clonesMade = sim.cloneNames().map((name) => sim.aws.alarms.get(name));
    const longestOf = (texts: string[]) => Math.max(...texts.map(({ length }) => length));
    const resources = sim.aws.stacks.all.flatMap((stack) => [...stack.resources.values()]);
    const ofType = (wanted: string) => resources.filter(({ type }) => type === wanted);
    expect(clonesMade).toHaveLength(2);
    expect(longestOf(sim.cloneNames())).toBeLessThanOrEqual(255);
    expect(longestOf(clonesMade.flatMap(({ tags }) => Object.values(tags)))).toBeLessThanOrEqual(256);
    expect(longestOf(ofType('AWS::IAM::Policy').map(({ properties }) => properties.PolicyName))).toBeLessThan(129);
    expect(longestOf(ofType('AWS::Lambda::Function').map(({ physicalId }) => physicalId))).toBeLessThanOrEqual(64);
    expect([await sim.destroy(LONG), sim.cloneNames()]).toEqual([DELETED, []]);
  });

  test("leaves room in a precreated role's statements for a nested stack's shortened name", () => {
    const [{ folder }] = synthesize((stack) => {
      Role.customizeRoles(stack, { usePrecreatedRoles: { [`${LONG}/Nested/CloneAlarmsProvider/Role`]: 'given' } });
      clones(new NestedStack(stack, 'Nested'), ['a'], { calibration: {} });
    }, LONG);
    const patterns = readFileSync(`${folder}/iam-policy-report.json`, 'utf8').match(/stack\/[^"]+/g);
    expect(new Set(patterns)).toEqual(new Set([`stack/${'S'.repeat(56)}*/*`]));
  });
});
