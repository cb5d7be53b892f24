// A child that is cloned only for a composite cannot roll anything back while a guard, such as
// `NOT ALARM(maintenance)`, keeps that composite quiet.
import { isComposite, type Definition } from '../alarm/definition';
import { outside, union, type Intervals } from '../replay/intervals';
import { Replayer, type Lookup } from '../replay/replayer';
import type { Span } from '../replay/sampling';
import type { SeriesSource } from '../replay/series';
import type { Unreplayable } from '../replay/signal';
import { firingsOf, startOf } from '../replay/timeline';
import { withDescendants } from '../syntax/rule/references';

interface Clone {
  readonly definition: Definition;
  readonly childOnly: boolean;
}

/** For the name of each such child's clone, the times when no composite above it could fire, or why those are unknown. */
export async function guardedTimes(
  clones: readonly Clone[],
  existing: Lookup,
  history: SeriesSource,
  span: Span,
): Promise<Map<string, Intervals | Unreplayable>> {
  const byName = new Map(clones.map((clone) => [clone.definition.AlarmName, clone]));
  // With every metric clone taken to be in ALARM, only its guards decide whether a composite fires.
  const lookup: Lookup = (AlarmName) => {
    const definition = byName.get(AlarmName)?.definition;
    return definition && !isComposite(definition)
      ? { AlarmName, AlarmRule: 'TRUE' }
      : (definition ?? existing(AlarmName));
  };
  const roots = clones.flatMap(({ definition, childOnly }) =>
    isComposite(definition) && !childOnly ? definition.AlarmName : [],
  );
  const replayOf = await new Replayer(history, span).replay(roots, lookup);

  const guarded = new Map<string, Intervals | Unreplayable>();
  for (const root of roots) {
    const replay = replayOf(root);
    const open =
      'reason' in replay
        ? [span]
        : union([{ start: span.start, end: startOf(replay.timeline) }, ...firingsOf(replay.timeline, span)]);
    for (const name of withDescendants([root], lookup)) {
      const soFar = guarded.get(name) ?? [span];
      if (!byName.get(name)?.childOnly || 'reason' in soFar) continue;
      guarded.set(name, 'reason' in replay && replay.isUnreadable ? replay : outside(soFar, open));
    }
  }
  return guarded;
}
