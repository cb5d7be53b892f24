// Reads what each stage of planning needs, runs the stages, and returns their plan. It writes nothing.
import type { AlarmReader, TagFilter } from '../aws/alarm-reader';
import type { Aws } from '../aws/clients';
import type { Alarm, AlarmsByName } from '../core/alarm/alarm';
import { isComposite } from '../core/alarm/definition';
import { inSameStack, SEAL_TAG, type Owner } from '../core/ownership/marks';
import { undone, type OwnedClone } from '../core/ownership/takeover';
import { anyAlarmTree } from '../core/plan/any-alarm';
import { applyCloneFunction } from '../core/plan/clone-function';
import type { Draft } from '../core/plan/draft';
import { leaveOutNoGain } from '../core/plan/no-gain';
import { siblingIdsOf, type Operation } from '../core/plan/operation';
import { clonesOf, planDeploy, planRemoval, type Plan } from '../core/plan/plan';
import { proposeClones } from '../core/plan/propose';
import { candidatesFor, selectSources } from '../core/plan/select';
import { alarmNameOf, cloneNameOf, hasSuffix } from '../core/request/naming';
import { STACK_TAG, type Request, type Selector } from '../core/request/request';
import { prerequisitesOf } from '../core/syntax/rule/references';
import { AlarmCache } from './alarm-cache';
import { calibrate, type HistoryOptions } from './calibrate';
import { callCloneFunction } from './clone-function';
import { refuseCloneLoops } from './clone-loops';
import { notesOnExclusions } from './exclusions';

export interface Survey {
  readonly plan: Plan;
  readonly existing: AlarmsByName;
  /** No alarm was read before this, in epoch milliseconds. */
  readonly startedAt: number;
}

/** Without `aws`, no clone function is called, and history is read only if `history.aws` is given. */
export async function surveyDeploy(
  reader: AlarmReader,
  operation: Operation,
  aws?: Aws,
  history: HistoryOptions = {},
): Promise<Survey & { readonly draft: Draft }> {
  const { request, previous, owner, phase, only } = operation;
  const startedAt = Date.now();
  const cache = new AlarmCache(reader);
  const { existing } = cache;
  const selectors = request.selectors ?? [];
  // A selector must recognise everyone's clones; otherwise only this stack's matter.
  const filter = selectors.length > 0 ? { key: SEAL_TAG } : ofStack(owner);
  const identify = (alarms: Iterable<Alarm>): Promise<void> =>
    cache.identify(alarms, only ? undefined : filter, disambiguatorsOf(request, previous));

  await readCandidates(cache, operation);
  await identify(existing.values());

  let draft = proposeClones(await select(cache, operation));
  // A clone function may give a clone its gain. Without one, leaving clones out now saves reading their history.
  if (request.cloneFunctionArn === undefined) draft = leaveOutNoGain(draft);
  const uncalibrated = request.calibration && draft;
  if (request.calibration) {
    await cache.readNames(namesToWrite(draft));
    const calibration = await calibrate(draft, { aws, ...history });
    draft = proposeClones({ ...draft, calibration, notes: [...draft.notes, ...calibration.notes] });
  }
  if (phase === 'sync') draft = await refuseCloneLoops(draft, cache);
  if (aws && request.cloneFunctionArn !== undefined) {
    const replies = await callCloneFunction(aws, request.cloneFunctionArn, [...draft.clones.values()]);
    draft = leaveOutNoGain(applyCloneFunction(draft, replies), uncalibrated);
  }
  draft = { ...draft, notes: [...draft.notes, ...(await notesOnExclusions(draft, cache))] };

  const names = namesToWrite(draft);
  const prerequisites = [...draft.clones.values()].flatMap(({ definition }) => prerequisitesOf(definition));
  await cache.readNames([...names, ...prerequisites]);
  await identify(names.flatMap((name) => existing.get(name) ?? []));
  if (request.inheritTags) draft = { ...draft, sourceTags: await cache.tagsByName([...draft.clones.keys()]) };

  // In a rollback, a clone that was taken from a resource that is now back in the template returns to it.
  const siblings = phase === 'rollback' ? siblingIdsOf(operation) : [];
  const takenOver = siblings.length > 0 ? await findTakenOver(cache, owner, new Set(names)) : [];
  const returns = takenOver.filter((clone) => siblings.includes(clone.owner));
  return { draft, existing, plan: planDeploy(draft, returns), startedAt };
}

