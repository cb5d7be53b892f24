import { isComposite } from '../alarm/definition';
import { checkDefinition } from '../alarm/validate';
import { cannotClone, nameTaken, sameCloneName, type Problem } from '../common/problems';
import { quote } from '../common/text';
import { withoutReserved } from '../ownership/tags';
import { cloneNameOf } from '../request/naming';
import { checkTags } from '../request/option-checks';
import { coverageOf } from '../scaling/coverage';
import { prerequisitesOf } from '../syntax/rule/references';
import { isTaken, ownClone, tagsFor, type Clone, type Draft } from './draft';

const REMEDY = 'Change the options that lead to this, or leave the alarm out';

/** Refuses the clones that cannot be written, so that a deploy fails before its first write. */
export function checkClones(draft: Draft): Draft {
  const clones = new Map<string, Clone>();
  const refused = new Map<string, Problem | undefined>();
  /** For each clone name that will exist, its source. */
  const claimed = new Map<string, string>();
  const unavailable = new Set<string>();
  const refuse = (sourceName: string, problem: Problem | undefined): void => {
    const name = cloneNameOf(sourceName, draft.operation.request);
    refused.set(sourceName, problem);
    if (claimed.has(name)) return;
    // A clone from an earlier deploy is kept, so composites can still refer to it.
    if (ownClone(draft, name)) claimed.set(name, sourceName);
    else unavailable.add(name);
  };
  const exists = (name: string): boolean => claimed.has(name) || unavailable.has(name) || draft.existing.has(name);

  for (const [sourceName, problem] of draft.refused) refuse(sourceName, problem);
  for (const [sourceName, clone] of draft.clones) {
    const name = clone.definition.AlarmName;
    const rival = claimed.get(name);
    const problem = rival === undefined ? problemWith(clone, draft, exists) : sameCloneName(sourceName, rival, name);
    if (problem || prerequisitesOf(clone.definition).some((child) => unavailable.has(child))) {
      refuse(sourceName, problem);
    } else {
      claimed.set(name, sourceName);
      clones.set(sourceName, clone);
    }
  }
  return { ...draft, clones, refused };
}

function problemWith(
  { source, definition, options }: Clone,
  draft: Draft,
  exists: (name: string) => boolean,
): Problem | undefined {
  const name = source.AlarmName;
  if (isTaken(draft, definition.AlarmName)) return nameTaken(name, definition.AlarmName);
  const fault = checkDefinition(definition);
  const ofSource = fault && checkDefinition(source);
  if (ofSource) return cannotClone(name, `the alarm itself is invalid, as ${ofSource}`, 'Correct it, or leave it out');
  if (fault) return cannotClone(name, `CloudWatch would refuse its clone, as ${fault}`, REMEDY);
  if (
    options.scale?.neverMiss &&
    !isComposite(source) &&
    !isComposite(definition) &&
    coverageOf(source, definition) !== 'always'
  ) {
    return cannotClone(name, 'neverMiss is set, but the overrides or the clone function let the clone miss', REMEDY);
  }
  const absent = prerequisitesOf(definition).find((other) => !exists(other));
  if (absent) return cannotClone(name, `its clone would point at ${quote(absent)}, which does not exist`, REMEDY);
  const tags = Object.entries(withoutReserved(tagsFor(draft, definition.AlarmName, name)));
  const [ofTags] = checkTags(tags.map(([key, value]) => ({ key, value })));
  return ofTags === undefined ? undefined : { alarm: name, message: `Cannot clone ${quote(name)}: ${ofTags}` };
}
