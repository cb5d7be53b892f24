import type { Alarm, Estate } from '../alarm/alarm';
import type { Job, Remark } from './operation';
import { alarmNameOf, matchesName, parseAlarmArn } from '../request/naming';
import { note } from '../common/notes';
import type { Tags } from '../ownership/marks';
import { cannotClone, elsewhere, type Problem } from '../common/problems';
import { mergeOptions, type Naming, type Options, type Selector, type TagPair } from '../request/request';
import { childrenOf } from '../syntax/rule/references';
import { quote } from '../common/text';

export interface Selection {
  /** Each source's options, by its name. */
  readonly sources: ReadonlyMap<string, Options>;
  readonly remarks: readonly Remark[];
  readonly problems: readonly Problem[];
}

export function matchesTags(tags: Tags, wanted: readonly TagPair[]): boolean {
  return wanted.every(({ key, value }) => tags[key] === value);
}

/** The alarms that a selector takes if their tags match. */
export function candidatesFor(selector: Selector, estate: Estate, { request, previous }: Job): Alarm[] {
  // CloudFormation deletes an alarm that has left the template only after this resource has run.
  const leaving = new Set(previous?.stackAlarms?.filter(({ retained }) => !retained).map(({ name }) => name));
  for (const { name } of request.stackAlarms ?? []) leaving.delete(name);
  return [...estate.values()].filter(
    ({ name, owner }) => owner === undefined && !leaving.has(name) && matchesName(name, selector, request),
  );
}

/** Adds up the named sources and each selector's `matches`. */
export function selectSources(job: Job, matches: ReadonlyMap<Selector, readonly Alarm[]>, estate: Estate): Selection {
  const { request, owner } = job;
  const sources = new Map<string, Options>();
  const remarks = new Map<string, Remark>();
  const problems: Problem[] = [];

  for (const source of request.sources ?? []) {
    const name = alarmNameOf(source.alarm);
    const arn = parseAlarmArn(source.alarm);
    const options = mergeOptions(request, source);
    // A preview has no stack, but an alarm of the same name shows where it is looking.
    const [, , , region, account] = (estate.get(name)?.arn || owner.stackId).split(':');
    if (arn && region && (arn.region !== region || arn.account !== account)) {
      problems.push(elsewhere(name, `${arn.account}/${arn.region}`, `${account}/${region}`));
    } else if (sources.has(name) && !sameOptions(sources.get(name), options)) {
      problems.push(cannotClone(name, 'it is given twice, with different options', 'Give it once'));
    } else {
      sources.set(name, options);
    }
  }

  const ofSet = mergeOptions(request, {});
  for (const [selector, alarms] of matches) {
    const usable = alarms.filter((alarm) => {
      const why = reasonToSkip(alarm, estate, owner.id);
      if (why) remarks.set(alarm.name, skipped(alarm.name, why));
      return !why;
    });
    for (const { name } of usable) if (!sources.has(name)) sources.set(name, ofSet);
    if (usable.length > 0) continue;
    const finding = `The selector ${JSON.stringify(selector)} matches no alarm${endingIn(request)}`;
    if (mustMatch(selector, job)) problems.push({ message: `${finding}. Correct it, or set allowEmpty on it.` });
    else remarks.set(finding, note('selector-empty', `${finding}.`));
  }
  return { sources, remarks: [...remarks.values()], problems };
}

export function skipped(alarm: string, why: string): Remark {
  return { alarm, ...note('source-skipped', `${quote(alarm)} is skipped, as ${why}.`) };
}

export function sameOptions(left: Options | undefined, right: Options): boolean {
  const flat = ({ scale, overrides, ...rest }: Options = {}): string =>
    JSON.stringify(Object.entries({ ...scale, ...overrides, ...rest }).sort());
  return flat(left) === flat(right);
}

function reasonToSkip(alarm: Alarm, estate: Estate, ownerId: string): string | undefined {
  if (!alarm.definition) return 'it is a log alarm';
  const below = new Set(childrenOf(alarm.definition));
  for (const name of below) {
    if (estate.get(name)?.owner === ownerId) return "it watches this resource's own clones";
    for (const child of childrenOf(estate.get(name)?.definition)) below.add(child);
  }
  return undefined;
}

/** A deployed selector may run dry as alarms go. A new or edited one that matches nothing is a mistake. */
function mustMatch(selector: Selector, { phase, request, previous }: Job): boolean {
  if (selector.allowEmpty) return false;
  if (phase === 'create') return true;
  if (!previous) return false;
  const keyOf = ({ namePrefix, tags }: Selector, naming: Naming): string =>
    JSON.stringify([namePrefix, tags, naming.sourceDisambiguator]);
  return !previous.selectors?.some((old) => keyOf(old, previous) === keyOf(selector, request));
}

function endingIn({ sourceDisambiguator }: Naming): string {
  return sourceDisambiguator === undefined ? '' : ` that ends in ${quote(`-${sourceDisambiguator}`)}`;
}
