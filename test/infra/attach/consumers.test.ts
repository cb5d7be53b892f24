// Each kind of consumer, from the synthesized template to a stopped deployment on the stand-in.
import { CfnCondition, CfnParameter, Fn, NestedStack, Stack, type CfnResource } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import { Caller } from '../../../lambda/aws/caller';
import { parseRequest } from '../../../lambda/core/request/parse-request';
import { readDeployments } from '../../../lambda/survey/deployments';
import { metricAlarm } from '../../support/alarms';
import { clones, imported, ownAlarm, synthesize } from '../../support/apps';
import { CREATED, DELETED, simulate, UPDATED } from '../../support/simulation';
import { alarmOn, KINDS, watchedBy } from './support';

const MINUTE = 60_000;
const ANY = 'shop-Any-Rollback';

const sim = simulate();
beforeEach(() => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), metricAlarm('own'));
  sim.aws.alarms.evaluatesComposites = true;
});

/** Reads the deployments as the provider does: from the deployed request, and with no more than its role allows. */
function readAsProvider(operations = false) {
  const [role] = [...sim.aws.functions.configs.values()].map((config) => config.role);
  const [, name] = /^(.*)-CloneAlarmsProviderRole/.exec(role);
  const stack = sim.aws.stacks.get(name);
  const { properties } = [...stack.resources.values()].find(({ type }) => type === 'Custom::CloneAlarms');
  const { functions } = sim.aws;
  const roleOf = jest.spyOn(functions, 'roleOf').mockReturnValue(role);
  const aws = { ...(sim.connect() as object), caller: new Caller({ attempts: 1, throttles: 1, denial: 0 }) };
  const read = readDeployments(aws as never, { stackId: stack.id, request: parseRequest(properties) }, 0);
  return sim
    .run(read.finally(() => roleOf.mockRestore()))
    .then((all) => all.filter(({ consumer }) => (consumer.kind === 'stack') === operations));
}

