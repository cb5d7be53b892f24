// The alarms that should exist after a run, marked and tagged.
import { isComposite, type Definition } from '../alarm/definition';
import type { CloneCalibration } from '../calibration/report';
import { note, type Note } from '../common/notes';
import { cannotClone, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { digestOf } from '../ownership/digest';
import { cloneLabel, type Tags } from '../ownership/marks';
import { alarmNameOf, cloneNameOf } from '../request/naming';
import type { Handle, Request } from '../request/request';
import type { Noted } from '../scaling/arithmetic';
import type { Coverage } from '../scaling/coverage';
import { scaledValuesOf } from '../scaling/values';
import { prerequisitesOf } from '../syntax/rule/references';
import { anyAlarmTree } from './any-alarm';
import { judge } from './coverage';
import { withMark } from './description';
import { isTaken, ownClone, tagsFor, type Draft } from './draft';
import { hasVanished, keptClone } from './kept';

export interface DesiredAlarm {
  /** Absent for the composites of anyAlarm(), and for the children of a clone that is only kept. */
  readonly sourceName?: string;
  readonly definition: Definition;
  readonly tags: Tags;
  /** Absent without a source to compare with. */
  readonly coverage?: Coverage;
  readonly calibration?: CloneCalibration;
  readonly notes: readonly Note[];
  /** The clone stays as an earlier deploy left it, because its source cannot be cloned now. */
  readonly kept?: boolean;
}

type Desired = ReadonlyMap<string, DesiredAlarm>;

/** `draft` must have been checked. */
export function desiredAlarms(draft: Draft): { readonly alarms: Desired; readonly problems: readonly Problem[] } {
  const alarms = new Map<string, DesiredAlarm>();
  const add = (alarm: DesiredAlarm): unknown => alarms.set(alarm.definition.AlarmName, alarm);
  // Two sources can lead to one clone name. The new clone comes second, so that it replaces the kept one.
  [...keptClones(draft), ...markedClones(draft)].forEach(add);
  const tree = anyAlarms(draft, alarms);
  const taken = tree.find(({ definition: { AlarmName } }) => isTaken(draft, AlarmName) || alarms.has(AlarmName));
  if (!taken) tree.forEach(add);
  // A kept composite needs its children kept too. The loop also visits what it adds.
  for (const parent of alarms.values()) {
    for (const name of parent.kept ? prerequisitesOf(parent.definition) : []) {
      const definition = alarms.has(name) ? undefined : ownClone(draft, name);
      if (definition) add({ definition, tags: tagsFor(draft, name), notes: [], kept: true });
    }
  }

  const isForgiven = (sourceName: string): boolean =>
    draft.operation.phase !== 'create' && hasVanished(draft, sourceName);
  const problems = [
    ...[...draft.refused].flatMap(([sourceName, problem]) => (problem && !isForgiven(sourceName) ? problem : [])),
    ...(taken ? [anyAlarmTaken(taken.definition.AlarmName)] : []),
    ...checkHandles(draft, alarms),
  ];
  return { alarms, problems };
}

function keptClones(draft: Draft): DesiredAlarm[] {
  const why = 'The source no longer exists, so its clone is kept; remove the source from the list to delete it.';
  return [...draft.refused.keys()].flatMap((sourceName) => {
    const definition = keptClone(draft, sourceName);
    const notes = hasVanished(draft, sourceName) ? [note('source-vanished', why)] : [];
    return definition ? { sourceName, definition, tags: tagsFor(draft, definition.AlarmName), notes, kept: true } : [];
  });
}

const COMPOSITE_UNCONFIRMED = note(
  'composite-unconfirmed',
  'The clone is a composite, and AWS does not confirm that CodeDeploy or ECS acts on one. ' +
    "Name the composite's children as sources, or test it with a trial deployment.",
);

/** The sources whose clones an attached deployment group or service may list. Synthesis cannot tell which are composites. */
function watchedOneByOne(request: Request): Set<string> {
  const isListed = request.attachments?.some(({ kind }) => kind === 'deploymentGroup' || kind === 'service');
  return new Set(isListed ? handlesOf(request).map(({ source }) => alarmNameOf(source)) : []);
}

function handlesOf({ handles = [], sources = [] }: Request): (Handle | Pick<Handle, 'source'>)[] {
  return [...handles, ...sources.filter(({ referenced }) => referenced).map(({ alarm }) => ({ source: alarm }))];
}

function markedClones(draft: Draft): DesiredAlarm[] {
  const { request, owner } = draft.operation;
  const hasDigest = request.keepInSync && request.cloneFunctionArn !== undefined;
  const judged = judge(draft.clones.values());
  const watched = watchedOneByOne(request);
  return [...draft.clones].map(([sourceName, { source, definition, notes }]) => {
    const label = cloneLabel(sourceName, isComposite(source) ? undefined : scaledValuesOf(source));
    const calibration = draft.calibration?.clones.get(sourceName);
    const mark = (digest: string): Noted<Definition> =>
      withMark(definition, (calibration?.label ?? '') + digest + label, owner);
    // The digest must cover the description as it is cut to fit. All digests have one length, so a trial mark shows the cut.
    const marked = mark(hasDigest ? digestOf(source, mark(digestOf(source, definition)).value) : '');
    const judgement = judged.get(sourceName);
    const unconfirmed = isComposite(source) && watched.has(sourceName) ? [COMPOSITE_UNCONFIRMED] : [];
    return {
      sourceName,
      definition: marked.value,
      tags: tagsFor(draft, definition.AlarmName, sourceName),
      coverage: judgement?.coverage,
      calibration,
      notes: [...notes, ...(calibration?.notes ?? []), ...(judgement?.notes ?? []), ...marked.notes, ...unconfirmed],
    };
  });
}

function anyAlarms(draft: Draft, clones: Desired): DesiredAlarm[] {
  const { request, owner } = draft.operation;
  const members = [...clones].filter(([, { sourceName = '' }]) => draft.sources.has(sourceName)).map(([name]) => name);
  return anyAlarmTree(members, request).map((composite) => ({
    definition: withMark(composite, 'In ALARM while any clone below it is ', owner).value,
    tags: tagsFor(draft, composite.AlarmName),
    notes: [],
  }));
}

function anyAlarmTaken(alarm: string): Problem {
  const message = `anyAlarm() needs the name ${quote(alarm)}, which another alarm has. Delete that alarm, or set another anyAlarmPrefix.`;
  return { alarm, message };
}

/** Other resources of the template refer to some clones by name, so each of those must exist under exactly that name. */
function checkHandles({ operation: { request }, refused }: Draft, alarms: Desired): Problem[] {
  return handlesOf(request).flatMap((handle) => {
    const source = alarmNameOf(handle.source);
    const name = cloneNameOf(source, request);
    if ('clone' in handle && name !== handle.clone) {
      const cause = `the template refers to its clone as ${quote(String(handle.clone))}, but the name is ${quote(name)}`;
      return cannotClone(source, cause, 'Give its name as a literal, so that synthesis can derive the same');
    }
    if (alarms.has(name) || refused.has(source)) return [];
    const cause = 'the template refers to its clone, but no selector matches it or the clone function skips it';
    return cannotClone(source, cause, 'Make it a source, or drop the reference');
  });
}
