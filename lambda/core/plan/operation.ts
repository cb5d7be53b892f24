import { ownerOf, type Owner } from '../ownership/marks';
import type { Request } from '../request/request';

/** The input of one run, which reads the alarms, plans the changes and applies them. */
export interface Operation {
  readonly owner: Owner;
  /** A rollback and a sync do what can be done, whatever the problems. */
  readonly phase: 'create' | 'update' | 'rollback' | 'sync';
  /** Only a new stack is sure to have no clones. In an older stack, an earlier resource with this logical id may have left some. */
  readonly isNewStack: boolean;
  readonly request: Request;
  /** The properties before this Update, if they can be read. */
  readonly previous?: Request;
  /** The alarms that events say have just changed. */
  readonly changed?: ReadonlySet<string>;
  /** Only these sources and their clones are read, and not the account. */
  readonly only?: readonly string[];
}

/** The owner ids of the stack's other resources. */
export function siblingIdsOf({ owner, request }: Operation): string[] {
  return (request.siblings ?? []).map((logicalId) => ownerOf(owner.stackId, logicalId).id);
}
