// Finds out which clones a person has paused.
import type { AlarmReader } from '../aws/alarm-reader';
import { mapAll } from '../aws/concurrency';
import type { Alarm, AlarmsByName } from '../core/alarm/alarm';
import { PAUSE_TAG, readPause, type Pause } from '../core/ownership/pause';
import { FEW } from '../survey/alarm-cache';
import type { Log } from './log';

/** Milliseconds for which a clone's tags are trusted before a write. A pause may come a second before its edit. */
const FRESH = 1000;

export class Pauses {
  private readonly readings = new Map<string, { readonly pause: Pause; readonly at: number }>();

  constructor(
    private readonly reader: AlarmReader,
    private readonly existing: AlarmsByName,
  ) {}

  /** The pause of each clone whose tags have been read, by name. */
  get found(): Map<string, Pause> {
    return new Map([...this.readings].map(([name, { pause }]) => [name, pause]));
  }

  /** Reads the clone's own tags, because the tag index may not show a pause yet. */
  async isPaused(name: string): Promise<boolean> {
    const alarm = this.existing.get(name);
    if (alarm && Date.now() - (this.readings.get(name)?.at ?? -Infinity) > FRESH) {
      const tags = await this.reader.tagsOf(alarm);
      this.readings.set(name, { pause: readPause(tags, Date.now()), at: Date.now() });
    }
    return this.wasPaused(name);
  }

  /** Whether the clone was paused when its tags were last read. */
  wasPaused(name = ''): boolean {
    return this.readings.get(name)?.pause.state === 'paused';
  }

  /** Reads the pauses of these clones. Among many, it reads only those that the tag index or `mayBePaused` points to. */
  async search(clones: readonly Alarm[], mayBePaused: (clone: Alarm) => boolean): Promise<void> {
    const indexed = clones.length > FEW ? await this.reader.searchTags([{ key: PAUSE_TAG }]) : undefined;
    const suspects = clones.filter((clone) => !indexed || indexed.has(clone.name) || mayBePaused(clone));
    const unread = suspects.filter(({ name }) => !this.readings.has(name));
    await mapAll(unread, ({ name }) => this.isPaused(name));
  }

  logTo(log: Log): void {
    for (const [alarm, pause] of this.found)
      if (pause.state === 'paused') log('INFO', 'paused', { alarm, until: new Date(pause.until).toISOString() });
  }
}