/** `request` is only a hint, as a Delete must succeed on properties that Create refused. */
export async function surveyRemoval(
  reader: AlarmReader,
  owner: Owner,
  request: Request | undefined,
  takeovers?: 'undo' | 'settle',
): Promise<Survey> {
  const startedAt = Date.now();
  const cache = new AlarmCache(reader);
  const { existing } = cache;
  await cache.readPrefix('');
  await cache.identify(existing.values(), ofStack(owner), disambiguatorsOf(request));
  const returns = takeovers === 'undo' ? await findTakenOver(cache, owner, new Set()) : [];
  const mayHaveBeenOurs = ({ name, owner: other = owner.id }: Alarm): boolean =>
    other !== owner.id && inSameStack(other, owner) && (!request || hasSuffix(name, request.disambiguator));
  const settled = takeovers === 'settle' ? [...existing.values()].filter(mayHaveBeenOurs) : [];
  return { plan: { ...planRemoval(owner, existing, returns), settled }, existing, startedAt };
}

async function readCandidates(cache: AlarmCache, { request, isNewStack, only }: Operation): Promise<void> {
  if (only) return cache.readNames([...only, ...only.map((source) => cloneNameOf(source, request))]);
  // Earlier clones can have any name, and the tag index lags, so only a full listing is sure to find them all.
  const prefixes = isNewStack ? (request.selectors ?? []).map(({ namePrefix = '' }) => namePrefix) : [''];
  for (const prefix of prefixes.sort()) await cache.readPrefix(prefix);
}

async function select(cache: AlarmCache, operation: Operation): Promise<Draft> {
  const { request, owner, phase, changed } = operation;
  const justDeployed = new Set(request.stackAlarms?.map(({ name }) => name));
  // The tag index lags. So a source's own tags are read before the index causes a deletion or, in a sync, a new clone.
  const isInDoubt = ({ name }: Alarm, isIndexed: boolean): boolean => {
    const hasClone = cache.existing.get(cloneNameOf(name, request))?.owner === owner.id;
    return changed?.has(name) || (isIndexed ? phase === 'sync' && !hasClone : hasClone || justDeployed.has(name));
  };
  const matches = new Map<Selector, Alarm[]>();
  for (const selector of request.selectors ?? []) {
    const candidates = candidatesFor(selector, cache.existing, operation);
    matches.set(selector, await cache.withTags(candidates, selector.tags ?? [], isInDoubt));
  }
  const named = (request.sources ?? []).map(({ alarm }) => alarmNameOf(alarm));
  // The matches have been read already, so only what the composites among them point at is missing.
  const children = [...matches.values()].flatMap((alarms) =>
    alarms.flatMap(({ definition }) => (definition && isComposite(definition) ? prerequisitesOf(definition) : [])),
  );
  await cache.readTrees([...named, ...children]);
  return selectSources(operation, cache.existing, matches);
}

function namesToWrite({ operation: { request }, sources, clones, refused }: Draft): string[] {
  const nameOf = (source: string): string => cloneNameOf(source, request);
  const cloned = [...clones.keys(), ...refused.keys()];
  const members = cloned.filter((source) => sources.has(source)).map(nameOf);
  const tree = anyAlarmTree(members, request);
  return [...cloned.map(nameOf), ...tree.map(({ AlarmName }) => AlarmName)];
}

async function findTakenOver(cache: AlarmCache, owner: Owner, stillWanted: ReadonlySet<string>): Promise<OwnedClone[]> {
  const unwanted = clonesOf(owner, cache.existing).filter(({ AlarmName }) => !stillWanted.has(AlarmName));
  const tags = await cache.tagsByName(
    unwanted.map(({ AlarmName }) => AlarmName),
    { exact: true },
  );
  return unwanted
    .flatMap((definition) => undone(definition, tags.get(definition.AlarmName) ?? {}) ?? [])
    .filter((clone) => clone.owner !== owner.id);
}

function ofStack({ stackId }: Owner): TagFilter {
  return { key: STACK_TAG, value: stackId };
}

function disambiguatorsOf(...requests: (Request | undefined)[]): string[] {
  return requests.flatMap((request) => request?.disambiguator ?? []);
}
