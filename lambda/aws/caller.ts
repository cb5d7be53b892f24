import { CallError, kindOf, type ErrorKind } from './errors';
import { Pacer } from './pacer';
import { pages, type Paged } from './paging';
import { sleep, within } from './time';

/** The most calls a second, and how many may start at once. Throttling lowers the rate from there. */
const CEILINGS: Readonly<Record<string, readonly [rate: number, burst: number]>> = {
  // The account's quota is 9, and ECS needs some of it to poll alarms during a deployment.
  DescribeAlarms: [6, 6],
  // These quotas cannot be raised, so a higher rate is never worth trying.
  DeleteAlarms: [3, 2],
  ListTagsForResource: [10, 5],
  TagResource: [20, 5],
  UntagResource: [20, 5],
};
const NO_CEILING = [200, 3] as const;
const CALL_TIMEOUT = 10_000;

/** How long a call is retried. */
export interface Patience {
  /** Attempts that may end in a server or network error. */
  readonly attempts: number;
  /** Attempts that may be throttled. */
  readonly throttles: number;
  /** Milliseconds to wait for a new role or policy to take effect. */
  readonly denial: number;
}

export interface CallOptions {
  readonly patience?: Patience;
  readonly timeout?: number;
  /** Runs just before each attempt, with the kind of error that ended the one before. */
  readonly before?: (lastError: ErrorKind | undefined) => Promise<void>;
}

type SendPage<Page> = (token: string | undefined, options: { abortSignal: AbortSignal }) => Promise<Page>;

/** Paces and retries every AWS call. The SDK's own retries are off: they give up on throttling within seconds. */
export class Caller {
  private readonly firstDenials = new Map<string, number>();

  constructor(
    private readonly patience: Patience,
    readonly signal?: AbortSignal,
    /** One pacer for each operation. Callers that are given the same map share their rates. */
    private readonly pacers = new Map<string, Pacer>(),
  ) {}

  /** A caller that retries as this one does, but stops on another signal. */
  until(signal: AbortSignal): Caller {
    return new Caller(this.patience, signal);
  }

  async call<T>(
    operation: string,
    send: (options: { abortSignal: AbortSignal }) => Promise<T>,
    options: CallOptions = {},
  ): Promise<T> {
    const { patience = this.patience, timeout = CALL_TIMEOUT } = options;
    const pacer = this.pacerFor(operation);
    const failures: Record<ErrorKind, number> = { throttled: 0, transient: 0, denied: 0, final: 0 };
    let lastError: ErrorKind | undefined;
    for (;;) {
      await pacer.turn(this.signal);
      await options.before?.(lastError);
      const sentAt = Date.now();
      try {
        const result = await within(timeout, (abortSignal) => send({ abortSignal }), this.signal);
        pacer.succeeded();
        return result;
      } catch (error) {
        this.signal?.throwIfAborted();
        lastError = kindOf(error);
        const count = ++failures[lastError];
        if (!this.mayRetry(operation, lastError, count, patience)) throw new CallError(operation, lastError, error);
        if (lastError === 'throttled') pacer.throttled(sentAt);
        else await sleep(backoff(count), this.signal);
      }
    }
  }

  /** The pages of a listing, each fetched only when it is needed. */
  pages<Page extends Paged>(operation: string, send: SendPage<Page>): AsyncGenerator<Page> {
    return pages((token) => this.call(operation, (options) => send(token, options)));
  }

  /** The items on all the pages of a listing. */
  async list<Page extends Paged, Item>(
    operation: string,
    send: SendPage<Page>,
    itemsOf: (page: Page) => readonly Item[] | undefined,
  ): Promise<Item[]> {
    const items: Item[] = [];
    for await (const page of this.pages(operation, send)) items.push(...(itemsOf(page) ?? []));
    return items;
  }

  private mayRetry(operation: string, kind: ErrorKind, count: number, patience: Patience): boolean {
    if (kind === 'throttled') return count < patience.throttles;
    if (kind === 'transient') return count < patience.attempts;
    if (kind === 'final') return false;
    // Timed from the operation's first denial, or a policy that is really missing would be waited for once per alarm.
    const since = this.firstDenials.get(operation) ?? Date.now();
    this.firstDenials.set(operation, since);
    return Date.now() - since < patience.denial;
  }

  private pacerFor(operation: string): Pacer {
    const pacer = this.pacers.get(operation) ?? new Pacer(...(CEILINGS[operation] ?? NO_CEILING));
    this.pacers.set(operation, pacer);
    return pacer;
  }
}

export function backoff(failures: number): number {
  return Math.min(10_000, 100 * 2 ** failures) * (0.5 + Math.random() / 2);
}
