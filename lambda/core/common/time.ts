// All in seconds.
export const HOUR = 3600;
export const DAY = 86_400;

/** The last `seconds` in whole minutes. `now` is in epoch milliseconds, and the result in epoch seconds. */
export function spanUpTo(now: number, seconds: number): { start: number; end: number } {
  const end = Math.floor(now / 60_000) * 60;
  return { start: end - Math.round(seconds / 60) * 60, end };
}

/** Such as "1.5 hours". */
export function describeSpan(seconds: number): string {
  const [size, unit] = (
    [
      [DAY, 'day'],
      [HOUR, 'hour'],
      [60, 'minute'],
    ] as const
  ).find(([length]) => seconds >= length) ?? [1, 'second'];
  const amount = Number((seconds / size).toFixed(1));
  return `${amount} ${unit}${amount === 1 ? '' : 's'}`;
}
