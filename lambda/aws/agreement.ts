import { sleep } from './time';

/**
 * Reads, with growing pauses, until one answer has lately come as often as `needed` says. CloudFormation's reads are eventually
 * consistent and can go backwards, so no single one may decide anything.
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
    // The truth may change meanwhile, so old reads lapse. Half of them stay, or three answers in turn would never end.
    const recent = keys.slice(-Math.max(2 * count - 1, keys.length / 2));
    if (recent.filter((each) => each === key).length >= count) return answer;
    await sleep(Math.min(keys.length - 1, 4) * pause);
  }
}
