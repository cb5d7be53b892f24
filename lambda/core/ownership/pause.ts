// A person can pause a clone with a tag, so that syncing does not undo an edit by hand.
import { cut, quote } from '../common/text';
import { DAY } from '../common/time';
import { PAUSE_TAG } from '../request/sync';
import type { Tags } from './marks';

export { PAUSE_TAG };
const MAX_PAUSE_DAYS = 7;

const ISO_TIME = /^(\d{4})-?(\d\d)-?(\d\d)(?:T(\d\d):?(\d\d)(?::?(\d\d)(\.\d+)?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)?)?$/i;

/** `until` is in epoch milliseconds. `reason` is a whole sentence, with the remedy. */
export type Pause =
  | { readonly state: 'none' }
  | { readonly state: 'paused' | 'expired'; readonly until: number }
  | { readonly state: 'invalid'; readonly reason: string };

/** What a clone's tags say about a pause at the time `now`, in epoch milliseconds. */
export function readPause(tags: Tags, now: number): Pause {
  const value = tags[PAUSE_TAG];
  if (value === undefined) return { state: 'none' };
  const invalid = (cause: string, remedy: string): Pause => ({
    state: 'invalid',
    reason: `The tag ${PAUSE_TAG} is ignored, because ${quote(cut(value, 60))} ${cause}. ${remedy}, or remove the tag.`,
  });
  const until = parseIsoTime(value.trim());
  if (until === undefined) return invalid('is not an ISO 8601 time', 'Set a time such as 2027-01-31T18:00:00Z');
  if (until - now > MAX_PAUSE_DAYS * DAY * 1000)
    return invalid(`is more than ${MAX_PAUSE_DAYS} days away`, 'Set an earlier time');
  return { state: until > now ? 'paused' : 'expired', until };
}

/** A time with no offset is in UTC. Date.parse() alone would use the local zone, and would accept "1" or February 30. */
export function parseIsoTime(text: string): number | undefined {
  const match = ISO_TIME.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = '00', minute = '00', second = '00', fraction = '', zoneHours, zoneMinutes] = match;
  const date = `${year}-${month}-${day}`;
  const zone = zoneHours === undefined ? 'Z' : `${zoneHours}:${zoneMinutes ?? '00'}`;
  const time = Date.parse(`${date}T${hour}:${minute}:${second}${fraction}${zone}`);
  return Number.isNaN(time) || !new Date(date).toISOString().startsWith(date) ? undefined : time;
}
