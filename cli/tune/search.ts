// Calibration's search, with its result in the form that add() takes.
import { isDeepStrictEqual } from 'node:util';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { decide } from '../../lambda/core/calibration/decide';
import { cloneAt, optionsAt, type Rung } from '../../lambda/core/calibration/ladder';
import { measure, type Measurement } from '../../lambda/core/calibration/measure';
import { scopeOf, type Scope } from '../../lambda/core/calibration/scope';
import type { Draft } from '../../lambda/core/plan/draft';
import { HOUR } from '../../lambda/core/replay/sampling';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Calibration, Scale } from '../../lambda/core/request/request';
import { scaleAlarm } from '../../lambda/core/scaling';
import { childrenOf } from '../../lambda/core/syntax/rule/references';
import type { History } from '../../lambda/survey/history';
import { alarmSetOf, loosest } from './scales';

/** The tightest clone that just meets a budget is as likely as not to break it in the next days, so half is held back. */
const SPENT_SHARE = 0.5;

/** Less than calibration needs, as the result says whether it is conclusive. */
const LEAST_DATA = 3 * HOUR;

/** By the source's name. One without enough history has none. */
export type Scales = ReadonlyMap<string, Scale>;

/** Replays every rung of the draft's clones once. What it returns finds scales that suit each of some ranges. */
export async function prepareSearch(
  draft: Draft,
  history: History,
  span: Interval,
  settings: Required<Calibration>,
): Promise<(maxFalseRollbackRate: number, ...ranges: Interval[]) => Scales> {
  const scope = scopeOf(alarmSetOf(draft), () => undefined);
  const measurements = new Map<string, Measurement>();
  const running = new Map(
    [...scope.subjects].map(([name, subject]) => [
      name,
      measure({ ...subject, leastData: LEAST_DATA }, history, span, settings.deploymentDuration),
    ]),
  );
  while (running.size > 0) {
    for (const [name, steps] of running) {
      const step = steps.next();
      if (step.done && running.delete(name)) measurements.set(name, withWiderMargin(step.value));
    }
    await history.fetch();
  }

  return (maxFalseRollbackRate, ...ranges) => {
    const verdicts = ranges.map((range) =>
      decide(scope, measurements, { ...settings, maxFalseRollbackRate: maxFalseRollbackRate * SPENT_SHARE }, range),
    );
    const ofAlarm = (name: string): Scale[] =>
      verdicts.flatMap(({ decisions }) => scaleOn(scope, name, decisions.get(name)?.rung) ?? []);
    return bySource(scope, ofAlarm);
  };
}

/** Pasted options stay for months where calibration looks again, so they are held to twice its margin. */
function withWiderMargin(measurement: Measurement): Measurement {
  const ladder = measurement.ladder?.map((rung) => ({
    ...rung,
    timelines: [...rung.timelines.slice(0, 1), ...rung.timelines.slice(1).slice(-1)],
  }));
  return { ...measurement, ladder };
}

function scaleOn({ subjects }: Scope, name: string, rung: Rung | undefined): Scale | undefined {
  const { source, options } = subjects.get(name) ?? {};
  if (!source || !options || !rung) return undefined;
  const eased = optionsAt(source, options, rung);
  const wanted = numbersOf(cloneAt(source, options, rung).value);
  // Without calibration the rules can only guess how often the metric comes, unless minPeriod says so.
  const isGuessed = isDeepStrictEqual(numbersOf(scaleAlarm(source, eased).value), wanted);
  return isGuessed && (rung.publishingInterval ?? 60) <= 60
    ? eased.scale
    : { ...eased.scale, minPeriod: wanted?.period };
}

/** A composite's options go to its children, so it gets the loosest of theirs, as does any that shares one with it. */
function bySource({ set }: Scope, ofAlarm: (name: string) => Scale[]): Scales {
  const groups = new Map<string, Set<string>>();
  for (const [name, { source }] of set.clones) {
    const children = childrenOf(source).filter((child) => set.clones.get(child)?.childOnly);
    const group = new Set([name, ...children.flatMap((child) => [...(groups.get(child) ?? [])])]);
    for (const member of group) groups.set(member, group);
  }
  return new Map(
    set.sources.flatMap((name) => {
      const scales = [...(groups.get(name) ?? [])].flatMap(ofAlarm);
      return scales.length > 0 ? [[name, { ...set.clones.get(name)?.options.scale, ...loosest(scales) }] as const] : [];
    }),
  );
}
