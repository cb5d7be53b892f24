// One pass: the same survey, plan and apply as a deploy, over all sources or over the few that have changed.
import { logCalibrationMetric } from '../apply/metrics';
import { CloudWatchReader, type AlarmReader } from '../aws/alarm-reader';
import { onCallError } from '../aws/errors';
import { isComposite } from '../core/alarm/definition';
import { HOUR } from '../core/common/time';
import { ownerInTags, type Tags } from '../core/ownership/marks';
import { PAUSE_TAG, readPause } from '../core/ownership/pause';
import type { Draft } from '../core/plan/draft';
import { mayLeaveOutClones } from '../core/plan/no-gain';
import type { Operation } from '../core/plan/operation';
import { clonesOf, type Step } from '../core/plan/plan';
import { alarmNameOf, cloneNameOf } from '../core/request/naming';
import { STACK_TAG, type Request } from '../core/request/request';
import { surveyDeploy, type Survey } from '../survey/survey';
import { carryOut } from './carry-out';
import type { Pass, PassOutcome } from './context';
import { countsAsProblem } from './report';
import { safePart } from './safe-part';

/** Milliseconds after the end of a pause by which the 6-hourly schedule has surely put the clone back. */
const PUT_BACK_WITHIN = 12 * HOUR * 1000;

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

class TaglessReader extends CloudWatchReader {
  override tagsOf(): Promise<Tags> {
    return Promise.resolve({});
  }
}

/** Whether a narrow pass would find nothing to write. No tags are read, as a change of tags brings its own event. */
export async function isUpToDate(pass: Pass, sources: readonly string[]): Promise<boolean> {
  const selectors = pass.request.selectors?.map((selector) => ({ ...selector, tags: undefined }));
  const untagged = { ...pass, request: { ...pass.request, selectors } };
  const surveyed = await narrowSurvey(untagged, sources, new TaglessReader(pass.aws));
  const isDone = ({ action, staleTags, notes }: Step): boolean =>
    action === 'none' && !staleTags && !notes.some(countsAsProblem);
  return surveyed !== undefined && safePart(pass, surveyed).steps.every(isDone);
}

/** No event announces the end of a pause, and another process may have seen its start. So this asks the tag index. */
export async function hasPauseEndedSince({ aws, owner }: Pass, since: number): Promise<boolean> {
  const filters = [{ key: PAUSE_TAG }, { key: STACK_TAG, value: owner.stackId }];
  // An index that cannot be read must not keep an edit from being followed. The schedule then puts the clone back.
  const tagged = await new CloudWatchReader(aws).searchTags(filters).catch(onCallError(() => []));
  return [...tagged].some(([name, tags]) => {
    const pause = readPause(tags, Date.now());
    const isRecent = pause.state === 'expired' && pause.until > Math.max(since, Date.now() - PUT_BACK_WITHIN);
    return isRecent && ownerInTags(tags, name) === owner.id;
  });
}

/** Undefined if the plan does more than update metric clones, because that can affect a composite or anyAlarm(). */
async function narrowSurvey(pass: Pass, sources: readonly string[], reader?: AlarmReader): Promise<Survey | undefined> {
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
  const surveyed = await survey({ ...pass, request: narrowed }, sources, reader);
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

function survey(pass: Pass, only?: readonly string[], reader?: AlarmReader): Promise<DeploySurvey> {
  const { aws, owner, request, changed } = pass;
  const operation: Operation = { owner, phase: 'sync', isNewStack: false, request, previous: request, changed, only };
  return surveyDeploy(reader ?? new CloudWatchReader(aws), operation, aws, {
    isThorough: pass.isThorough,
    timeLimit: pass.timeForHistory,
  });
}
