import { isComposite, type Definition } from '../alarm/definition';
import { numbersOf, withNumbers } from '../alarm/numbers';
import { readMark } from '../ownership/marks';
import type { Options } from '../request/request';
import { scaleAlarm } from '../scaling';
import type { Job } from './operation';

/** In a rollback, brings a clone's earlier numbers back without its source, from those that its mark records. */
export function rescaleWithoutSource(
  clone: Definition,
  options: Options | undefined,
  { phase, request, previous }: Job,
): Definition {
  const sourceNumbers = readMark(clone)?.sourceNumbers;
  // What a clone function did cannot be undone by arithmetic.
  const isRevised = (request.cloneFunctionArn ?? previous?.cloneFunctionArn) !== undefined;
  if (phase !== 'rollback' || isComposite(clone) || !sourceNumbers || !options || isRevised) return clone;
  const numbers = numbersOf(scaleAlarm(withNumbers(clone, sourceNumbers), options).value);
  return numbers ? withNumbers(clone, numbers) : clone;
}
