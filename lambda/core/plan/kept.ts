// A source that cannot be cloned now keeps the clone that an earlier deploy made.
import { isComposite, type Definition } from '../alarm/definition';
import { deployedEasing } from '../calibration/deployed';
import { easedClone } from '../calibration/easing';
import { readMark } from '../ownership/marks';
import { cloneNameOf } from '../request/naming';
import { scaledValuesOf, withScaledValues } from '../scaling/values';
import { ownClone, type Draft } from './draft';

/** Undefined if there is no earlier clone. */
export function keptClone(draft: Draft, sourceName: string): Definition | undefined {
  const { phase, request, previous } = draft.operation;
  const clone = ownClone(draft, cloneNameOf(sourceName, request));
  const options = draft.sources.get(sourceName);
  // A rollback scales the source's values in the mark with the earlier options. A clone function's changes cannot be redone.
  const hasFunction = (request.cloneFunctionArn ?? previous?.cloneFunctionArn) !== undefined;
  if (phase !== 'rollback' || !clone || isComposite(clone) || !options || hasFunction) return clone;
  const sourceValues = readMark(clone)?.sourceValues;
  if (!sourceValues) return clone;
  const source = withScaledValues(clone, sourceValues);
  const easing = request.calibration && deployedEasing(source, options, clone);
  return withScaledValues(source, scaledValuesOf(easedClone(source, options, easing).value));
}

/** Whether a named source is gone and has left a clone. That fails a Create, but no later deploy. */
export function hasVanished(draft: Draft, sourceName: string): boolean {
  const isGone = draft.sources.has(sourceName) && !draft.existing.has(sourceName);
  return isGone && ownClone(draft, cloneNameOf(sourceName, draft.operation.request)) !== undefined;
}
