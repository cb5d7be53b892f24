// Reads what the pure steps need, in the order that they need it, and returns their plan. Writes nothing.
import type { Alarm, Estate } from '../core/alarm/alarm';
import { anyAlarmTree } from '../core/plan/any-alarm';
import { undone, type Holding } from '../core/ownership/takeover';
import { siblingIdsOf, type Job } from '../core/plan/operation';
import { alarmNameOf, cloneNameOf, hasSuffix } from '../core/request/naming';
import { inSameStack, SEAL_TAG, type Owner } from '../core/ownership/marks';
import { checkCount } from '../core/request/parse-request';
import { clonesOf, planDeploy, planRemoval, type Plan } from '../core/plan/plan';
import { ProblemsError } from '../core/common/problems';
import { propose, type Proposal, type Proposals } from '../core/plan/propose';
import { STACK_TAG, type Request, type Selector } from '../core/request/request';
import { revise, type Revision } from '../core/plan/clone-function';
import { prerequisitesOf } from '../core/syntax/rule/references';
import { candidatesFor, selectSources, type Selection } from '../core/plan/select';
import type { Findings } from '../core/plan/desired';
import type { AlarmReader, TagFilter } from '../aws/alarm-reader';
import { Inventory } from './alarm-cache';

export type Reviser = (proposals: readonly Proposal[]) => Promise<Map<string, Revision>>;

export interface Survey {
  readonly plan: Plan;
  readonly estate: Estate;
  /** Nothing in the estate is older than this, in epoch milliseconds. */
  readonly startedAt: number;
}

export async function surveyDeploy(reader: AlarmReader, job: Job, reviser?: Reviser): Promise<Survey & Findings> {
  const { request, previous, owner, phase } = job;
  const startedAt = Date.now();
  const inventory = new Inventory(reader);
  const { estate } = inventory;
  const selectors = request.selectors ?? [];
  // A selector must recognise everyone's clones; otherwise only this stack's matter.
  const filter = selectors.length > 0 ? { key: SEAL_TAG } : ofStack(owner);
  const identify = (alarms: Iterable<Alarm>): Promise<void> =>
    inventory.identify(alarms, filter, disambiguatorsOf(request, previous));

  // Earlier clones can have any name, and the tag index lags, so only a full listing is sure to find them all.
  if (!job.isNewStack) await inventory.readPrefix('');
  for (const prefix of selectors.map(({ namePrefix = '' }) => namePrefix).sort()) await inventory.readPrefix(prefix);
  await identify(estate.values());

  const selection = await select(inventory, job);
  let proposals = propose(job, selection, estate);
  refuseTooMany(proposals.proposed.size);
  if (reviser) proposals = revise(proposals, await reviser([...proposals.proposed.values()]));

  const names = namesToWrite(proposals, selection, request);
  await inventory.readNames([
    ...names,
    ...[...proposals.proposed.values()].flatMap(({ definition }) => prerequisitesOf(definition)),
  ]);
  await identify(names.flatMap((name) => estate.get(name) ?? []));
  const sourceTags = await inventory.tagsByName(request.inheritTags ? [...proposals.proposed.keys()] : []);

  // In a rollback, a clone that was taken from a resource that is now back in the template returns to it.
  const siblings = phase === 'rollback' ? siblingIdsOf(job) : [];
  const takenOver = siblings.length > 0 ? await findTakenOver(inventory, owner, new Set(names)) : [];
  const returns = takenOver.filter((holding) => siblings.includes(holding.owner));
  const findings = { estate, selection, proposals, sourceTags };
  return { ...findings, plan: planDeploy(job, findings, returns), startedAt };
}

/** `request` is only a hint, as a Delete must succeed on properties that Create refused. */
export async function surveyRemoval(
  reader: AlarmReader,
  owner: Owner,
  request: Request | undefined,
  takeovers?: 'undo' | 'settle',
): Promise<Survey> {
  const startedAt = Date.now();
  const inventory = new Inventory(reader);
  const { estate } = inventory;
  await inventory.readPrefix('');
  await inventory.identify(estate.values(), ofStack(owner), disambiguatorsOf(request));
  const returns = takeovers === 'undo' ? await findTakenOver(inventory, owner, new Set()) : [];
  const mayHaveBeenOurs = ({ name, owner: other = owner.id }: Alarm): boolean =>
    other !== owner.id && inSameStack(other, owner) && (!request || hasSuffix(name, request.disambiguator));
  const settled = takeovers === 'settle' ? [...estate.values()].filter(mayHaveBeenOurs) : [];
  return { plan: { ...planRemoval(owner, estate, returns), settled }, estate, startedAt };
}

async function select(inventory: Inventory, job: Job): Promise<Selection> {
  const { request } = job;
  const justDeployed = new Set(request.stackAlarms?.map(({ name }) => name));
  const matches = new Map<Selector, Alarm[]>();
  for (const selector of request.selectors ?? []) {
    const candidates = candidatesFor(selector, inventory.estate, job);
    matches.set(selector, await inventory.withTags(candidates, selector.tags ?? [], justDeployed));
  }
  const named = (request.sources ?? []).map(({ alarm }) => alarmNameOf(alarm));
  await inventory.readTrees([...named, ...[...matches.values()].flat().map(({ name }) => name)]);
  return selectSources(job, matches, inventory.estate);
}

function refuseTooMany(clones: number): void {
  const problems = checkCount(clones);
  if (problems.length > 0) throw new ProblemsError(problems);
}

function namesToWrite({ proposed, refused }: Proposals, { sources }: Selection, request: Request): string[] {
  const nameOf = (source: string): string => cloneNameOf(source, request);
  const cloned = [...proposed.keys(), ...refused.keys()];
  const members = cloned.filter((source) => sources.has(source)).map(nameOf);
  const tree = request.anyAlarmStem === undefined ? [] : anyAlarmTree(members, request.anyAlarmStem, request);
  return [...cloned.map(nameOf), ...tree.map(({ AlarmName }) => AlarmName)];
}

async function findTakenOver(inventory: Inventory, owner: Owner, stillWanted: ReadonlySet<string>): Promise<Holding[]> {
  const unwanted = clonesOf(owner, inventory.estate).filter(({ AlarmName }) => !stillWanted.has(AlarmName));
  const tags = await inventory.tagsByName(
    unwanted.map(({ AlarmName }) => AlarmName),
    { exact: true },
  );
  return unwanted
    .flatMap((definition) => undone(definition, tags.get(definition.AlarmName) ?? {}) ?? [])
    .filter((holding) => holding.owner !== owner.id);
}

function ofStack({ stackId }: Owner): TagFilter {
  return { key: STACK_TAG, value: stackId };
}

function disambiguatorsOf(...requests: (Request | undefined)[]): string[] {
  return requests.flatMap((request) => request?.disambiguator ?? []);
}
