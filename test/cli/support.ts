import { synthesize } from '../support/apps';

/** The folder of a synthesized app. */
export const appOf = (build, name?: string) => synthesize(build, name)[0].folder;

/** What a plan's JSON says would happen, by alarm name. */
export const actionsIn = (plan) =>
  Object.fromEntries([
    ...plan.clones.map(({ definition, action }) => [definition.AlarmName, action]),
    ...plan.deletions.map((name) => [name, 'delete']),
  ]);
