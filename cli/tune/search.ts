// Runs calibration, and turns its result into a scale for each source, as add() takes it.
import { isDeepStrictEqual } from 'node:util';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { decide, type Measured } from '../../lambda/core/calibration/decide';
import { easedClone, type Easing } from '../../lambda/core/calibration/easing';
import type { Circumstances, Subject } from '../../lambda/core/calibration/observe';
import { HOUR } from '../../lambda/core/common/time';
import type { Draft } from '../../lambda/core/plan/draft';
import { entriesOf } from '../../lambda/core/plan/situations';
import type { SeriesSource } from '../../lambda/core/replay/series';
import type { Scale } from '../../lambda/core/request/request';
import { scaleAlarm } from '../../lambda/core/scaling';
import { childrenOf } from '../../lambda/core/syntax/rule/references';
import { measureAll } from '../../lambda/survey/measure-all';
import { loosest } from './scales';

/** The tightest clone that just meets a budget is as likely as not to break it in the next days, so half is held back. */
const SPENT_SHARE = 0.5;

/** Less data than calibration needs will do, because tune says when its result is not conclusive. */
const LEAST_DATA = 3 * HOUR;

/** By the source's name. A source without enough history has none. */
export type Scales = ReadonlyMap<string, Scale>;

/** Measures the draft's clones as if none were deployed. */
export async function measureAfresh(
  draft: Draft,
  history: SeriesSource,
  circumstances: Omit<Circumstances, 'leastData'>,
): Promise<Measured[]> {
  const given = { ...circumstances, leastData: LEAST_DATA };
  const tasks = entriesOf(draft, true).map(({ source, options }) => ({ subject: { source, options }, given }));
  const measured: Measured[] = [];
  await measureAll(draft, tasks, {
    history: () => history,
    metricsPerBatch: tasks.length || 1,
    onMeasured: (clone) => measured.push(clone),
  });
  return measured;
}

/** The scales that meet the budget in each of the measured histories. */
export function scalesFor(draft: Draft, budget: number, ...histories: (readonly Measured[])[]): Scales {
  const found = new Map<string, Scale[]>();
  for (const [subject, { easing }] of histories.flatMap((measured) => [
    ...decide(measured, budget * SPENT_SHARE).decisions,
  ])) {
    const name = subject.source.AlarmName;
    if (easing) found.set(name, [...(found.get(name) ?? []), scaleFor(subject, easing)]);
  }
  return bySource(draft, found);
}

function scaleFor({ source, options }: Subject, easing: Easing): Scale {
  const eased = easedClone(source, options, easing);
  const wanted = numbersOf(eased.value);
  // Without calibration the rules can only guess how often the metric comes, unless minPeriod says so.
  const isGuessed = isDeepStrictEqual(numbersOf(scaleAlarm(source, eased.options).value), wanted);
  const needsMinPeriod = !isGuessed || (easing.publishingInterval ?? 60) > 60;
  return { ...eased.options.scale, ...(needsMinPeriod && { minPeriod: wanted?.period }) };
}

/** A composite's options go to its children, so it gets the loosest of theirs, as does a composite that shares a child. */
function bySource({ clones }: Draft, found: ReadonlyMap<string, Scale[]>): Scales {
  const groups = new Map<string, Set<string>>();
  for (const [name, { source }] of clones) {
    const children = childrenOf(source).filter((child) => clones.get(child)?.childOnly);
    const group = new Set([name, ...children.flatMap((child) => [...(groups.get(child) ?? [])])]);
    for (const member of group) groups.set(member, group);
  }
  return new Map(
    [...clones].flatMap(([name, { childOnly, options }]) => {
      const scales = childOnly ? [] : [...(groups.get(name) ?? [])].flatMap((member) => found.get(member) ?? []);
      return scales.length > 0 ? [[name, { ...options.scale, ...loosest(scales) }] as const] : [];
    }),
  );
}
