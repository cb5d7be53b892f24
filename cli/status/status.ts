// What the clones of one account and Region are doing now, and what they have done.
import type { Aws } from '../../lambda/aws/clients';
import { mapAll } from '../../lambda/aws/concurrency';
import { groupBy, unique } from '../../lambda/core/common/collections';
import type { Deployment } from '../../lambda/core/common/deployment';
import { plural } from '../../lambda/core/common/text';
import { DAY } from '../../lambda/core/common/time';
import { PAUSE_TAG } from '../../lambda/core/ownership/pause';
import type { StatusFlags } from '../flags';
import { placeOf, type Place } from '../place';
import { readAccount, type Account } from './account';
import { findClones, withAncestors, type Clone, type Inventory } from './clones';
import { isNamedBy, readDeployments, withDeployments } from './deployments';
import { FINDING_CODES, findingsOn, stopsDeployments, type Finding } from './findings';
import { firingsOf, stoppedBy, type Firing } from './firings';
import { inStacks, matchDeployed, selectClones } from './scope';
import { findStacks, mayBeSource, readResources, type OwnerStack, type Resource } from './stacks';
import { compareWithTemplate, type Difference } from './staleness';
import { readAround, windowOf, type Surroundings } from './surroundings';
import type { Unread } from './unread';

/** How far back to look, to tell whether a clone stops most deployments. */
const PATTERN_SPAN = 7 * DAY;
/** Each stack's template takes a call, so those of quiet stacks are read only if there are no more than this. */
const MAX_QUIET_STACKS = 5;
/** The metric is fetched for this many firings at most. */
export const MAX_METRIC_READS = 50;

export interface CloneStatus extends Clone {
  readonly stack?: string;
  readonly stateSince?: number;
  /** Absent if the source is gone. */
  readonly sourceState?: string;
  /** Whether the clone is in ALARM and so stops deployments. A child that is cloned only for its composite does not. */
  readonly blocks: boolean;
}

export interface Rollback {
  readonly deployment: Deployment;
  /** The names of the clones that stopped it. */
  readonly clones: readonly string[];
}

export interface Status {
  readonly place: Place;
  readonly since: number;
  readonly now: number;
  /** The clones that exist. A composite of anyAlarm() is among them only if it has something of its own to show. */
  readonly clones: readonly CloneStatus[];
  /** Newest first, as are the rollbacks. */
  readonly firings: readonly Firing[];
  readonly surroundings: ReadonlyMap<Firing, Surroundings>;
  readonly rollbacks: readonly Rollback[];
  /** The recent deployments that each CloneAlarms guards, by its owner id. Only read where a clone has fired. */
  readonly deployments: ReadonlyMap<string, readonly Deployment[]>;
  readonly findings: readonly Finding[];
  /** Alarms in ALARM that may be clones. */
  readonly unidentified: readonly string[];
  readonly isHistoryRead: boolean;
  readonly unread: readonly Unread[];
  readonly caveats: readonly string[];
}

/** `stackNames` are those of an app, and take the place of `flags.stack`. */
export async function readStatus(
  aws: Aws,
  flags: StatusFlags,
  now: number,
  stackNames?: readonly string[],
): Promise<Status> {
  const account = await readAccount(
    aws,
    typeof flags.since === 'number' ? now - flags.since : flags.since.getTime() / 1000,
    now,
  );
  const inventory = await findClones(account);
  const { stack: patterns } = flags;
  const isNarrowed = (stackNames ?? patterns) !== undefined;
  const stacks = await findStacks(account, inventory.clones, { needsRoots: isNarrowed });
  let selected = await selectClones(account, inventory, flags);
  if (isNarrowed) {
    selected = inStacks(
      selected,
      stacks,
      (known, isComplete) =>
        stackNames ?? matchDeployed(known, patterns ?? [], flags.allowEmpty === true || !isComplete),
    );
  }
  // The composites of anyAlarm() only repeat their clones, unless someone has paused them or set their state by hand.
  const explained = new Set(inventory.clones.filter(isInAlarm).flatMap((clone) => inventory.parentsOf(clone)));
  const clones = selected.filter(
    (clone) => !clone.isAnyAlarm || PAUSE_TAG in clone.tags || (isInAlarm(clone) && !explained.has(clone)),
  );

  const fired = await mapAll(clones, async (clone) => ({ clone, firings: await firingsOf(account, clone) }));
  const byStack = [...groupBy(fired, ({ clone }) => stacks.get(clone.owner))];
  const mayHaveFired = ({ clone, firings }: Fired): boolean =>
    firings.length > 0 ||
    (!account.history.isReadable && (account.lastTransitions.get(clone.name)?.at ?? 0) >= account.since);
  const quiet = byStack.filter(([stack, group]) => stack && !group.some(mayHaveFired)).length;
  const parts = await mapAll(
    byStack,
    async ([stack, group]) => {
      const isActive = group.some(mayHaveFired);
      const resources =
        stack && (isActive || quiet <= MAX_QUIET_STACKS) ? await readResources(account, stack, isActive) : [];
      return statusOfStack(account, inventory, group, { stack, resources, isActive, isWhole: !narrowsSources(flags) });
    },
    4,
  );

  const firings = parts.flatMap((part) => part.firings).sort((left, right) => right.start - left.start);
  const { completed, surroundings } = await readMetrics(account, firings, flags.html !== undefined);
  const rollbacks = groupBy(
    parts.flatMap((part) => part.rollbacks),
    ({ deployment: { consumer, id } }) => JSON.stringify([consumer, id]),
  );
  return {
    place: await placeOf(account.alarms.values(), aws),
    since: account.since,
    now,
    clones: parts.flatMap((part) => part.clones),
    firings: completed,
    surroundings,
    rollbacks: [...rollbacks.values()]
      .map((same) => ({ ...(same[0] as Rollback), clones: same.flatMap((each) => each.clones) }))
      .sort((left, right) => (right.deployment.stoppedAt ?? 0) - (left.deployment.stoppedAt ?? 0)),
    deployments: new Map(parts.flatMap((part) => [...part.deployments])),
    findings: parts
      .flatMap((part) => part.findings)
      .sort((left, right) => FINDING_CODES.indexOf(left.code) - FINDING_CODES.indexOf(right.code)),
    unidentified: inventory.unidentified,
    isHistoryRead: account.history.isReadable,
    unread: account.reads.unread,
    caveats: [
      ...(quiet > MAX_QUIET_STACKS
        ? [
            `The clones of ${plural(quiet, 'quiet stack')} were not compared with their templates, so an edit by hand may be missed. Narrow with --stack.`,
          ]
        : []),
      ...(account.history.isPartial
        ? [
            'The account has more alarm history than was read, so the firings of a deleted clone may be missing. Use a shorter --since.',
          ]
        : []),
    ],
  };
}

