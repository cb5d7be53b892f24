// The reasons why a clone needs a person's look.
import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { groupBy } from '../../lambda/core/common/collections';
import type { Deployment } from '../../lambda/core/common/deployment';
import { quote } from '../../lambda/core/common/text';
import { isAsWritten } from '../../lambda/core/ownership/digest';
import { readMark } from '../../lambda/core/ownership/marks';
import { readPause } from '../../lambda/core/ownership/pause';
import { coverageOf, watchesTheSame } from '../../lambda/core/scaling/coverage';
import { firesWithSource } from '../../lambda/core/scaling/outcome';
import { scaledValuesOf } from '../../lambda/core/scaling/values';
import { childrenOf } from '../../lambda/core/syntax/rule/references';
import { condition, shortTime } from '../output/format';
import type { Account } from './account';
import type { Clone } from './clones';
import { isNamedBy, SERVICES } from './deployments';
import { FOLLOWS_WITHIN, spellsOf } from './firings';

/** In the order in which they are shown. Programs match on these, so a code keeps its name and meaning. */
export const FINDING_CODES = [
  'stops-deployments',
  'missing',
  'out-of-date',
  'no-data',
  'can-miss',
  'paused',
  'pause-ignored',
  'pause-expired',
  'no-gain',
] as const;

export interface Finding {
  readonly clone: string;
  readonly code: (typeof FINDING_CODES)[number];
  readonly message: string;
}

/** Fewer stopped deployments than this show no pattern. */
const MIN_STOPS = 3;

export const REFRESH = 'Deploy its stack with refreshOnEveryDeploy, or set keepInSync.';

/** `staleness` says how the clone differs from what its stack's template asks for, where that was compared. */
export function findingsOn(account: Account, clone: Clone, staleness: string | undefined): Finding[] {
  const source = account.alarms.get(clone.sourceName ?? '')?.definition;
  const pause = readPause(clone.tags, account.now * 1000);
  const until = 'until' in pause ? shortTime(pause.until / 1000) : '';
  const { definition } = clone;
  const pair = source && !isComposite(source) && !isComposite(definition) ? ([source, definition] as const) : undefined;
  const messages: Partial<Record<Finding['code'], string | false>> = {
    'out-of-date': whyOutOfDate(account, clone, source) ?? staleness,
    'no-data':
      clone.alarm?.state === 'INSUFFICIENT_DATA' &&
      'The clone has no data, so it cannot stop a deployment. That is normal for a few minutes after it is made. Otherwise check that its metric is published at its period.',
    'can-miss':
      pair &&
      isComparable(...pair) &&
      coverageOf(...pair) === 'none' &&
      `The clone (${condition(definition)}) can fire later than its source (${condition(pair[0])}), or not at all. Check its overrides, and whether it was edited by hand.`,
    paused: pause.state === 'paused' && `Syncing and calibration leave the clone as it is until ${until}.`,
    'pause-ignored': pause.state === 'invalid' && pause.reason,
    'pause-expired': pause.state === 'expired' && `The pause ended at ${until}. Its tag can be removed.`,
    'no-gain':
      pair &&
      firesWithSource(...pair) &&
      'The clone fires exactly when its source does, so it gains no time. Tighten its scale, or leave the alarm out.',
  };
  return FINDING_CODES.flatMap((code) => (messages[code] ? { clone: clone.name, code, message: messages[code] } : []));
}

/** What the clone and its source show by themselves, without the stack's template. */
function whyOutOfDate({ alarms }: Account, clone: Clone, source: Definition | undefined): string | undefined {
  const { definition, sourceName = '' } = clone;
  const mark = readMark(definition);
  if (!mark)
    return `The clone was edited by hand, and its description lost the last line, which identifies it as a clone. ${REFRESH}`;
  if (clone.isAnyAlarm) return undefined;
  if (!source)
    return `Its source ${quote(sourceName)} no longer exists. Restore the source, or take it out of the CloneAlarms.`;

  const changed = `Its source has changed since the clone was written, and is now ${condition(source)}. ${REFRESH}`;
  const isSourceNewer = (alarms.get(sourceName)?.updatedAt ?? 0) > (clone.alarm?.updatedAt ?? Infinity);
  if (isComposite(source) || isComposite(definition))
    return isSourceNewer && childrenOf(source).length !== childrenOf(definition).length ? changed : undefined;
  const [then, now] = [mark.sourceValues, scaledValuesOf(source)];
  const hasNewNumbers = then?.numbers && JSON.stringify(then.numbers) !== JSON.stringify(now.numbers);
  if (hasNewNumbers || (then?.constant ?? now.constant) !== now.constant) return changed;
  if (isSourceNewer && !isComparable(source, definition))
    return `Its source has changed since the clone was written, and now watches something else. ${REFRESH}`;
  const hasDigest = /^[^"]*#[0-9a-f]{8} /.test(mark.label);
  return hasDigest && !isAsWritten(source, definition)
    ? "The clone or its source has been edited since the clone function was last called. If this lasts, read the provider's log."
    : undefined;
}

/** A clone function may have pointed the clone at another metric on purpose. */
function isComparable(...[source, clone]: Parameters<typeof coverageOf>): boolean {
  const numbers = numbersOf(source);
  return !numbers || watchesTheSame(source, clone, numbers);
}

/** Finds a clone that stopped most of a consumer's deployments from `since` on, while its source never followed. */
export async function stopsDeployments(
  account: Account,
  clone: Clone,
  {
    stopped: byClone,
    deployments,
    since,
  }: { stopped: readonly Deployment[]; deployments: readonly Deployment[]; since: number },
): Promise<Finding[]> {
  const decided = deployments.filter(({ end, stoppedAt }) => (end ?? stoppedAt) !== undefined);
  const findings: Finding[] = [];
  for (const all of groupBy(decided, ({ consumer }) => JSON.stringify(consumer)).values()) {
    const stopped = all.filter((each) => byClone.includes(each) || isNamedBy(each, clone));
    const consumer = stopped[0]?.consumer;
    if (!consumer || stopped.length < MIN_STOPS || stopped.length <= all.length / 2 || !clone.sourceName) continue;
    const { spells, isWhole } = await spellsOf(account, clone.sourceName, since);
    const wasFollowed = ({ start, end = account.now }: Deployment): boolean =>
      spells.some((spell) => spell.start < end + FOLLOWS_WITHIN && (spell.end ?? Infinity) > start);
    if (!isWhole || stopped.some(wasFollowed)) continue;
    const message =
      `The clone stopped ${stopped.length} of the last ${all.length} ${SERVICES[consumer.kind]} deployments of ${quote(consumer.name)}, and its source never followed. ` +
      'Either those deployments were bad, or it fires on deploying itself, as on cold starts. If they were good, ease its scale.';
    findings.push({ clone: clone.name, code: 'stops-deployments', message });
  }
  return findings;
}
