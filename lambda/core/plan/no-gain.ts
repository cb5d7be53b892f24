// The option `skipNoGain`: a clone that would fire exactly when its source does is not made, unless something needs it.
import type { Definition } from '../alarm/definition';
import { note } from '../common/notes';
import { quote } from '../common/text';
import { alarmNameOf, cloneNameOf } from '../request/naming';
import { isAttached, type Request } from '../request/request';
import { NO_GAIN } from '../scaling/outcome';
import { prerequisitesOf } from '../syntax/rule/references';
import { judge } from './coverage';
import type { Draft } from './draft';

/** anyAlarm() and the attachments watch every clone, and would stop watching an alarm whose clone was left out. */
export function mayLeaveOutClones(request: Request): boolean {
  return request.skipNoGain === true && request.anyAlarmStem === undefined && !isAttached(request);
}

/**
 * `uncalibrated` is the draft before calibration. A clone that gains there is kept even if calibration has eased it back
 * to its source, as it would otherwise be deleted and created again whenever its history changes.
 */
export function leaveOutNoGain(draft: Draft, uncalibrated: Draft = draft): Draft {
  if (!mayLeaveOutClones(draft.operation.request)) return draft;
  const judgements = [...new Set([draft, uncalibrated])].map(({ clones }) => judge(clones.values()));
  const gainsNothing = (name: string): boolean => judgements.every((each) => each.get(name)?.notes.includes(NO_GAIN));
  const needed = clonesInUse(draft);
  const leftOut = new Set<string>();
  // Parents come first, so that a composite that stays keeps its children.
  for (const [name, { definition }] of [...draft.clones].reverse()) {
    if (gainsNothing(name) && !needed.has(definition.AlarmName) && !hasActions(definition)) leftOut.add(name);
    else for (const child of prerequisitesOf(definition)) needed.add(child);
  }

  const notes = [...draft.sources.keys()]
    .filter((name) => leftOut.has(name))
    .map((alarm) => {
      const why = `${quote(alarm)} is not cloned, as skipNoGain is set and its clone would fire exactly when it does.`;
      return { alarm, ...note('source-left-out', why) };
    });
  const remaining = <T>(map: ReadonlyMap<string, T>): Map<string, T> =>
    new Map([...map].filter(([name]) => !leftOut.has(name)));
  return {
    ...draft,
    sources: remaining(draft.sources),
    clones: remaining(draft.clones),
    leftOut,
    notes: [...draft.notes, ...notes],
  };
}

/** The names of the clones that the template, or a composite that this run does not write, refers to. */
function clonesInUse({ operation: { request, owner }, existing, refused }: Draft): Set<string> {
  const nameOf = (source: string): string => cloneNameOf(alarmNameOf(source), request);
  const inTemplate = [
    ...(request.sources ?? []).filter(({ referenced }) => referenced).map(({ alarm }) => alarm),
    ...(request.handles ?? []).map(({ source }) => source),
    ...(request.optionalHandles ?? []),
  ];
  const kept = new Set([...refused.keys()].map(nameOf));
  const untouched = [...existing.values()].filter((alarm) => alarm.owner !== owner.id || kept.has(alarm.name));
  return new Set([...inTemplate.map(nameOf), ...untouched.flatMap(({ definition }) => prerequisitesOf(definition))]);
}

/** An action, such as a function that starts a rollback, is a reason to exist even without a gain in time. */
function hasActions({ AlarmActions, OKActions, InsufficientDataActions }: Definition): boolean {
  return [AlarmActions, OKActions, InsufficientDataActions].some((actions) => actions?.length);
}