interface Fired {
  readonly clone: Clone;
  readonly firings: readonly Firing[];
}

interface StackReading {
  readonly stack?: OwnerStack;
  readonly resources: readonly Resource[];
  /** Whether any of its clones may have fired. If none has, its deployments are not read. */
  readonly isActive: boolean;
  /** Whether no flag narrows the stack's clones. Only then are missing clones reported. */
  readonly isWhole: boolean;
}

async function statusOfStack(
  account: Account,
  inventory: Inventory,
  group: readonly Fired[],
  { stack, resources, isActive, isWhole }: StackReading,
): Promise<Pick<Status, 'clones' | 'firings' | 'rollbacks' | 'deployments' | 'findings'>> {
  const since = Math.min(account.since, account.now - PATTERN_SPAN);
  const attachments = resources.flatMap(({ request }) => request.attachments ?? []);
  const deployments = stack && isActive ? await readDeployments(account, stack.id, attachments, since) : [];
  const recent = deployments.filter(({ end = Infinity }) => end >= account.since);
  const differences = new Map<string, Difference>();
  for (const resource of resources)
    for (const each of await compareWithTemplate(account, inventory, resource)) differences.set(each.name, each);

  const results = await mapAll(group, async ({ clone, firings: bare }) => {
    const firings = bare.map((firing) => withDeployments(firing, recent, inventory));
    const stopped = unique([
      ...firings.flatMap(stoppedBy),
      ...recent.filter((deployment) => isNamedBy(deployment, clone)),
    ]);
    const rollbacks = stopped.map((deployment) => ({ deployment, clones: [clone.name] }));
    if (!clone.alarm) return { clones: [], firings, rollbacks, findings: [] };
    const status: CloneStatus = {
      ...clone,
      stack: stack?.name,
      stateSince: account.lastTransitions.get(clone.name)?.at,
      sourceState: account.alarms.get(clone.sourceName ?? '')?.state,
      blocks: await blocksDeployments(account, inventory, clone, resources),
    };
    const findings = [
      ...(await stopsDeployments(account, clone, { stopped, deployments, since })),
      ...findingsOn(account, clone, differences.get(clone.name)?.message),
    ];
    return { clones: [status], firings, rollbacks, findings };
  });
  const missing = [...differences.values()].filter(({ isMissing }) => isMissing && isWhole);
  return {
    clones: results.flatMap((each) => each.clones),
    firings: results.flatMap((each) => each.firings),
    rollbacks: results.flatMap((each) => each.rollbacks),
    deployments: new Map(group.map(({ clone }) => [clone.owner, recent])),
    findings: [
      ...missing.map(({ name, message }): Finding => ({ clone: name, code: 'missing', message })),
      ...results.flatMap((each) => each.findings),
    ],
  };
}

/** A clone in ALARM blocks, unless the template shows that it exists only for composites that do not block. */
async function blocksDeployments(
  account: Account,
  inventory: Inventory,
  clone: Clone,
  resources: readonly Resource[],
): Promise<boolean> {
  if (!isInAlarm(clone)) return false;
  const composites = withAncestors(inventory, clone).filter((each) => each !== clone && each.alarm && !each.isAnyAlarm);
  const request = resources.find(({ owner }) => owner.id === clone.owner)?.request;
  if (composites.length === 0 || !request || clone.sourceName === undefined) return true;
  if (await mayBeSource(account, request, clone.sourceName)) return true;
  for (const composite of composites)
    if (await blocksDeployments(account, inventory, composite, resources)) return true;
  return false;
}

/** Fetches the metric for the firings that get a chart, and for those with no datapoints on record. */
async function readMetrics(
  account: Account,
  firings: readonly Firing[],
  drawsCharts: boolean,
): Promise<{ completed: Firing[]; surroundings: Map<Firing, Surroundings> }> {
  const wanted = new Set(
    firings.filter(({ datapoints }) => drawsCharts || datapoints.length === 0).slice(0, MAX_METRIC_READS),
  );
  const surroundings = new Map<Firing, Surroundings>();
  const completed = await mapAll(
    firings,
    async (firing) => {
      if (!wanted.has(firing)) return firing;
      const around = await readAround(account, firing);
      const result = firing.datapoints.length > 0 ? firing : { ...firing, datapoints: windowOf(firing, around) };
      surroundings.set(result, around);
      return result;
    },
    4,
  );
  return { completed, surroundings };
}

function isInAlarm({ alarm }: Clone): boolean {
  return alarm?.state === 'ALARM';
}

function narrowsSources({ alarm, namePrefix, tag, excludeName, disambiguator }: StatusFlags): boolean {
  return (alarm ?? namePrefix ?? tag ?? excludeName ?? disambiguator) !== undefined;
}
