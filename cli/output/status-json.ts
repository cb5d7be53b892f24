// Programs read this output, so a field keeps its name and meaning. docs/command-line.md lists them.
import type { Deployment } from '../../lambda/core/common/deployment';
import { readPause } from '../../lambda/core/ownership/pause';
import { SERVICES } from '../status/deployments';
import type { Firing } from '../status/firings';
import type { CloneStatus, Status } from '../status/status';
import { condition, isoTime } from './format';
import { breaches, canDeploy, pauseCommand } from './status-words';
import { safeJson } from './terminal';

export function statusJson(statuses: readonly Status[], profile?: string): string {
  const [first] = statuses;
  const all = (entriesOf: (status: Status) => readonly object[]): object[] =>
    statuses.flatMap((status) => entriesOf(status).map((entry) => ({ ...entry, region: status.place.region })));
  const unidentified = statuses.flatMap((status) => status.unidentified);
  return safeJson({
    account: first?.place.account,
    regions: statuses.map(({ place }) => place.region),
    at: timeOf(first?.now),
    since: timeOf(first?.since),
    canDeploy: canDeploy({ clones: statuses.flatMap(({ clones }) => clones), unidentified }),
    clones: all((status) => status.clones.map((clone) => cloneFields(clone, status, profile))),
    firings: all(({ firings }) => firings.map(firingFields)),
    rollbacks: all(({ rollbacks }) =>
      rollbacks.map(({ deployment, clones }) => ({ ...deploymentFields(deployment), clones })),
    ),
    findings: all(({ findings }) => findings),
    unidentified,
    unread: all(({ unread }) => unread),
    caveats: statuses.flatMap(({ caveats }) => caveats),
  });
}

function timeOf(seconds: number | undefined): string | null {
  return seconds === undefined || !Number.isFinite(seconds) ? null : isoTime(seconds);
}

function cloneFields(clone: CloneStatus, status: Status, profile?: string): object {
  const pause = readPause(clone.tags, status.now * 1000);
  return {
    name: clone.name,
    sourceName: clone.sourceName ?? null,
    stack: clone.stack ?? null,
    state: clone.alarm?.state,
    stateSince: timeOf(clone.stateSince),
    sourceState: clone.sourceState ?? null,
    blocks: clone.blocks,
    pausedUntil: pause.state === 'paused' ? isoTime(pause.until / 1000) : null,
    pauseCommand: pauseCommand(clone, status, profile).join(' '),
  };
}

function firingFields(firing: Firing): object {
  const { clone, start, definition, source, threshold, sourceThreshold, followed } = firing;
  return {
    clone: clone.name,
    sourceName: clone.sourceName ?? null,
    cloneDeleted: clone.alarm === undefined,
    start: timeOf(start),
    end: timeOf(firing.end),
    reason: firing.reason ?? null,
    condition: condition(definition),
    sourceCondition: source ? condition(source) : null,
    threshold: threshold ?? null,
    sourceThreshold: sourceThreshold ?? null,
    datapoints: firing.datapoints.map(({ time, value }) => ({
      time: timeOf(time),
      value: value ?? null,
      breachesClone: breaches(definition, value, threshold) ?? null,
      breachesSource: breaches(source ?? definition, value, sourceThreshold) ?? null,
    })),
    sourceFollowed: firing.sourceSpells ? followed !== undefined : null,
    leadSeconds: followed ? Math.max(0, Math.round(followed.start - start)) : null,
    deployments: firing.deployments.map(({ deployment, isStoppedByIt }) => ({
      ...deploymentFields(deployment),
      stoppedByThis: isStoppedByIt,
    })),
  };
}

function deploymentFields({ consumer, id, start, stoppedAt, end, outcome }: Deployment): object {
  const times = { start: timeOf(start), stoppedAt: timeOf(stoppedAt), end: timeOf(end) };
  return { service: SERVICES[consumer.kind], target: consumer.name, id, ...times, outcome };
}
