// A clone function may answer differently each time, so syncing cannot recompute a clone to see whether it was edited.
// Instead, the clone's mark holds a digest of the clone and its source as they were when the clone was written.
import { comparable } from '../alarm/compare';
import type { Definition } from '../alarm/definition';
import { shortHash } from '../common/text';
import { readMark, withoutMark } from './marks';

export function digestOf(source: Definition, clone: Definition): string {
  const unmarked = { ...clone, AlarmDescription: withoutMark(clone.AlarmDescription ?? '') };
  return `#${shortHash(8, comparable(source), comparable(unmarked))} `;
}

/** Whether the source and the clone are both as they were when the clone was written. False for a clone with no digest. */
export function isAsWritten(source: Definition, clone: Definition): boolean {
  const label = readMark(clone)?.label ?? '';
  return label.includes('#') && label.includes(digestOf(source, clone));
}
