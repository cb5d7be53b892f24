import { sleep } from './time';

/**
 * Reads until one answer has come as often as `needed` says, with growing pauses. CloudFormation's reads are eventually
 * consistent and can go backwards, so no single one may decide anything.
 */
export async function readUntilAgreed<T>(
  read: () => Promise<T>,
  needed: (answer: T, isUnanimous: boolean) => number,
): Promise<T> {
  const counts = new Map<string, number>();
  for (let reads = 0; ; reads++) {
    const answer = await read();
    const key = JSON.stringify([answer]);
    const count = (counts.get(key) ?? 0) + 1;
    counts.set(key, count);
    if (count >= needed(answer, counts.size === 1)) return answer;
    await sleep(Math.min(reads, 4) * 400);
  }
}
