import { cannotClone } from '../core/common/problems';
import { quote } from '../core/common/text';
import { readMark, sourceNamesIn } from '../core/ownership/marks';
import type { Draft } from '../core/plan/draft';
import type { AlarmCache } from './alarm-cache';

/**
 * Refuses a source that is, through other constructs, a clone of its own clone. Synced, the two would scale each other
 * without end.
 */
export async function refuseCloneLoops(draft: Draft, cache: AlarmCache): Promise<Draft> {
  const clones = new Map(draft.clones);
  const refused = new Map(draft.refused);
  for (const [name, { definition }] of draft.clones) {
    if (!(await ancestorsOf(name, cache)).has(definition.AlarmName)) continue;
    const cause = `it is itself made from its clone ${quote(definition.AlarmName)}`;
    clones.delete(name);
    refused.set(name, cannotClone(name, cause, 'Have one of the constructs clone another alarm'));
  }
  return { ...draft, clones, refused };
}

async function ancestorsOf(name: string, cache: AlarmCache): Promise<Set<string>> {
  const ancestors = new Set([name]);
  // The loop also visits what it adds.
  for (const each of ancestors) {
    await cache.readNames([each]);
    const definition = cache.existing.get(each)?.definition;
    const mark = definition && readMark(definition);
    for (const source of mark ? sourceNamesIn(mark) : []) ancestors.add(source);
  }
  return ancestors;
}
