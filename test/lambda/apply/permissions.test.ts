import { Tags } from 'aws-cdk-lib';
import { ARN, composite, metricAlarm } from '../../support/alarms';
import { clones, failAfter } from '../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate, UPDATED } from '../../support/simulation';

describe.each([false, true])("where IAM sees composites' tags: %s", (compositeTagKeys) => {
  const sim = simulate({ compositeTagKeys });
  const denials = () => sim.aws.calls.filter(({ error }) => error);
  const set =
    (disambiguator: string, id = 'Clones', team = 'red') =>
    (stack) => {
      const construct = clones(stack, ['c'], { disambiguator }, id);
      Tags.of(construct).add(team, 'yes');
      construct.anyAlarm();
      return construct;
    };
  const endingIn = (word: string) => [expect.stringMatching(`-Any-${word}$`), `a-${word}`, `c-${word}`];

  beforeEach(async () => {
    sim.seed(metricAlarm('a'), composite('c', 'ALARM(a)'));
    expect(await sim.deploy(set('Rollback'))).toEqual(CREATED);
  });

  test('the role can make, tag, untag and delete composites', async () => {
    expect(await sim.deploy(set('Rollback', 'Clones', 'blue'))).toEqual(UPDATED);
    expect([sim.userTags('c-Rollback'), denials()]).toEqual([{ blue: 'yes' }, []]);
    expect([await sim.destroy(), sim.aws.alarms.names(), denials()]).toEqual([DELETED, ['a', 'c'], []]);
  });

  test('it suffices for a changed disambiguator, forwards and back', async () => {
    expect(await sim.deploy((stack) => failAfter(set('Fast')(stack)))).toEqual(ROLLED_BACK);
    expect([sim.cloneNames(), denials()]).toEqual([endingIn('Rollback'), []]);
    expect(await sim.deploy(set('Fast'))).toEqual(UPDATED);
    expect([sim.cloneNames(), denials()]).toEqual([endingIn('Fast'), []]);
  });

  test('it suffices when one of two constructs is removed', async () => {
    await sim.deploy((stack) => [set('Rollback')(stack), set('Fast', 'Second')(stack)]);
    expect(await sim.deploy(set('Rollback'))).toEqual(UPDATED);
    expect([sim.cloneNames(), denials()]).toEqual([endingIn('Rollback'), []]);
  });

  test('a composite that was held past its disambiguator fails no update', async () => {
    sim.seed(composite('holder', 'ALARM(c-Rollback)'));
    await sim.deploy(set('Fast'));
    sim.aws.alarms.deleteAlarms({ AlarmNames: ['holder'] });
    expect(await sim.deploy(set('Fast', 'Clones', 'blue'))).toEqual(UPDATED);
    const left = sim.cloneNames().filter((name) => name.endsWith('-Rollback'));
    expect(left).toEqual(compositeTagKeys ? [] : ['a-Rollback', 'c-Rollback']);
    const messages = sim.logged('note').map(({ message }) => message);
    expect(messages.some((message) => /"c-Rollback".*by hand/.test(message))).toBe(!compositeTagKeys);
  });

  test.each([
    ['PutMetricAlarm', (Tags) => metricAlarm('a', { Tags })],
    ['PutCompositeAlarm', (Tags) => composite('c', 'TRUE', { Tags })],
    ...['a', 'c'].flatMap((name) => [
      ['TagResource', (Tags) => ({ ResourceARN: ARN + name, Tags })],
      ['UntagResource', () => ({ ResourceARN: ARN + name, TagKeys: ['team'] })],
      ['DeleteAlarms', () => ({ AlarmNames: [name] })],
    ]),
  ])('%s on a source is refused', async (operation: string, input) => {
    const Tags = [{ Key: 'clone-alarms:stack', Value: sim.aws.stacks.get('Test').id }];
    const call = sim.aws.call({ operation, input: input(Tags), accessKey: sim.aws.calls[0].accessKey });
    await expect(sim.run(call)).rejects.toMatchObject({ code: 'AccessDenied' });
  });
});

describe('by what IAM is told', () => {
  const sim = simulate();

  test.each([
    ['DeleteAlarms', 'b-Rollback', 'another stack', false],
    ['PutMetricAlarm', 'b-Rollback', 'another stack', false],
    ['TagResource', 'b-Rollback', 'another stack', false],
    ['UntagResource', 'b-Rollback', 'another stack', false],
    ['SetAlarmState', 'b-Rollback', 'this stack', false],
    ['PutMetricAlarm', 'b-Rollback', undefined, true],
    ['DeleteAlarms', 'b-Old', undefined, false],
    ['DeleteAlarms', 'b-Old', 'this stack', true],
  ])('%s on %s tagged for %s: %s', async (action, name, taggedFor, allowed) => {
    sim.seed(metricAlarm('a'));
    await sim.deploy((stack) => clones(stack, ['a']));
    const { id } = sim.aws.stacks.get('Test');
    const [{ role }] = sim.aws.functions.configs.values();
    const resourceTags = taggedFor && { 'clone-alarms:stack': taggedFor === 'this stack' ? id : taggedFor };
    const permission = { action: `cloudwatch:${action}`, resource: ARN + name, resourceTags };
    expect(sim.aws.iam.allows(role, { ...permission, requestTags: { 'clone-alarms:stack': id } })).toBe(allowed);
  });
});
