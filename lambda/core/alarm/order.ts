import { groupBy } from '../common/collections';
import type { Definition } from './definition';
import { prerequisitesOf } from '../syntax/rule/references';

export interface Order<T> {
  /** Everything in a wave depends only on earlier waves. */
  readonly waves: T[][];
  /** Names that depend on themselves. */
  readonly cyclic: ReadonlySet<string>;
}

export function childrenFirst<T extends { readonly definition: Definition }>(items: readonly T[]): Order<T> {
  const byName = new Map(items.map(({ definition }) => [definition.AlarmName, definition]));
  const depths = new Map<string, number | 'open'>();
  const cyclic = new Set<string>();

  function depthOf(name: string): number {
    const known = depths.get(name);
    if (known === 'open') cyclic.add(name);
    if (known === 'open' || !byName.has(name)) return -1;
    if (known !== undefined) return known;
    depths.set(name, 'open');
    const depth = 1 + Math.max(-1, ...prerequisitesOf(byName.get(name)).map(depthOf));
    depths.set(name, depth);
    return depth;
  }

  const byDepth = groupBy(items, ({ definition }) => depthOf(definition.AlarmName));
  return { waves: [...byDepth].sort(([left], [right]) => left - right).map(([, wave]) => wave), cyclic };
}
