import { AwsError, type Call } from './api';

/** The connection is dropped without an answer. */
export class ConnectionReset extends Error {
  readonly code = 'ECONNRESET';
}

export const FAILURES = {
  throttle: (): Error => new AwsError('Throttling', 'Rate exceeded'),
  serverError: (): Error => new AwsError('InternalServiceError', 'Internal error', 500),
  reset: (): Error => new ConnectionReset('socket hang up'),
  busy: (): Error => new AwsError('ValidationError', 'A separate request to update this alarm is in progress'),
  denied: (): Error => new AwsError('AccessDenied', 'The role is not authorized', 403),
  refused: (): Error => new AwsError('LimitExceeded', 'The alarm quota is used up'),
};

export interface Fault {
  /** `hang` never answers, and `kill` ends the calling function's process. */
  readonly effect: keyof typeof FAILURES | 'hang' | 'kill' | (() => unknown);
  /** Any operation if absent. The PUT to a ResponseURL is `Answer`. */
  readonly operation?: string;
  /** How many matching calls pass first. */
  readonly after?: number;
  /** Once if absent. */
  readonly times?: number;
  /** Whether the call takes effect all the same. */
  readonly lands?: boolean;
}

export class Faults {
  private armed: { readonly fault: Fault; seen: number }[] = [];

  inject(fault: Fault): void {
    this.armed.push({ fault, seen: 0 });
  }

  clear(): void {
    this.armed = [];
  }

  /** The fault that strikes this call, if any. */
  strike({ operation }: Call): Fault | undefined {
    const matching = this.armed.filter(({ fault }) => (fault.operation ?? operation) === operation);
    for (const entry of matching) entry.seen++;
    return matching.find(({ fault: { after = 0, times = 1 }, seen }) => seen > after && seen <= after + times)?.fault;
  }
}
