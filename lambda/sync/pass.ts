// One pass: the survey, plan and apply of a deploy, over all sources or over the few that have changed.
import { apply, type ApplyContext } from '../apply/apply';
import type { Log } from '../apply/log';
import { logNotes, notesOf } from '../apply/notes';
import { Progress } from '../apply/progress';
import { CloudWatchReader } from '../aws/alarm-reader';
import type { AlarmsByName } from '../core/alarm/alarm';
import { isComposite, type Definition } from '../core/alarm/definition';
import { quote } from '../core/common/text';
import { isAsWritten } from '../core/ownership/digest';
import type { Draft } from '../core/plan/draft';
import type { Operation } from '../core/plan/operation';
import type { Plan, Step } from '../core/plan/plan';
import { alarmNameOf, cloneNameOf } from '../core/request/naming';
import type { Request } from '../core/request/request';
import { surveyDeploy, type Survey } from '../survey/survey';
import { historyOptionsFor, isSourceNewer } from './history-options';

export interface Pass extends Pick<ApplyContext, 'aws' | 'owner' | 'log' | 'confirmWanted'> {
  readonly request: Request;
  readonly isScheduled: boolean;
  /** In milliseconds. */
  readonly timeForHistory: number;
  /** The alarms that the events named. */
  readonly changed: ReadonlySet<string>;
}

type DeploySurvey = Survey & { readonly draft: Draft };

export interface PassOutcome {
  readonly problems: number;
  /** After a full pass, every alarm that is cloned. */
  readonly cloned?: ReadonlySet<string>;
}

export async function fullPass(pass: Pass): Promise<PassOutcome> {
  const surveyed = await survey(pass, {});
  return { problems: await carryOut(pass, surveyed), cloned: new Set(surveyed.draft.clones.keys()) };
}

/**
 * Reads only these sources and their clones. That is enough while the same metric alarms stay cloned; anything else can
 * bear on a composite or on anyAlarm(), and then this writes nothing and returns undefined. `joining` are the alarms
 * that are new or have new tags.
 */
export async function narrowPass(
  pass: Pass,
  sources: readonly string[],
  joining: readonly string[],
): Promise<PassOutcome | undefined> {
  const { request } = pass;
  const narrowed: Request = {
    ...request,
    sources: request.sources?.filter(({ alarm }) => sources.includes(alarmNameOf(alarm))),
    selectors: request.selectors?.map((selector) => ({ ...selector, allowEmpty: true })),
    inheritTags: request.inheritTags && joining.length > 0,
    anyAlarmStem: undefined,
    handles: request.handles?.filter(({ source }) => sources.includes(alarmNameOf(source))),
  };
  const surveyed = await survey({ ...pass, request: narrowed }, { only: sources });
  const { steps, deletions, held, problems } = surveyed.plan;
  // A source that joins anyAlarm() may have a clone already, as a composite's child.
  const mayJoin = (name = ''): boolean => request.anyAlarmStem !== undefined && joining.includes(name);
  const isPlain = ({ action, definition, takenFrom, sourceName }: Step): boolean =>
    action !== 'create' && !takenFrom && !isComposite(definition) && !mayJoin(sourceName);
  if (!steps.every(isPlain) || deletions.length + held.length + problems.length > 0) return undefined;
  return { problems: await carryOut(pass, { ...surveyed, plan: { ...surveyed.plan, notes: [] } }) };
}

function survey(pass: Pass, { only }: Pick<Operation, 'only'>): Promise<DeploySurvey> {
  const { aws, owner, request, changed } = pass;
  const operation: Operation = { owner, phase: 'sync', isNewStack: false, request, previous: request, changed, only };
  const scope = { isThorough: pass.isScheduled, timeForHistory: pass.timeForHistory };
  return surveyDeploy(new CloudWatchReader(aws), operation, aws, (draft) => historyOptionsFor(draft, scope));
}

/** Returns the number of problems. */
async function carryOut(pass: Pass, surveyed: DeploySurvey): Promise<number> {
  const plan = safePart(pass, surveyed);
  const reasons = reasonsFor(plan, surveyed.existing);
  const log: Log = (level, event, fields: { readonly alarm?: string } = {}) => {
    if (event !== 'check-tags') pass.log(level, event, { ...fields, why: reasons.get(fields.alarm ?? '') });
  };
  const applied = await apply({ ...pass, log, progress: new Progress(), persevere: true }, { ...surveyed, plan });

  // Notes on clones that have not changed were logged when they were written.
  const steps = plan.steps.filter(({ action, kept }) => action !== 'none' || kept);
  const notes = notesOf({ ...plan, steps }, applied);
  const problems = [...plan.problems, ...applied.problems];
  logNotes(pass.log, notes);
  for (const problem of problems) pass.log('ERROR', 'problem', problem);
  return problems.length + notes.filter(({ code }) => code === 'source-vanished').length;
}

/** A deploy would stop at a problem. No one is watching a pass, so it leaves that clone as it is and goes on. */
function safePart({ request, isScheduled }: Pass, { plan, existing }: Survey): Plan {
  const troubled = new Set(plan.problems.flatMap(({ alarm }) => (alarm ? [alarm, cloneNameOf(alarm, request)] : [])));
  const isUntroubled = ({ AlarmName }: Definition): boolean => !troubled.has(AlarmName);
  // Each write brings an event, so a clone function that never answers the same twice would keep passes going.
  const settle = (step: Step): Step => {
    const [source, clone] = [step.sourceName, step.definition.AlarmName].map(
      (name = '') => existing.get(name)?.definition,
    );
    const isDetached = plan.clearing.detach.some(({ AlarmName }) => AlarmName === clone?.AlarmName);
    const isSettled = !isScheduled && !step.takenFrom && !isDetached && source && clone && isAsWritten(source, clone);
    return isSettled && step.action === 'update' ? { ...step, action: 'none' } : step;
  };
  const remove = plan.clearing.remove.filter(isUntroubled);
  return {
    ...plan,
    steps: plan.steps.filter(({ definition }) => isUntroubled(definition)).map(settle),
    clearing: remove.length > 0 ? { ...plan.clearing, remove } : { detach: [], remove },
    deletions: plan.deletions.filter(isUntroubled),
  };
}

function reasonsFor({ steps, deletions }: Plan, existing: AlarmsByName): Map<string, string> {
  const reasonFor = ({ action, sourceName, definition }: Step): string => {
    if (action === 'create') return 'It was missing: its source is new, or it was deleted.';
    if (sourceName === undefined) return 'The clones below it have changed, or it was edited.';
    return isSourceNewer(existing, sourceName, definition.AlarmName)
      ? `Its source ${quote(sourceName)} has changed.`
      : 'It was edited, or calibration or the clone function now makes it otherwise.';
  };
  return new Map([
    ...steps.map((step) => [step.definition.AlarmName, reasonFor(step)] as const),
    ...deletions.map(({ AlarmName }) => [AlarmName, 'Its source is gone, or no longer selected.'] as const),
  ]);
}
