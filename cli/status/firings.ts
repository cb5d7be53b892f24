// Each time that a clone was in ALARM: its datapoints, and what its source did. Times are epoch seconds.
import * as v from 'valibot';
import type { Transition } from '../../lambda/aws/transitions';
import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import type { Deployment } from '../../lambda/core/common/deployment';
import { readMark } from '../../lambda/core/ownership/marks';
import { watchedShape } from '../../lambda/core/scaling/input';
import { thresholdAtPeriod } from '../../lambda/core/scaling/threshold';
import type { Account } from './account';
import type { Clone } from './clones';
import { definitionAt } from './past-definition';

/** A source that fires within this many seconds after its clone has recovered still counts as following it. */
export const FOLLOWS_WITHIN = 15 * 60;

/** A time in ALARM. `start` is -Infinity if it began before the history that was read. */
export interface Spell {
  readonly start: number;
  /** Absent while the alarm is still in ALARM. */
  readonly end?: number;
  readonly cause?: Transition;
}

/** `time` is the start of the datapoint's period. A gap has no value. */
export interface Datapoint {
  readonly time: number;
  readonly value?: number;
}

export interface Firing {
  readonly clone: Clone;
  readonly start: number;
  readonly end?: number;
  /** CloudWatch's own words. */
  readonly reason?: string;
  /** The clone and its source as they were at the time. */
  readonly definition: Definition;
  readonly source?: Definition;
  /** Oldest first. */
  readonly datapoints: readonly Datapoint[];
  readonly threshold?: number;
  /** Converted to the clone's period, so that a sum can be compared with the datapoints. */
  readonly sourceThreshold?: number;
  /** The source's times in ALARM. Absent if they could not be read. */
  readonly sourceSpells?: readonly Spell[];
  /** The first of the source's times in ALARM that belongs with this firing. */
  readonly followed?: Spell;
  /** The deployments that were running while the clone was in ALARM. */
  readonly deployments: readonly { readonly deployment: Deployment; readonly isStoppedByIt: boolean }[];
}

const reasonData = v.object({
  startDate: v.optional(v.string()),
  period: v.optional(v.number()),
  threshold: v.optional(v.number()),
  recentDatapoints: v.optional(v.array(v.nullable(v.number())), []),
  evaluatedDatapoints: v.optional(v.array(v.object({ timestamp: v.string(), value: v.nullish(v.number()) })), []),
});

export function stoppedBy({ deployments }: Firing): Deployment[] {
  return deployments.filter(({ isStoppedByIt }) => isStoppedByIt).map(({ deployment }) => deployment);
}

/** Oldest first, and without their deployments. */
export async function firingsOf(account: Account, clone: Clone): Promise<Firing[]> {
  const spells = (await spellsOf(account, clone.name)).spells.filter(({ end = Infinity }) => end >= account.since);
  const [first] = spells;
  if (!first) return [];
  if (first.start === -Infinity) {
    const cause = await account.history.earlierTransitionOf(clone.name);
    spells[0] = { ...first, start: cause?.at ?? account.since, cause };
  }
  const { sourceName } = clone;
  const ofSource = sourceName === undefined ? undefined : await spellsOf(account, sourceName, spells[0]?.start);
  const firings: Firing[] = [];
  for (const [index, { start, end, cause }] of spells.entries()) {
    const definition = (await asItWas(account, clone.name, start)) ?? clone.definition;
    const source = sourceName === undefined ? undefined : await asItWas(account, sourceName, start);
    const until = Math.min((end ?? Infinity) + FOLLOWS_WITHIN, spells[index + 1]?.start ?? Infinity);
    const followed = ofSource?.spells.find((spell) => spell.start < until && (spell.end ?? Infinity) > start);
    const parsed = v.safeParse(reasonData, cause?.data);
    const data = parsed.success ? parsed.output : undefined;
    firings.push({
      clone,
      start,
      end,
      reason: cause?.reason,
      definition,
      source,
      datapoints: data ? datapointsIn(data) : [],
      threshold: data?.threshold ?? (isComposite(definition) ? undefined : definition.Threshold),
      sourceThreshold: sourceThresholdFor(definition, source),
      sourceSpells: ofSource?.isWhole || followed ? ofSource?.spells : undefined,
      followed,
      deployments: [],
    });
  }
  return firings;
}

/** An alarm's times in ALARM from `since` on. Without the history, only its present state is known. */
export async function spellsOf(
  account: Account,
  name: string,
  since = account.since,
): Promise<{ readonly spells: Spell[]; readonly isWhole: boolean }> {
  const last = account.lastTransitions.get(name);
  const recorded = last && last.at < since ? [] : await account.history.transitionsOf(name, since);
  // The history can be behind the alarm.
  const transitions = [...(recorded ?? []), ...(last && recorded?.at(-1)?.state !== last.state ? [last] : [])];
  const spells: Spell[] = transitions[0]?.from === 'ALARM' ? [{ start: -Infinity }] : [];
  const close = (end: number): void => {
    const open = spells.at(-1);
    if (open && open.end === undefined) spells[spells.length - 1] = { ...open, end };
  };
  for (const cause of transitions) {
    close(cause.at);
    if (cause.state === 'ALARM') spells.push({ start: cause.at, cause });
  }
  if (!last && spells.length > 0) close((await account.history.changesOf(name)).at(-1)?.at ?? account.now);
  return { spells, isWhole: recorded !== undefined };
}

async function asItWas({ alarms, history }: Account, name: string, time: number): Promise<Definition | undefined> {
  const { definition, updatedAt = Infinity } = alarms.get(name) ?? {};
  return updatedAt / 1000 <= time ? definition : definitionAt(time, await history.changesOf(name), definition);
}

/** `recentDatapoints` has the whole window. `evaluatedDatapoints` may have only the datapoints that breached. */
function datapointsIn(data: v.InferOutput<typeof reasonData>): Datapoint[] {
  const { startDate = '', period = NaN, recentDatapoints, evaluatedDatapoints } = data;
  const recent = recentDatapoints.map((value, index) => ({
    time: Date.parse(startDate) / 1000 + index * period,
    value,
  }));
  const evaluated = evaluatedDatapoints.map(({ timestamp, value }) => ({ time: Date.parse(timestamp) / 1000, value }));
  const byTime = new Map(
    [...recent, ...evaluated].filter(({ time }) => !Number.isNaN(time)).map(({ time, value }) => [time, value]),
  );
  return [...byTime]
    .sort(([left], [right]) => left - right)
    .map(([time, value]) => ({ time, value: value ?? undefined }));
}

/** If the source is gone, its numbers come from the clone's description, which records them. */
function sourceThresholdFor(clone: Definition, source: Definition | undefined): number | undefined {
  if (isComposite(clone) || (source && isComposite(source))) return undefined;
  const { threshold, period = 0 } = (source ? numbersOf(source) : readMark(clone)?.sourceValues?.numbers) ?? {};
  const ratio = (numbersOf(clone)?.period ?? period) / period;
  return threshold === undefined ? undefined : thresholdAtPeriod(threshold, watchedShape(clone), ratio);
}
