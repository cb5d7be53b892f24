import { NAMES_PER_CALL, type AlarmReader } from '../aws/alarm-reader';
import type { Alarm } from '../core/alarm/alarm';
import { ownerInTags } from '../core/ownership/marks';
import type { Survey } from '../survey/survey';

/** A write may rely on a read of an alarm or of the stack for this many milliseconds. */
export const LEASE = 3000;

interface Sighting {
  readonly at: number;
  readonly alarm: Alarm | undefined;
}

/**
 * Put overwrites any alarm of the same name, and a plan can be minutes old by its last write. So shortly before each write
 * this reads the alarm again, together with the next alarms to be written, up to a hundred in one call.
 */
export class OwnershipGuard {
  private readonly sightings = new Map<string, Sighting>();
  private readonly upcoming = new Set<string>();
  private looking: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly reader: AlarmReader,
    private readonly survey: Survey,
  ) {}

  /** Announces the next writes, in order. */
  expect(names: readonly string[]): void {
    this.upcoming.clear();
    for (const name of names) this.upcoming.add(name);
  }

  finished(name: string): void {
    this.upcoming.delete(name);
  }

  /** Makes `holdersOf` read these names again. */
  forget(names: readonly string[]): void {
    for (const name of names) this.sightings.set(name, { at: -Infinity, alarm: undefined });
  }

  /** The alarm that now has each name, if any. It takes at most a hundred names. */
  holdersOf(names: readonly string[]): Promise<(Alarm | undefined)[]> {
    const look = this.looking.then(async () => {
      if (names.some((name) => Date.now() - this.sightingOf(name).at > LEASE)) await this.look(names);
      return names.map((name) => this.sightingOf(name).alarm);
    });
    this.looking = look.catch(() => undefined);
    return look;
  }

  private sightingOf(name: string): Sighting {
    return this.sightings.get(name) ?? { at: this.survey.startedAt, alarm: this.survey.existing.get(name) };
  }

  private async look(first: readonly string[]): Promise<void> {
    const names = new Set(first);
    for (const name of this.upcoming) {
      if (names.size >= NAMES_PER_CALL) break;
      names.add(name);
    }
    const found = new Map((await this.reader.named([...names])).map((alarm) => [alarm.name, alarm]));
    const at = Date.now();
    for (const name of names) {
      const alarm = found.get(name);
      this.sightings.set(name, { at, alarm: alarm && { ...alarm, owner: await this.ownerOf(alarm) } });
    }
  }

  private async ownerOf(alarm: Alarm): Promise<string | undefined> {
    if (alarm.owner !== undefined) return alarm.owner;
    const surveyed = this.survey.existing.get(alarm.name);
    if (surveyed && alarm.updatedAt !== undefined && surveyed.updatedAt === alarm.updatedAt) return surveyed.owner;
    return ownerInTags(await this.reader.tagsOf(alarm), alarm.name);
  }
}
