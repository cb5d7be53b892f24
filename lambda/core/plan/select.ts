import type { Alarm, AlarmsByName } from '../alarm/alarm';
import type { Definition } from '../alarm/definition';
import { reachable } from '../common/graph';
import { note, type Note } from '../common/notes';
import { cannotClone, elsewhere, type Problem } from '../common/problems';
import { quote } from '../common/text';
import type { Tags } from '../ownership/marks';
import { alarmNameOf, matchesName, parseAlarmArn } from '../request/naming';
import { mergeOptions, type Naming, type Options, type Selector, type TagPair } from '../request/request';
import { parentsIn } from '../syntax/rule/references';
import type { Draft } from './draft';
import type { Operation } from './operation';

export function matchesTags(tags: Tags, wanted: readonly TagPair[]): boolean {
  return wanted.every(({ key, value }) => tags[key] === value);
}

/** The alarms that a selector takes if their tags match. */
export function candidatesFor(selector: Selector, existing: AlarmsByName, { request, previous }: Operation): Alarm[] {
  // CloudFormation deletes an alarm that has left the template only after this resource has run.
  const leaving = new Set(previous?.stackAlarms?.filter(({ retained }) => !retained).map(({ name }) => name));
  for (const { name } of request.stackAlarms ?? []) leaving.delete(name);
  for (const name of leaving) if (request.laterAlarms?.some((part) => name.includes(part))) leaving.delete(name);
  const { namePrefix, excludeNames = [] } = selector;
  const unwanted = new Set([...leaving, ...excludeNames]);
  return [...existing.values()].filter(
    ({ name, owner }) => owner === undefined && !unwanted.has(name) && matchesName(name, { namePrefix }, request),
  );
}

/** The sources are the named alarms together with each selector's `matches`. */
export function selectSources(
  operation: Operation,
  existing: AlarmsByName,
  matches: ReadonlyMap<Selector, readonly Alarm[]>,
): Draft {
  const { request, owner } = operation;
  const sources = new Map<string, Options>();
  const notes = new Map<string, Note>();
  const problems: Problem[] = [];

  for (const source of request.sources ?? []) {
    const name = alarmNameOf(source.alarm);
    if (source.optional && !existing.has(name)) continue;
    const arn = parseAlarmArn(source.alarm);
    const options = mergeOptions(request, source);
    // A preview has no stack id, so the account and Region are taken from an alarm's ARN where there is one.
    const [, , , region, account] = (existing.get(name)?.arn || owner.stackId).split(':');
    if (arn && region && (arn.region !== region || arn.account !== account)) {
      problems.push(elsewhere(name, `${arn.account}/${arn.region}`, `${account}/${region}`));
    } else if (sources.has(name) && !sameOptions(sources.get(name), options)) {
      problems.push(cannotClone(name, 'it is given twice, with different options', 'Give it once'));
    } else {
      sources.set(name, options);
    }
  }

  const ofSet = mergeOptions(request, {});
  const named = new Set([...sources.keys(), ...(request.handles ?? []).map(({ source }) => alarmNameOf(source))]);
  const watchers = matches.size > 0 ? watchersOfClones(existing, owner.id) : new Set<string>();
  for (const [selector, alarms] of matches) {
    const usable = alarms.filter((alarm) => {
      const why = reasonToSkip(alarm, watchers, named.has(alarm.name));
      if (why) notes.set(alarm.name, skipped(alarm.name, why));
      return !why;
    });
    for (const { name } of usable) if (!sources.has(name)) sources.set(name, ofSet);
    if (usable.length > 0) continue;
    const finding = `The selector ${JSON.stringify(selector)} matches no alarm${endingIn(request)}`;
    if (mustMatch(selector, operation)) problems.push({ message: `${finding}. Correct it, or set allowEmpty on it.` });
    else
      notes.set(
        finding,
        note('selector-empty', `${finding}. Correct or remove it, unless its alarms are yet to be deployed.`),
      );
  }
  return { operation, existing, sources, clones: new Map(), refused: new Map(), notes: [...notes.values()], problems };
}

export function skipped(alarm: string, why: string): Note {
  return { alarm, ...note('source-skipped', `${quote(alarm)} is skipped, as ${why}.`) };
}

export function sameOptions(left: Options | undefined, right: Options): boolean {
  const flat = ({ scale, overrides, ...rest }: Options = {}): string =>
    JSON.stringify(Object.entries({ ...scale, ...overrides, ...rest }).sort());
  return left === right || flat(left) === flat(right);
}

function reasonToSkip(alarm: Alarm, watchers: ReadonlySet<string>, isNamed: boolean): string | undefined {
  if (!alarm.definition) return 'it is a log alarm';
  if (!isNamed && drivesAutoScaling(alarm.definition))
    return 'it drives Auto Scaling, and so is in ALARM in normal running; name it to have it cloned';
  return watchers.has(alarm.name) ? "it watches this resource's own clones" : undefined;
}

/** The composites whose rules lead to a clone of this resource. */
function watchersOfClones(existing: AlarmsByName, ownerId: string): Set<string> {
  const alarms = [...existing.values()];
  if (!alarms.some(({ owner }) => owner === ownerId)) return new Set();
  const parentsOf = parentsIn(alarms.map(({ definition }) => definition));
  const direct = alarms.flatMap(({ name, owner }) => (owner === ownerId ? parentsOf(name) : []));
  return reachable(direct, parentsOf);
}

function drivesAutoScaling({ AlarmActions = [], OKActions = [], InsufficientDataActions = [] }: Definition): boolean {
  return [...AlarmActions, ...OKActions, ...InsufficientDataActions].some((arn) => /^arn:[^:]+:autoscaling:/.test(arn));
}

/**
 * A new or edited selector that matches nothing is a mistake. A deployed selector may lose its matches as alarms are
 * deleted, which must not fail a later deploy, though syncing reports it.
 */
function mustMatch(selector: Selector, { phase, request, previous }: Operation): boolean {
  if (selector.allowEmpty) return false;
  if (phase === 'create' || phase === 'sync') return true;
  if (!previous) return false;
  const keyOf = ({ namePrefix, tags }: Selector, naming: Naming): string =>
    JSON.stringify([namePrefix, tags, naming.sourceDisambiguator]);
  return !previous.selectors?.some((old) => keyOf(old, previous) === keyOf(selector, request));
}

function endingIn({ sourceDisambiguator }: Naming): string {
  return sourceDisambiguator === undefined ? '' : ` that ends in ${quote(`-${sourceDisambiguator}`)}`;
}
