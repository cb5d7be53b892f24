// Readers that let the provider's survey see something other than the account as it is.
import type { AlarmReader, TagFilter } from '../../lambda/aws/alarm-reader';
import type { Alarm } from '../../lambda/core/alarm/alarm';
import { withOwner, type Tags } from '../../lambda/core/ownership/marks';
import { hasSuffix } from '../../lambda/core/request/naming';
import type { Naming } from '../../lambda/core/request/request';
import { UNKNOWN_OWNER } from '../preview';

export type TaggedAlarm = Alarm & { readonly tags?: Tags };

/** Alarms held in memory, in front of those of another reader if there is one. */
export class MemoryReader implements AlarmReader {
  private readonly alarms: ReadonlyMap<string, TaggedAlarm>;

  constructor(
    alarms: readonly TaggedAlarm[],
    private readonly behind?: AlarmReader,
  ) {
    this.alarms = new Map(alarms.map((alarm) => [alarm.name, alarm]));
  }

  async named(names: readonly string[]): Promise<Alarm[]> {
    const others = await this.behind?.named(names.filter((name) => !this.alarms.has(name)));
    return [...names.flatMap((name) => this.alarms.get(name) ?? []), ...(others ?? [])];
  }

  async withPrefix(prefix: string): Promise<Alarm[]> {
    const others = (await this.behind?.withPrefix(prefix))?.filter(({ name }) => !this.alarms.has(name));
    return [...[...this.alarms.values()].filter(({ name }) => name.startsWith(prefix)), ...(others ?? [])];
  }

  async tagsOf(alarm: Alarm): Promise<Tags> {
    return (this.alarms.has(alarm.name) ? this.alarms.get(alarm.name)?.tags : await this.behind?.tagsOf(alarm)) ?? {};
  }

  /** Leaves out the alarms in memory, as the real index does with new alarms. The survey then asks for their tags. */
  async searchTags(filters: readonly TagFilter[]): Promise<Map<string, Tags>> {
    const found = (await this.behind?.searchTags(filters)) ?? [];
    return new Map([...found].filter(([name]) => !this.alarms.has(name)));
  }
}

/** The account as it will be once these alarms are deleted. */
export function without(reader: AlarmReader, names: readonly string[]): AlarmReader {
  const gone = new Set(names);
  return altered(reader, (alarm) => (gone.has(alarm.name) ? [] : [alarm]));
}

/** Without a deployed stack the owner is unknown, so every clone with the disambiguator counts as the preview's own. */
export function claimingClones(reader: AlarmReader, { disambiguator }: Naming): AlarmReader {
  const claim = (alarm: Alarm): Alarm => {
    if (!alarm.owner || !alarm.definition || !hasSuffix(alarm.name, disambiguator)) return alarm;
    return { ...alarm, owner: UNKNOWN_OWNER.id, definition: withOwner(alarm.definition, UNKNOWN_OWNER.id) };
  };
  return altered(reader, (alarm) => [claim(alarm)]);
}

function altered(reader: AlarmReader, change: (alarm: Alarm) => Alarm[]): AlarmReader {
  return {
    named: async (names) => (await reader.named(names)).flatMap(change),
    withPrefix: async (prefix) => (await reader.withPrefix(prefix)).flatMap(change),
    tagsOf: (alarm) => reader.tagsOf(alarm),
    searchTags: (filters) => reader.searchTags(filters),
  };
}
