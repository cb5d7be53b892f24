import { unpack, type Checkpoint } from '../core/calibration/checkpoint';
import { shortHash } from '../core/common/text';

/** The alarms that this request has dealt with, as hashes so that 5,000 fit into the next invocation's event. */
export class Progress {
  private readonly done: Set<string>;
  /** Whether this invocation has got anything done. */
  advanced = false;
  /** How far calibration has come. */
  checkpoint?: () => Checkpoint;

  constructor(earlier: readonly string[] = [], checkpoint?: string) {
    this.done = new Set(earlier);
    this.checkpoint = checkpoint === undefined ? undefined : () => unpack(checkpoint);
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
