// Which clones a calibration may move, and whose history it needs for that.
import { isComposite, type Definition } from '../alarm/definition';
import { childrenOf } from '../syntax/rule/references';
import type { AlarmSet } from './alarm-set';
import { deployedRung } from './deployed';
import { cloneAt, type Rung } from './ladder';
import type { Subject } from './measure';

export interface Scope {
  readonly set: AlarmSet;
  /** By the source's name, each metric alarm's clone that exists, with its rung if it is on one. */
  readonly deployed: ReadonlyMap<string, Rung | undefined>;
  /** The alarms whose clones may move. */
  readonly due: ReadonlySet<string>;
  /** The sources whose clones are scored: those that are due, and the composites above any alarm that is. */
  readonly scored: readonly string[];
  /** All the alarms that are replayed for that. */
  readonly replayed: ReadonlySet<string>;
  /** The metric alarms among them, by name. */
  readonly subjects: ReadonlyMap<string, Subject>;
}

export function scopeOf(
  set: AlarmSet,
  deployedCloneOf: (sourceName: string) => Definition | undefined,
  only: Iterable<string> = set.sources,
): Scope {
  const deployed = new Map<string, Rung | undefined>();
  for (const [name, { source, options }] of set.clones) {
    const clone = deployedCloneOf(name);
    if (clone && !isComposite(source)) deployed.set(name, deployedRung(source, options, clone));
  }
  const due = set.below(only);
  const isScored = (name: string): boolean =>
    [...set.below([name])].some((each) => due.has(each) && set.clones.has(each) && set.metricAlarm(each));
  const scored = due.size === 0 ? [] : set.sources.filter(isScored);
  const replayed = set.below(scored);
  const inRules = set.below(scored.flatMap((name) => childrenOf(set.clones.get(name)?.source)));

  const subjects = new Map<string, Subject>();
  for (const name of replayed) {
    const source = set.metricAlarm(name);
    const options = set.clones.get(name)?.options;
    if (!source) continue;
    const pinned = options && !due.has(name) ? cloneAt(source, options, deployed.get(name)).value : undefined;
    subjects.set(name, { source, options, pinned, isInRule: inRules.has(name) });
  }
  return { set, deployed, due, scored, replayed, subjects };
}
