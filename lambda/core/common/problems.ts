import { quote } from './text';

/** A reason why a deploy cannot go ahead. The message gives the cause and the remedy. */
export interface Problem {
  readonly alarm?: string;
  readonly message: string;
}

export class ProblemsError extends Error {
  constructor(readonly problems: readonly Problem[]) {
    super(problems.map(({ message }) => message).join('\n'));
  }
}

export function cannotClone(alarm: string, cause: string, remedy: string): Problem {
  return { alarm, message: `Cannot clone ${quote(alarm)}: ${cause}. ${remedy}.` };
}

export function nameTaken(source: string, cloneName: string): Problem {
  return cannotClone(
    source,
    `an alarm named ${quote(cloneName)} exists and was not made by this resource`,
    'Delete it, or choose another disambiguator',
  );
}

export function sameCloneName(source: string, other: string, cloneName: string): Problem {
  return cannotClone(
    source,
    `its clone would be named ${quote(cloneName)}, as would that of ${quote(other)}`,
    'Leave one of them out, or clone it with another disambiguator',
  );
}

export function elsewhere(source: string, place: string, here: string): Problem {
  return cannotClone(
    source,
    `it is in ${place}, and this stack is in ${here}`,
    "Put the CloneAlarms in a stack of the alarm's own account and Region",
  );
}
