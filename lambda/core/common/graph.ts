/** The roots, and everything that `next` leads to from them. */
export function reachable<T>(roots: Iterable<T>, next: (item: T) => Iterable<T>): Set<T> {
  const found = new Set(roots);
  // A loop over a Set also visits what is added meanwhile.
  for (const item of found) for (const other of next(item)) found.add(other);
  return found;
}

/**
 * Each name that `roots` lead to, once, and after its children. It keeps its own stack, as a chain of composites can be
 * thousands long. `childrenOf` is called once for a name. `onCycle` gets the path from a root, and the index in it of the
 * name that has been reached again.
 */
export function childrenBeforeParents(
  roots: Iterable<string>,
  childrenOf: (name: string) => Iterable<string>,
  onCycle: (path: readonly string[], start: number) => void,
): string[] {
  const finished = new Set<string>();
  const path: string[] = [];
  const indexInPath = new Map<string, number>();
  const pending = [roots[Symbol.iterator]()];
  for (let siblings = pending.at(-1); siblings; siblings = pending.at(-1)) {
    const next = siblings.next();
    if (next.done) {
      pending.pop();
      const parent = path.pop();
      if (parent !== undefined) finished.add(parent);
    } else if (!finished.has(next.value)) {
      const start = indexInPath.get(next.value);
      if (start === undefined) {
        indexInPath.set(next.value, path.push(next.value) - 1);
        pending.push(childrenOf(next.value)[Symbol.iterator]());
      } else {
        onCycle(path, start);
      }
    }
  }
  return [...finished];
}
