// Shares one invocation's time among a stack's synced resources, so that a slow resource cannot starve the others.
import type { Result } from './resource-sync';

/** Milliseconds. A shorter turn might end before it has achieved anything. */
const SHORTEST_TURN = 30_000;

/** Both in milliseconds. */
export interface Turn {
  readonly timeLimit: number;
  readonly timeForHistory: number;
}

export interface Turns<T> {
  /** Whether an earlier invocation failed on the same messages. */
  readonly isRetry: boolean;
  readonly timeLeft: () => number;
  /** Resolves to undefined if the time limit has cut the work short. */
  readonly work: (resource: T, turn: Turn) => Promise<Result | undefined>;
  /** Called once for each resource, without a result if its work is unfinished. */
  readonly report: (resource: T, result?: Result) => void;
}

/**
 * First gives each resource an equal share of the time. Those for which that was too little then get what is left, one
 * after another. Returns how many are still unfinished.
 */
export async function takeTurns<T>(resources: readonly T[], turns: Turns<T>): Promise<number> {
  const { isRetry, timeLeft, work, report } = turns;
  const run = async (resource: T, share: number): Promise<Result | undefined> => {
    const timeLimit = Math.min(timeLeft(), Math.max(share, SHORTEST_TURN));
    return timeLimit > 0 ? work(resource, { timeLimit, timeForHistory: share / 2 }) : undefined;
  };

  const shortOfTime: { resource: T; share: number; result?: Result }[] = [];
  for (const [index, resource] of (isRetry ? shuffled(resources) : resources).entries()) {
    const share = timeLeft() / (resources.length - index);
    const result = await run(resource, share);
    if (result && !result.wasHurried) report(resource, result);
    else shortOfTime.push({ resource, share, result });
  }

  let unfinished = 0;
  for (const { resource, share, result: first } of shuffled(shortOfTime)) {
    const isWorthIt = !first || timeLeft() > share;
    const result = (isWorthIt ? await run(resource, timeLeft()) : undefined) ?? first;
    report(resource, result);
    if (!result) unfinished++;
  }
  return unfinished;
}

/** When the time is not enough for all, it should not always be the same resources that go without. */
function shuffled<T>(items: readonly T[]): T[] {
  const ranked = items.map((item) => ({ item, rank: Math.random() }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ item }) => item);
}
