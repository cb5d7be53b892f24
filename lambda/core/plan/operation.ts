import type { Note } from '../common/notes';
import { ownerOf, type Owner } from '../ownership/marks';
import type { Request } from '../request/request';

/** What one reconciliation is asked to reach. */
export interface Job {
  readonly owner: Owner;
  /** A rollback does what can be done and never fails. */
  readonly phase: 'create' | 'update' | 'rollback';
  /** Only a new stack is sure to have no clones: a resource of an older one may have been abandoned under this id. */
  readonly isNewStack: boolean;
  readonly request: Request;
  /** The properties before this Update, if they can be read. */
  readonly previous?: Request;
}

/** The owner ids of the stack's other resources. */
export function siblingIdsOf({ owner, request }: Job): string[] {
  return (request.siblings ?? []).map((logicalId) => ownerOf(owner.stackId, logicalId).id);
}

/** A note that is not part of a clone. */
export interface Remark extends Note {
  readonly alarm?: string;
}
