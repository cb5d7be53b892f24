// Carries a plan out: children before parents, then deletions from the parents down.
import { CloudWatchReader, NAMES_PER_CALL } from '../aws/alarm-reader';
import { AlarmWriter } from '../aws/alarm-writer';
import type { Aws } from '../aws/clients';
import { mapAll } from '../aws/concurrency';
import { CallError } from '../aws/errors';
import { isComposite, type Definition } from '../core/alarm/definition';
import { childrenFirst } from '../core/alarm/order';
import { chunk } from '../core/common/collections';
import { ProblemsError, type Problem } from '../core/common/problems';
import { messageOf, quote } from '../core/common/text';
import { ownerTags, type Owner } from '../core/ownership/marks';
import type { Held } from '../core/plan/plan';
import { parentsIn, prerequisitesOf } from '../core/syntax/rule/references';
import type { Survey } from '../survey/survey';
import { deleteClones, dropUndoTags, giveBack, writeStep, type WriteContext } from './clone-writes';
import type { Log } from './log';
import { OwnershipGuard } from './ownership-guard';
import type { Progress } from './progress';

export interface ApplyContext {
  readonly aws: Aws;
  readonly owner: Owner;
  readonly progress: Progress;
  readonly log: Log;
  readonly confirmWanted: () => Promise<void>;
  /** Asked just before each write. A paused clone is not deleted, and any other write to it ends in a problem. */
  readonly isPaused?: (name: string) => Promise<boolean>;
  /** Whether to go on with the other alarms after one has failed. */
  readonly persevere: boolean;
}

export interface Applied {
  readonly problems: readonly Problem[];
  readonly held: readonly Held[];
  /** Composite clones that IAM refused to delete, as the policy for their disambiguator is no longer in the stack. */
  readonly undeletable: readonly Problem[];
}

interface Task {
  readonly action: string;
  readonly names: readonly [string, ...string[]];
  readonly run: () => Promise<unknown>;
}

export async function apply(context: ApplyContext, survey: Survey): Promise<Applied> {
  const { aws, owner, progress, confirmWanted, isPaused } = context;
  const { plan, existing } = survey;
  const reader = new CloudWatchReader(aws);
  const guard = new OwnershipGuard(reader, survey);
  const writes: WriteContext = { owner, reader, guard, confirmWanted, isPaused, writer: new AlarmWriter(aws) };
  const refused: string[] = [];
  const undeletable: Problem[] = [];
  const remove = async (names: Task['names']): Promise<void> => {
    try {
      refused.push(...(await deleteClones(writes, names)));
    } catch (error) {
      const definition = existing.get(names[0])?.definition;
      if (!(error instanceof CallError && error.kind === 'denied' && definition && isComposite(definition)))
        throw error;
      undeletable.push(writeFailed('delete', names, error));
    }
    guard.forget(names);
  };

  const detaching = plan.clearing.detach.map((definition) => ({
    definition,
    action: 'detach',
    run: () => writeStep(writes, { definition, tags: ownerTags(owner, definition.AlarmName), action: 'update' }),
  }));
  const detached = new Set(plan.clearing.detach.map(({ AlarmName }) => AlarmName));
  const steps = plan.steps.filter(({ action, staleTags, definition: { AlarmName } }) => {
    if (action === 'create' || detached.has(AlarmName)) return true;
    // An earlier invocation's work stands, even if a clone function would now answer differently.
    return (action === 'update' || staleTags !== undefined) && !progress.has(AlarmName);
  });
  const putting = [
    ...steps.map((step) => ({
      ...step,
      action: step.action === 'none' ? 'check-tags' : step.action,
      run: () => writeStep(writes, step),
    })),
    ...plan.returns.map((clone) => ({ ...clone, action: 'give-back', run: () => giveBack(writes, clone) })),
  ];
  const waves = [
    ...putWaves(detaching),
    ...deleteWaves(plan.clearing.remove, remove),
    ...putWaves(putting),
    ...deleteWaves(plan.deletions, remove),
    (plan.settled ?? [])
      .filter(({ name }) => !progress.has(name))
      .map((clone): Task => ({ action: 'check-tags', names: [clone.name], run: () => dropUndoTags(writes, clone) })),
  ];

  const problems = await runWaves(context, guard, waves);
  const definitions = refused.length > 0 ? [...existing.values()].map(({ definition }) => definition) : [];
  const holdersOf = parentsIn(definitions, prerequisitesOf);
  return { problems, undeletable, held: [...plan.held, ...refused.map((name) => ({ name, by: holdersOf(name) }))] };
}

function putWaves(puts: readonly (Omit<Task, 'names'> & { readonly definition: Definition })[]): Task[][] {
  return childrenFirst(puts).waves.map((wave) =>
    wave.map(({ action, run, definition }) => ({ action, run, names: [definition.AlarmName] })),
  );
}

/** DeleteAlarms takes a hundred metric alarms in one call, but only one composite. */
function deleteWaves(definitions: readonly Definition[], remove: (names: Task['names']) => Promise<void>): Task[][] {
  const composites = childrenFirst(
    definitions.filter(isComposite).map((definition) => ({ definition })),
  ).waves.reverse();
  const metrics = definitions.filter((definition) => !isComposite(definition)).map(({ AlarmName }) => AlarmName);
  const batches = [
    ...composites.map((wave) => wave.map(({ definition }) => [definition.AlarmName])),
    chunk(metrics, NAMES_PER_CALL),
  ];
  return batches.map((wave) =>
    (wave as [string][]).map((names) => ({ action: 'delete', names, run: () => remove(names) })),
  );
}

async function runWaves(context: ApplyContext, guard: OwnershipGuard, waves: readonly Task[][]): Promise<Problem[]> {
  const problems: Problem[] = [];
  const runTask = async ({ action, names, run }: Task): Promise<void> => {
    if (problems.length > 0 && !context.persevere) return;
    try {
      await run();
      for (const alarm of names) {
        if (action !== 'detach') context.progress.add(alarm);
        context.log('INFO', action, { alarm });
      }
    } catch (error) {
      if (error instanceof ProblemsError) problems.push(...error.problems);
      else if (error instanceof CallError) problems.push(writeFailed(action, names, error));
      else throw error;
    }
    for (const name of names) guard.finished(name);
  };
  for (const wave of waves) {
    guard.expect(wave.flatMap(({ names }) => names));
    await mapAll(wave, runTask);
  }
  return problems;
}

function writeFailed(action: string, [alarm, ...others]: Task['names'], error: CallError): Problem {
  const subject = `${quote(alarm)}${others.length > 0 ? ` and ${others.length} more` : ''}`;
  const byHand = action === 'delete' ? ', or delete the clone by hand' : '';
  return {
    alarm,
    message: `Cannot ${action === 'delete' ? action : 'write'} ${subject}: ${error.message}. ${remedyFor(error)}${byHand}.`,
  };
}

/** What to tell the user about an error that ended the work. */
export function problemsOf(error: unknown): readonly Problem[] {
  if (error instanceof ProblemsError) return error.problems;
  if (error instanceof CallError) return [{ message: `${error.message}. ${remedyFor(error)}.` }];
  return [{ message: messageOf(error) || 'The provider failed unexpectedly. Try again.' }];
}

export function remedyFor({ kind }: CallError): string {
  if (kind === 'denied') return "Allow the call to the provider's role, which is the construct's grantPrincipal";
  return kind === 'final' ? 'Correct the cause that AWS gives' : 'Try again';
}
