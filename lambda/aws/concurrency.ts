import pMap from 'p-map';

/** Enough to reach a raised quota at usual latencies. The pacer, not this, sets the rate. */
const CONCURRENCY = 16;

/** Maps concurrently. After a failure no new work starts, and the error is thrown once the running work has ended. */
export async function mapAll<T, R>(
  items: Iterable<T>,
  work: (item: T) => Promise<R>,
  concurrency = CONCURRENCY,
): Promise<R[]> {
  const failures: unknown[] = [];
  const attempt = async (item: T): Promise<R | undefined> => {
    try {
      return failures.length === 0 ? await work(item) : undefined;
    } catch (error) {
      failures.push(error);
      return undefined;
    }
  };
  const results = await pMap(items, attempt, { concurrency });
  if (failures.length > 0) throw failures[0];
  return results as R[];
}
