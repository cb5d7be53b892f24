import { DAY, HOUR } from '../common/time';

/** What to add to a time for the boundaries of a wall-clock window's buckets to fall on multiples of the period. */
export function wallClockOffset(timeZone = 'UTC', period: number, time: number): number {
  const name = /^[+-]/.test(timeZone)
    ? timeZone
    : new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' }).format(time * 1000);
  const [, sign = '+', hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?$/.exec(name) ?? [];
  // The epoch began on a Thursday, and weeks are taken to begin on Mondays.
  return Number(`${sign}1`) * (Number(hours) * HOUR + Number(minutes) * 60) + (period > DAY ? 3 * DAY : 0);
}
