import { ownerOf, type Owner } from '../ownership/marks';
import type { Request } from '../request/request';

/** What one run of survey, plan and apply is asked to reach. */
export interface Operation {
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
export function siblingIdsOf({ owner, request }: Operation): string[] {
  return (request.siblings ?? []).map((logicalId) => ownerOf(owner.stackId, logicalId).id);
}
