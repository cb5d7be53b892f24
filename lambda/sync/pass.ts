// One pass: the same survey, plan and apply as a deploy, over all sources or over the few that have changed.
import { logCalibrationMetric } from '../apply/metrics';
import { CloudWatchReader } from '../aws/alarm-reader';
import { isComposite } from '../core/alarm/definition';
import type { Draft } from '../core/plan/draft';
import { mayLeaveOutClones } from '../core/plan/no-gain';
import type { Operation } from '../core/plan/operation';
import { clonesOf, type Step } from '../core/plan/plan';
import { alarmNameOf, cloneNameOf } from '../core/request/naming';
import type { Request } from '../core/request/request';
import { surveyDeploy, type Survey } from '../survey/survey';
import { carryOut } from './carry-out';
import type { Pass, PassOutcome } from './context';
import { countsAsProblem } from './report';
import { safePart } from './safe-part';

type DeploySurvey = Survey & { readonly draft: Draft };

/** Lists the account's alarms, and brings every clone up to date. */
export async function fullPass(pass: Pass): Promise<PassOutcome & { readonly cloneNames: readonly string[] }> {
  const surveyed = await survey(pass);
  logCalibrationMetric(pass.log, surveyed.draft);
  const { sources, clones, refused, leftOut = [] } = surveyed.draft;
  const wanted = [...sources.keys(), ...clones.keys(), ...refused.keys(), ...leftOut].map((name) =>
    cloneNameOf(name, pass.request),
  );
  const present = clonesOf(pass.owner, surveyed.existing).map(({ AlarmName }) => AlarmName);
  return { ...(await carryOut(pass, surveyed, present)), cloneNames: [...wanted, ...present] };
}

/** Reads only these sources and their clones. It writes nothing and returns undefined if a full pass is needed. */
export async function narrowPass(pass: Pass, sources: readonly string[]): Promise<PassOutcome | undefined> {
  const surveyed = await narrowSurvey(pass, sources);
  return surveyed && carryOut(pass, surveyed, [...pass.retagged]);
}

/** Whether a narrow pass would find nothing to write. */
export async function isUpToDate(pass: Pass, sources: readonly string[]): Promise<boolean> {
  const surveyed = await narrowSurvey(pass, sources);
  const isDone = ({ action, staleTags, notes }: Step): boolean =>
    action === 'none' && !staleTags && !notes.some(countsAsProblem);
  return surveyed !== undefined && safePart(pass, surveyed).steps.every(isDone);
}

/** Undefined unless the same metric alarms stay cloned, as any other change can affect a composite or anyAlarm(). */
async function narrowSurvey(pass: Pass, sources: readonly string[]): Promise<Survey | undefined> {
  const { request, joining } = pass;
  const narrowed: Request = {
    ...request,
    sources: request.sources?.filter(({ alarm }) => sources.includes(alarmNameOf(alarm))),
    selectors: request.selectors?.map((selector) => ({ ...selector, allowEmpty: true })),
    inheritTags: request.inheritTags && joining.size > 0,
    anyAlarmStem: undefined,
    skipNoGain: mayLeaveOutClones(request),
    handles: request.handles?.filter(({ source }) => sources.includes(alarmNameOf(source))),
  };
  const surveyed = await survey({ ...pass, request: narrowed }, sources);
  // Whether a clone can be left out depends on composites that were not read.
  if (surveyed.draft.leftOut?.size) return undefined;
  const { steps, deletions, held, problems, notes } = surveyed.plan;
  // A source that has just started to match belongs in anyAlarm(), even if it has a clone already as a composite's child.
  const mayJoinAnyAlarm = (name = ''): boolean => request.anyAlarmStem !== undefined && joining.has(name);
  const isPlain = ({ action, definition, takenFrom, sourceName }: Step): boolean =>
    action !== 'create' && !takenFrom && !isComposite(definition) && !mayJoinAnyAlarm(sourceName);
  if (!steps.every(isPlain) || deletions.length + held.length + problems.length > 0) return undefined;
  // The other notes about the set would be misleading, as most of the set was not read.
  return { ...surveyed, plan: { ...surveyed.plan, notes: notes.filter(countsAsProblem) } };
}

function survey(pass: Pass, only?: readonly string[]): Promise<DeploySurvey> {
  const { aws, owner, request, changed } = pass;
  const operation: Operation = { owner, phase: 'sync', isNewStack: false, request, previous: request, changed, only };
  return surveyDeploy(new CloudWatchReader(aws), operation, aws, {
    isThorough: pass.isThorough,
    timeLimit: pass.timeForHistory,
  });
}