describe.each(Object.keys(KINDS))('an attached %s', (kind) => {
  const { make, attach, nameOf } = KINDS[kind];
  const isComposite = kind === 'environment';
  const expected = (...names: string[]) => (isComposite ? [ANY] : names);
  const set = (stack: Stack, names: string[], props = {}, id?: string) =>
    clones(stack, names, { ...(isComposite ? { anyAlarmPrefix: 'shop' } : {}), ...props }, id);
  const watched = () => watchedBy(sim.aws.deployments.get(kind));

  async function expectRollbackOn(clone: string) {
    setTimeout(() => sim.aws.alarms.setState(clone, 'ALARM'), 2 * MINUTE - 1);
    const rollout = await sim.run(sim.aws.deployments.run(kind, 10 * MINUTE));
    expect(rollout).toMatchObject({ stoppedAt: rollout.start + 2 * MINUTE, rollsBack: true });
    expect((await readAsProvider()).at(-1)).toMatchObject({ outcome: 'stopped', stoppedBy: expected(clone) });
  }

  test('lets a good deployment through, and rolls a bad one back', async () => {
    expect(await sim.deploy((stack) => attach(set(stack, ['a', 'b']), make(stack)))).toEqual(CREATED);
    expect(await sim.run(sim.aws.deployments.run(kind, 10 * MINUTE))).not.toHaveProperty('stoppedAt');
    await expectRollbackOn('b-Rollback');
    expect((await readAsProvider()).map(({ outcome }) => outcome)).toEqual(['succeeded', 'stopped']);
    expect(await readAsProvider(true)).toMatchObject([{ consumer: { name: 'Test' }, outcome: 'succeeded' }]);
    expect(await sim.destroy()).toEqual(DELETED);
  });

  test('is deployed after the clones', async () => {
    const put = jest.spyOn(sim.aws.deployments, 'put').mockImplementation(() => sim.cloneNames().join());
    await sim.deploy((stack) => attach(set(stack, ['a']), make(stack)));
    expect(put.mock.results[0].value).toContain('a-Rollback');
  });

  test('keeps its own alarms, takes later sources and a second construct, and can be attached twice', async () => {
    await sim.deploy((stack) => {
      const [consumer, first] = [make(stack, ['own']), set(stack, ['a'])];
      attach(first, consumer);
      attach(first, consumer);
      first.add(imported(stack, 'b'));
      attach(set(stack, ['a'], { disambiguator: 'Fast' }, 'Second'), consumer);
    });
    expect(watched()).toEqual(
      isComposite ? ['own', ANY, 'shop-Any-Fast'] : ['own', 'a-Rollback', 'b-Rollback', 'a-Fast'],
    );
  });

  test("watches a conditional source's clone only where it exists", async () => {
    const app = (stack: Stack) => {
      const source = ownAlarm(stack, 'Maybe');
      const expression = Fn.conditionEquals(new CfnParameter(stack, 'On').valueAsString, 'yes');
      (source.node.defaultChild as CfnResource).cfnOptions.condition = new CfnCondition(stack, 'IsOn', { expression });
      attach(set(stack, [], { alarms: [source] }), make(stack));
    };
    expect(await sim.deploy(app, { parameters: { On: 'no' } })).toEqual(CREATED);
    expect(watched()).toEqual(expected());
    expect(await sim.deploy(app, { parameters: { On: 'yes' } })).toEqual(UPDATED);
    await expectRollbackOn(sim.cloneNames().find((name) => name.includes('Maybe')));
  });

  test('may itself have a condition', async () => {
    const app = (stack: Stack) => {
      const consumer = make(stack);
      attach(set(stack, ['a']), consumer);
      const expression = Fn.conditionEquals(new CfnParameter(stack, 'On').valueAsString, 'yes');
      consumer.node.defaultChild.cfnOptions.condition = new CfnCondition(stack, 'IsOn', { expression });
    };
    expect(await sim.deploy(app, { parameters: { On: 'no' } })).toEqual(CREATED);
    expect(await readAsProvider()).toEqual([]);
    expect(await sim.deploy(app, { parameters: { On: 'yes' } })).toEqual(UPDATED);
    await expectRollbackOn('a-Rollback');
  });

  const beside = (stack: Stack) => new Stack(stack.node.root, 'Other');
  const nested = (stack: Stack, id = 'Nested') => new NestedStack(stack, id);
  const PLACES: [string, (stack: Stack) => [clones: Stack, consumer: Stack]][] = [
    ['the same stack', (stack) => [stack, stack]],
    ['another stack', (stack) => [beside(stack), stack]],
    ['a nested stack', (stack) => [stack, nested(stack)]],
    ['the parent stack', (stack) => [nested(stack), stack]],
    ['a sibling nested stack', (stack) => [nested(stack), nested(stack, 'Sibling')]],
    ["another stack's nested stack", (stack) => [stack, nested(beside(stack))]],
  ];

  // The order of deploys is decided in the same way for every kind, so one kind stands for all in the rarer places.
  describe.each(kind === 'deploymentGroup' ? PLACES : PLACES.slice(0, 3))('in %s', (_, placesIn) => {
    test('can be attached, read, and detached again', async () => {
      const app = (isAttached: boolean) => (stack: Stack) => {
        const [here, there] = placesIn(stack);
        const [rollback, consumer] = [set(here, ['a']), make(there)];
        if (isAttached) attach(rollback, consumer);
      };
      expect(await sim.deploy(app(true))).toEqual(CREATED);
      await expectRollbackOn('a-Rollback');
      expect(await sim.deploy(app(false))).toEqual(UPDATED);
      expect(watched()).toEqual([]);
    });

    test.each(['named', 'selected'])('watches the clone of a %s alarm on itself', async (how) => {
      sim.aws.deployments.watchesComposites = how === 'selected';
      const app = (stack: Stack) => {
        const [here, there] = placesIn(stack);
        const consumer = make(there);
        const alarms = [alarmOn(here, nameOf(consumer), { alarmName: 'self' })];
        const sources = how === 'named' ? { alarms } : { selectors: [{ namePrefix: 'self' }], anyAlarmPrefix: 'shop' };
        attach(set(here, [], sources), consumer);
      };
      expect(await sim.deploy(app)).toEqual(CREATED);
      expect(watched()).toEqual(how === 'named' ? expected('self-Rollback') : [ANY]);
      if (how === 'named') await expectRollbackOn('self-Rollback');
      else expect(sim.aws.alarms.get(ANY).children).toEqual(['self-Rollback']);
    });

    test('is left alone by a bypass, which the next deploy undoes', async () => {
      const deploy = async (bypass: string) => {
        const app = (stack: Stack) => {
          const [here, there] = placesIn(stack);
          const scope = new Construct(here, 'Scope');
          scope.node.setContext('cdk-clone-alarms:bypass', bypass);
          // A generated name needs an export, which the bypass must keep.
          attach(set(scope as Stack, [], { alarms: [ownAlarm(here, 'Generated')] }), make(there, ['own']));
        };
        return [await sim.deploy(app), sim.aws.count(/DeleteAlarms/), watched()];
      };
      const [, , before] = await deploy('false');
      expect(before).toEqual(['own', expect.stringMatching(isComposite ? ANY : /Generated.*-Rollback$/)]);
      expect(await deploy('true')).toEqual([UPDATED, 0, ['own']]);
      expect(await deploy('false')).toEqual([UPDATED, 0, before]);
    });
  });

  test('is the only consumer whose deployments the provider may read', async () => {
    await sim.deploy((stack) => {
      attach(set(stack, ['a']), make(stack));
      make(stack, [], 'Stranger');
    });
    const { resources } = sim.aws.stacks.get('Test');
    const stranger = [...resources.values()].find(
      ({ logicalId, type }) =>
        /^Stranger/.test(logicalId) && /Group$|Service$|Environment$/.test(type) && !/EC2|Logs/.test(type),
    );
    const { parent, name } = sim.aws.deployments.get(stranger.physicalId.split('/').at(-1));
    const request = [...resources.values()].find(({ type }) => type === 'Custom::CloneAlarms');
    Object.assign(request.properties, { attachments: [{ kind, parent, name }] });
    await expect(readAsProvider()).rejects.toThrow('is not authorized');
  });

  test('has no deployments, and costs no wait, in the deploy that first attaches it', async () => {
    const app = (isAttached: boolean) => (stack: Stack) => {
      const [rollback, consumer] = [set(stack, ['a']), make(stack)];
      if (isAttached) attach(rollback, consumer);
    };
    await sim.deploy(app(false));
    sim.aws.deployments.seed(kind, { start: Date.now() });
    const stack = sim.aws.stacks.get('Test');
    const [{ template }] = synthesize(app(true));
    const { Properties } = Object.values(template.Resources).find(({ Type }) => Type === 'Custom::CloneAlarms');
    const resource = { stackId: stack.id, request: { attachments: Properties.attachments as never } };
    sim.aws.calls.length = 0;
    expect(await sim.run(readDeployments(sim.connect(), resource, Date.now() / 1000 + 1))).toEqual([]);
    expect(sim.aws.count(/Deployment/)).toBe(0);
    await sim.deploy(app(true));
    expect(await readAsProvider()).toMatchObject([{ outcome: 'in-progress' }]);
  });
});
