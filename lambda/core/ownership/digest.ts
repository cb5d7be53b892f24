// A clone function's answer cannot be worked out again. So where clones are synced, a clone's mark holds a digest
// of the clone and its source, which tells our own write from someone's edit.
import { comparable } from '../alarm/compare';
import type { Definition } from '../alarm/definition';
import { shortHash } from '../common/text';
import { readMark, withoutMark } from './marks';

export function digestOf(source: Definition, clone: Definition): string {
  const unmarked = { ...clone, AlarmDescription: withoutMark(clone.AlarmDescription ?? '') };
  return `#${shortHash(8, comparable(source), comparable(unmarked))} `;
}

/** Whether neither has changed since the clone was written. False for a clone with no digest. */
export function isAsWritten(source: Definition, clone: Definition): boolean {
  const label = readMark(clone)?.label ?? '';
  return label.includes('#') && label.includes(digestOf(source, clone));
}
