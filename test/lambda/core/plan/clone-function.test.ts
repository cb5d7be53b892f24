import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { buildSync } from 'esbuild';
import { composite, metricAlarm, summary } from '../../../support/alarms';
import { clones, failAfter, numbered, requestIn } from '../../../support/apps';
import { CREATED, DELETED, ROLLED_BACK, simulate } from '../../../support/simulation';

const sim = simulate();

/** The published helper around `change`. */
function handler(change: string) {
  const contents = `import { cloneHandler } from 'cdk-clone-alarms/clone-function'; exports.handler = cloneHandler(${change});`;
  return buildSync({
    stdin: { contents, resolveDir: __dirname },
    bundle: true,
    write: false,
    format: 'cjs',
    logLevel: 'silent',
  }).outputFiles[0].text;
}

function using(source: string, names = ['a'], target = (fn: Function) => fn as never) {
  return (stack) => {
    const fn = new Function(stack, 'Change', {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code: Code.fromInline(source),
    });
    return clones(stack, names, { scale: undefined, cloneFunction: target(fn) });
  };
}

const setting = (Threshold: number) => handler(`({ clone }) => ({ ...clone, Threshold: ${Threshold} })`);

test('it makes the clone that multipliers cannot', async () => {
  sim.seed(metricAlarm('a', { Threshold: 50, DatapointsToAlarm: 4, EvaluationPeriods: 5 }));
  const change = `({ source, clone }) => ({
    ...clone,
    Threshold: source.Threshold * 1.1,
    DatapointsToAlarm: source.DatapointsToAlarm - 1,
    ActionsEnabled: false,
    AlarmDescription: 'Cloned alarm of ' + source.AlarmName,
  })`;
  expect(await sim.deploy(using(handler(change)))).toEqual(CREATED);
  expect(sim.fields('a-Rollback')).toMatchObject({
    Threshold: expect.closeTo(55, 10),
    DatapointsToAlarm: 3,
    EvaluationPeriods: 5,
    ActionsEnabled: false,
    AlarmDescription: expect.stringMatching(/^Cloned alarm of a\nClone of "a"/),
  });
});

test('the helper loads nothing else', () => expect(handler('() => null').length).toBeLessThan(4000));

test('it is called in batches, and never by Delete', async () => {
  sim.seed(...numbered(45).map((name) => metricAlarm(name)));
  await sim.deploy(using(setting(1), numbered(45)));
  expect([sim.aws.count(/Invoke/), sim.cloneNames().length]).toEqual([3, 45]);
  expect([await sim.destroy(), sim.aws.count(/Invoke/), sim.cloneNames()]).toEqual([DELETED, 0, []]);
});

test('a change to the code behind an alias changes the properties', () => {
  const [before, after] = [1, 2].map((value) =>
    requestIn(using(setting(value), ['a'], (fn) => fn.addAlias('live') as never)),
  );
  expect(after.fingerprint[0]).not.toBe(before.fingerprint[0]);
});

test('a change to its code reruns it, and so does a rollback', async () => {
  sim.seed(metricAlarm('a'));
  await sim.deploy(using(setting(1)));
  await sim.deploy(using(setting(2)));
  expect(await sim.deploy((stack) => failAfter(using(setting(3))(stack)))).toEqual(ROLLED_BACK);
  expect(summary(sim.fields('a-Rollback'))).toBe('> 2, 10 of 10 x 60');
});

test('returning nothing skips a source, and its parent watches the original', async () => {
  sim.seed(metricAlarm('a'), metricAlarm('b'), composite('c', 'ALARM(a) OR ALARM(b)'));
  await sim.deploy(using(handler(`({ source, clone }) => (source.AlarmName === 'b' ? undefined : clone)`), ['b', 'c']));
  expect([sim.cloneNames(), sim.fields('c-Rollback').AlarmRule]).toEqual([
    ['a-Rollback', 'c-Rollback'],
    'ALARM("a-Rollback") OR ALARM("b")',
  ]);
});

test('it cannot forge the owner', async () => {
  sim.seed(metricAlarm('a'));
  await sim.deploy(
    using(handler(`({ clone }) => ({ ...clone, AlarmDescription: 'x [clone-alarms/1 ${'0'.repeat(20)}.00000000]' })`)),
  );
  expect(sim.fields('a-Rollback').AlarmDescription).toMatch(/^Clone of "a" [^\n]+$/);
});

test.each([
  [handler(`({ clone }) => ({ ...clone, AlarmName: 'a' })`), 'changed AlarmName'],
  [handler(`({ clone }) => ({ ...clone, Tags: [{ Key: 'k', Value: 'v' }] })`), 'returned Tags'],
  [handler(`({ clone }) => ({ AlarmName: clone.AlarmName, AlarmRule: 'TRUE' })`), 'changed the kind of alarm'],
  [handler(`({ clone }) => ({ ...clone, DatapointsToAlarm: 0 })`), 'DatapointsToAlarm is invalid'],
  [handler(`({ clone }) => ({ ...clone, Metrics: 'all' })`), 'Metrics is invalid'],
  [handler(`({ clone }) => ({ ...clone, Metrics: [null] })`), 'Metrics.0 is invalid'],
  [
    handler(`({ clone }) => ({ ...clone, DatapointsToAlarm: clone.DatapointsToAlarm - 1 })`),
    'At \\"a\\": DatapointsToAlarm is NaN',
  ],
  [handler(`() => { throw new Error('no luck'); }`), 'threw "At \\"a\\": no luck"'],
  [
    'exports.handler = async () => ({ clones: [] });',
    'did not return { clones } with an object or null for each of its 1 alarms',
  ],
])('a bad result fails before any write (case %#)', async (source, message) => {
  sim.seed(metricAlarm('a'));
  const { status, failures } = await sim.deploy(using(source));
  expect([status, failures, sim.writes()]).toEqual(['ROLLBACK_COMPLETE', [expect.stringContaining(message)], 0]);
  expect(failures[0]).toContain('Cannot clone "a"');
});
