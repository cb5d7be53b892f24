import { sleep } from './time';

const FIRST_RATE = 10;
/** From a lower rate, it would take too long to speed up again once other users of the quota are done. */
const LOWEST_RATE = 1;

/**
 * Spaces the calls of one operation at the rate that its quota turns out to allow. Quotas can be raised and are shared,
 * so the rate climbs until a call is throttled, drops, and climbs again more slowly.
 */
export class Pacer {
  private rate: number;
  private credit: number;
  private creditedAt = Date.now();
  private slowedAt: number | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  /** `ceiling` is in calls a second, and `burst` calls may start at once. */
  constructor(
    private readonly ceiling: number,
    private readonly burst: number,
  ) {
    this.rate = Math.min(FIRST_RATE, ceiling);
    this.credit = burst;
  }

  /** Resolves when the next call may start. */
  turn(signal?: AbortSignal): Promise<void> {
    const turn = this.queue.then(() => this.spend(signal));
    this.queue = turn.catch(() => undefined);
    return turn;
  }

  succeeded(): void {
    // Adding 1 for each call doubles the rate every second. After the first throttle it grows by a fifth every second.
    this.rate = Math.min(this.ceiling, this.rate + (this.slowedAt === undefined ? 1 : 0.2));
  }

  throttled(sentAt: number): void {
    // Calls that were already under way say nothing about the lowered rate.
    if (this.slowedAt !== undefined && sentAt < this.slowedAt) return;
    this.rate = Math.max(LOWEST_RATE, this.rate * 0.75);
    this.credit = Math.min(this.credit, 0);
    this.slowedAt = Date.now();
  }

  private async spend(signal: AbortSignal | undefined): Promise<void> {
    const now = Date.now();
    this.credit = Math.min(this.burst, this.credit + ((now - this.creditedAt) / 1000) * this.rate) - 1;
    this.creditedAt = now;
    if (this.credit < 0) await sleep((-this.credit / this.rate) * 1000, signal);
  }
}
