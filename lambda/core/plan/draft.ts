// Each stage of planning takes a draft and returns one: select, propose, clone function, check.
import { isDeepStrictEqual } from 'node:util';
import type { AlarmsByName } from '../alarm/alarm';
import type { Definition } from '../alarm/definition';
import type { SetCalibration } from '../calibration/report';
import type { Note } from '../common/notes';
import type { Problem } from '../common/problems';
import { inSameStack, ownerTags, type Tags } from '../ownership/marks';
import { withoutReserved } from '../ownership/tags';
import type { Options, Request } from '../request/request';
import { siblingIdsOf, type Operation } from './operation';

/** A clone as its source and options make it, before it is marked. */
export interface Clone {
  readonly source: Definition;
  readonly definition: Definition;
  readonly options: Options;
  readonly notes: readonly Note[];
  /** Cloned only because a composite source needs it. */
  readonly childOnly: boolean;
}

export interface Draft {
  readonly operation: Operation;
  /** The alarms that have been read. */
  readonly existing: AlarmsByName;
  /** The options of each source that is named or selected. */
  readonly sources: ReadonlyMap<string, Options>;
  /** The sources' tags, where they are inherited. */
  readonly sourceTags?: ReadonlyMap<string, Tags>;
  /** How far each clone is eased, if the request asks for calibration. */
  readonly calibration?: SetCalibration;
  /** By the source's name, children before their parents. */
  readonly clones: ReadonlyMap<string, Clone>;
  /** The sources that cannot be cloned, by name. The problem is undefined for a composite whose child is at fault. */
  readonly refused: ReadonlyMap<string, Problem | undefined>;
  /** The sources and children that `skipNoGain` has taken out of `sources` and `clones`. */
  readonly leftOut?: ReadonlySet<string>;
  /** The notes and problems that are about the whole set. */
  readonly notes: readonly Note[];
  readonly problems: readonly Problem[];
}

/** The clone of that name, if an earlier run made one for this resource. */
export function ownClone({ existing, operation }: Draft, name: string): Definition | undefined {
  const alarm = existing.get(name);
  return alarm?.owner === operation.owner.id ? alarm.definition : undefined;
}

/** Whether someone else's alarm has the name. The clone of a resource that has left this stack can be taken over. */
export function isTaken({ existing, operation }: Draft, name: string): boolean {
  const occupant = existing.get(name);
  if (!occupant || occupant.owner === operation.owner.id) return false;
  const { owner } = occupant;
  if (!owner || !inSameStack(owner, operation.owner)) return true;
  return protectedOwners(operation).has(owner);
}

const PROTECTED_OWNERS = new WeakMap<Operation, ReadonlySet<string>>();

/** The stack's other resources whose clones may not be taken. Cached, as working it out compares every source. */
function protectedOwners(operation: Operation): ReadonlySet<string> {
  const owners = PROTECTED_OWNERS.get(operation) ?? new Set(mayReclaim(operation) ? [] : siblingIdsOf(operation));
  PROTECTED_OWNERS.set(operation, owners);
  return owners;
}

/**
 * In a failed update, this resource may have given up a name that another resource of the stack then took. The rollback
 * must take the name back, even though CloudFormation may roll that other resource back only later.
 */
function mayReclaim({ phase, request, previous }: Operation): boolean {
  const wanted = ({ sources, selectors, disambiguator, sourceDisambiguator }: Request): unknown => [
    sources?.map(({ alarm }) => alarm),
    selectors,
    disambiguator,
    sourceDisambiguator,
  ];
  return phase === 'rollback' && previous !== undefined && !isDeepStrictEqual(wanted(request), wanted(previous));
}

export function tagsFor({ operation: { request, owner }, sourceTags }: Draft, name: string, sourceName = ''): Tags {
  const given = (request.tags ?? []).map(({ key, value }): [string, string] => [key, value]);
  return {
    ...withoutReserved(sourceTags?.get(sourceName) ?? {}),
    ...Object.fromEntries(given),
    ...ownerTags(owner, name),
  };
}
