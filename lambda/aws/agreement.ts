import { sleep } from './time';

/**
 * Reads, with growing pauses, until recent reads have given the same answer as often as `needed` says. CloudFormation's
 * reads are eventually consistent, and a later read can return an older state, so a single read must not decide anything.
 */
export async function readUntilAgreed<T>(
  read: () => Promise<T>,
  needed: (answer: T, isUnanimous: boolean) => number,
  pause = 400,
): Promise<T> {
  const keys: string[] = [];
  for (;;) {
    const answer = await read();
    const key = JSON.stringify([answer]);
    keys.push(key);
    const count = needed(
      answer,
      keys.every((each) => each === key),
    );
    // The state may really change, so only recent reads count. That is at least half of all reads, as otherwise three
    // answers that take turns would never reach the count.
    const recent = keys.slice(-Math.max(2 * count - 1, keys.length / 2));
    if (recent.filter((each) => each === key).length >= count) return answer;
    await sleep(Math.min(keys.length - 1, 4) * pause);
  }
}
