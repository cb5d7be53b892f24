import { groupBy } from '../common/collections';
import { childrenBeforeParents } from '../common/graph';
import type { Definition } from './definition';
import { prerequisitesOf } from '../syntax/rule/references';

export interface Order<T> {
  /** Groups that can each be written at once, as an item depends only on items of earlier groups. */
  readonly waves: T[][];
  /** Names that depend on themselves. */
  readonly cyclic: ReadonlySet<string>;
}

export function childrenFirst<T extends { readonly definition: Definition }>(items: readonly T[]): Order<T> {
  const prerequisites = new Map(items.map(({ definition }) => [definition.AlarmName, prerequisitesOf(definition)]));
  const below = (name: string): string[] => prerequisites.get(name)?.filter((other) => prerequisites.has(other)) ?? [];
  const cyclic = new Set<string>();
  const depths = new Map<string, number>();
  for (const name of childrenBeforeParents(prerequisites.keys(), below, (path, start) =>
    cyclic.add(path[start] ?? ''),
  )) {
    depths.set(
      name,
      below(name).reduce((depth, other) => Math.max(depth, (depths.get(other) ?? -1) + 1), 0),
    );
  }
  const byDepth = groupBy(items, ({ definition }) => depths.get(definition.AlarmName) ?? 0);
  return { waves: [...byDepth].sort(([left], [right]) => left - right).map(([, wave]) => wave), cyclic };
}
