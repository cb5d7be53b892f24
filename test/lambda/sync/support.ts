import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { DEFAULT_QUOTAS } from '../../../local/quotas';
import { clones } from '../../support/apps';
import { simulate } from '../../support/simulation';

/** Clones the named alarms as "-Rollback", at 0.8 of the threshold, and keeps them in sync. */
export const synced =
  (names: string[], props = {}, id?: string) =>
  (stack) =>
    clones(stack, names, { keepInSync: true, ...props }, id);

/** A clone function that adds to the proposed threshold. */
export const adding = (stack, amount: number) =>
  new Function(stack, 'Change', {
    runtime: Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: Code.fromInline(`exports.handler = async ({ alarms }) =>
      ({ clones: alarms.map(({ clone }) => ({ ...clone, Threshold: clone.Threshold + ${amount} })) });`),
  });

export function simulateSync(settings = {}) {
  const sim = simulate({ quotas: DEFAULT_QUOTAS, ...settings });
  const edit = (name: string, change: object) => sim.aws.alarms.put({ ...sim.fields(name), ...change });
  const remove = (name: string) => sim.aws.alarms.deleteAlarms({ AlarmNames: [name] });
  /** Makes changes outside any stack, and lets all come to rest. Calls and logs are counted from here. */
  const outside = async (change: () => unknown) => {
    await sim.runFor(5000);
    sim.aws.calls.length = sim.aws.functions.logs.length = 0;
    change();
    await sim.run();
  };
  return {
    sim,
    edit,
    remove,
    outside,
    schedule: () => outside(() => sim.aws.events.fireSchedules()),
    metric: () => sim.logged('metric').map(({ SyncProblems }) => SyncProblems),
  };
}
