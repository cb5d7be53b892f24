/** Work that goes on after the call that started it has returned. */
export class Background {
  private readonly running = new Set<Promise<unknown>>();
  private readonly sleepers = new Set<() => void>();
  private isStopped = false;

  track(work: Promise<unknown>): void {
    const tracked: Promise<unknown> = work.finally(() => this.running.delete(tracked));
    this.running.add(tracked);
  }

  /** Resolves once all work has ended, and all that it set off. */
  async idle(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }

  /** False, and at once, if the work is to stop. */
  sleep(milliseconds: number): Promise<boolean> {
    return new Promise((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        this.sleepers.delete(wake);
        resolve(!this.isStopped);
      };
      const timer = setTimeout(wake, this.isStopped ? 0 : milliseconds);
      this.sleepers.add(wake);
    });
  }

  stop(): void {
    this.isStopped = true;
    for (const wake of this.sleepers) wake();
  }
}
