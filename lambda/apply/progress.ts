import { shortHash } from '../core/common/text';

/** The alarms that this request has dealt with, as hashes so that 5,000 fit into the next invocation's event. */
export class Progress {
  private readonly done: Set<string>;
  /** Whether this invocation has got anything done. */
  advanced = false;

  constructor(earlier: readonly string[] = []) {
    this.done = new Set(earlier);
  }

  has(name: string): boolean {
    return this.done.has(shortHash(12, name));
  }

  add(name: string): void {
    this.done.add(shortHash(12, name));
    this.advanced = true;
  }

  list(): string[] {
    return [...this.done];
  }
}
