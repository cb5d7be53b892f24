// What a status says, in the words that the terminal and the page share.
import { isComposite, type Definition } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { wasBlocked } from '../../lambda/core/calibration/unhealthy';
import { groupBy } from '../../lambda/core/common/collections';
import type { Deployment } from '../../lambda/core/common/deployment';
import { plural, quote } from '../../lambda/core/common/text';
import { DAY, HOUR } from '../../lambda/core/common/time';
import { PAUSE_TAG } from '../../lambda/core/ownership/pause';
import { breaches as breachesThreshold } from '../../lambda/core/scaling/comparison';
import { childrenOf } from '../../lambda/core/syntax/rule/references';
import { headingOf } from '../place';
import { SERVICES } from '../status/deployments';
import { stoppedBy, type Firing } from '../status/firings';
import type { CloneStatus, Status } from '../status/status';
import { condition, isoTime, listed, shortTime } from './format';
import { plain } from './terminal';

/** The pause that the printed command sets, in seconds. */
const PAUSE = 4 * HOUR;
const MAX_DATAPOINTS = 30;

/** A label, and its lines. */
export type Fact = readonly [label: string, ...lines: string[]];

export function statusHeading({ place, now }: Status): string {
  return `${headingOf(undefined, place) || 'Status'}, at ${shortTime(now)}`;
}

/** Null where the answer is not known, and where there is no clone to go by. */
export function canDeploy({ clones, unidentified }: Pick<Status, 'clones' | 'unidentified'>): boolean | null {
  if (clones.some(({ blocks }) => blocks)) return false;
  return unidentified.length > 0 || clones.length === 0 ? null : true;
}

/** Answers "can I deploy now?". */
export function deployAnswer({ clones, unidentified }: Status): string {
  const blocking = clones.filter(({ blocks }) => blocks).map(({ name }) => quote(name));
  if (blocking.length > 0)
    return `Do not deploy now: ${blocking.length === 1 ? `${blocking[0]} is` : `${blocking.length} clones are`} in ALARM.`;
  if (unidentified.length > 0)
    return `Cannot tell whether you can deploy. In ALARM and named like a clone, but with tags that cannot be read: ${listed(unidentified.map(quote))}.`;
  if (clones.length === 0)
    return 'There are no clones here, so nothing guards a deployment. Check the account and Region.';
  const blind = clones.filter(({ alarm }) => alarm?.state === 'INSUFFICIENT_DATA').length;
  const but = blind > 0 ? `, but ${blind} of ${clones.length} ${blind === 1 ? 'has' : 'have'} no data` : '';
  const which = clones.some(({ alarm }) => alarm?.state === 'ALARM') ? 'no clone that stops deployments' : 'no clone';
  return `You can deploy now: ${which} is in ALARM${but}.`;
}

/** Answers "why did my deployment roll back?". */
export function rollbackAnswer(status: Status): string {
  const { rollbacks, firings, now, isHistoryRead } = status;
  // A deployment that could not even start says less than the rollback before it.
  const blockedSince = Math.max(
    0,
    rollbacks.findIndex(({ deployment }) => !wasBlocked(deployment)),
  );
  const [last, ...earlier] = rollbacks.slice(blockedSince);
  if (last) {
    const { deployment, clones } = last;
    const causes = firings.filter((each) => stoppedBy(each).includes(deployment));
    // A composite has no datapoints, so its child's firing says more.
    const firing = causes.findLast(({ datapoints }) => datapoints.length > 0) ?? causes.at(-1);
    const subject = firing && clones.length > 1 ? quote(firing.clone.name) : 'It';
    const source = firing ? ` ${[...evidence(firing, subject), sourceOutcome(firing)].join(' ')}` : '';
    const more = [
      blockedSince > 0
        ? ` Since then, ${plural(blockedSince, 'deployment')} could not start because a clone was in ALARM.`
        : '',
      earlier.length > 0 ? ` Clones stopped ${plural(earlier.length, 'more deployment')} ${spanOf(status)}.` : '',
    ].join('');
    return `Last rollback: ${listed(clones.map(quote))} stopped ${deploymentName(deployment)} ${ago(deployment.stoppedAt ?? now, now)}.${source}${more}`;
  }
  const [newest] = firings;
  if (newest)
    return `Last firing: ${quote(newest.clone.name)}, ${ago(newest.start, now)}. No deployment was found that a clone stopped ${spanOf(status)}.`;
  return isHistoryRead
    ? `No clone has fired ${spanOf(status)}, so no clone rolled a deployment back.`
    : 'Cannot tell whether a clone has fired, because the alarm history could not be read.';
}

function evidence({ definition, datapoints, threshold }: Firing, subject = 'It'): string[] {
  const values = datapoints.flatMap(({ value }) =>
    value !== undefined && breaches(definition, value, threshold) ? figure(value, [threshold]) : [],
  );
  return values.length > 0
    ? [`${subject} saw ${values.slice(-5).join(', ')} against a threshold of ${threshold}.`]
    : [];
}

export function spanOf({ since, now }: Status): string {
  return now - since === DAY ? 'in the last day' : `since ${shortTime(since)}`;
}

/** The clones in ALARM: those that stop deployments first, and among them the newest. */
export function inAlarm({ clones }: Status): CloneStatus[] {
  return clones
    .filter(({ alarm }) => alarm?.state === 'ALARM')
    .sort(
      (left, right) => Number(right.blocks) - Number(left.blocks) || (right.stateSince ?? 0) - (left.stateSince ?? 0),
    );
}

export function alarmSummary(
  { stateSince = 0, sourceName, sourceState, stack, blocks }: CloneStatus,
  now: number,
): string {
  const since = `In ALARM since ${shortTime(stateSince)} (${ago(stateSince, now)})${stack ? `, in the stack ${stack}` : ''}.`;
  if (!blocks) return `${since} It is cloned only for a composite that is not in ALARM, so it stops nothing.`;
  if (sourceName === undefined) return since;
  if (sourceState === 'ALARM')
    return `${since} Its source ${quote(sourceName)} is in ALARM too, so this is an incident.`;
  const state = { OK: 'is OK', INSUFFICIENT_DATA: 'has no data' }[sourceState ?? ''] ?? 'no longer exists';
  return `${since} Its source ${quote(sourceName)} ${state}.`;
}

export const ADVICE = {
  why: 'While a clone is in ALARM, CodeDeploy and AppConfig stop every deployment, ECS ignores all its alarms, and a bake does not watch that clone.',
  bypass: 'If a fix cannot wait, deploy it once with the attached clones switched off:',
  bypassCommand: 'cdk deploy --context cdk-clone-alarms:bypass=true',
  pause:
    'If a clone is too tight, ease its threshold in the CloudWatch console, and its scale in your app. With keepInSync, first pause syncing for 4 hours:',
  example: 'To edit a synced clone by hand, first pause its syncing, as here for 4 hours:',
};

/** The command's lines, to be joined by a space or continued with a backslash. */
export function pauseCommand({ alarm }: CloneStatus, { place, now }: Status, profile?: string): string[] {
  const until = isoTime(Math.ceil((now + PAUSE) / 60) * 60).replace('.000', '');
  const options = Object.entries({ region: place.region, profile }).flatMap(([flag, value]) =>
    value ? `--${flag} ${shellWord(value)}` : [],
  );
  return [
    ['aws cloudwatch tag-resource', ...options].join(' '),
    `--tags Key=${PAUSE_TAG},Value=${until}`,
    `--resource-arn ${shellWord(alarm?.arn ?? '')}`,
  ];
}

/** Quoted for a POSIX shell. Characters that must not be printed become escapes, which bash and zsh read back. */
function shellWord(text: string): string {
  if (/^[\w@%+=:,./-]+$/.test(text)) return text;
  const bytes = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '\\x$&');
  const escaped = [...text].map((each) =>
    each === "'" ? "'\\''" : plain(each) === each ? each : `'$'${bytes(each)}''`,
  );
  return `'${escaped.join('')}'`;
}

export function firingSummary({ start, end, clone }: Firing, now: number): string {
  const lasted = end === undefined ? 'and is still in ALARM' : `for ${duration(end - start)}`;
  return `Fired at ${shortTime(start)} (${ago(start, now)}), ${lasted}.${clone.alarm ? '' : ' The clone has since been deleted.'}`;
}

export function firingFacts(firing: Firing, { firings }: Status): Fact[] {
  const { clone, definition, source, deployments, reason } = firing;
  const hasChanged = clone.alarm && condition(clone.definition) !== condition(definition);
  const others = deployments.filter(({ isStoppedByIt }) => !isStoppedByIt).map(({ deployment }) => deployment);
  const children = firings.filter(
    (other) =>
      childrenOf(definition).includes(other.clone.name) &&
      other.start <= firing.start + 1 &&
      (other.end ?? Infinity) >= firing.start,
  );
  const data = datapointLines(firing);
  const facts: Fact[] = [
    [
      'Stopped',
      ...stoppedBy(firing).map(
        (each) => `${deploymentName(each)}, ${duration((each.stoppedAt ?? each.start) - each.start)} after it began`,
      ),
    ],
    ['During', ...others.slice(0, 3).map((each) => `${deploymentName(each)}, which ${OUTCOMES[each.outcome]}`)],
    [
      'Clone',
      condition(definition),
      ...(hasChanged ? [`It has since been changed to ${condition(clone.definition)}.`] : []),
    ],
    [
      'Source',
      ...(source ? [condition(source)] : []),
      ...(clone.sourceName === undefined ? [] : [sourceOutcome(firing)]),
    ],
    ['Data', ...data],
    ['Because', ...children.map((child) => `${quote(child.clone.name)} fired at ${shortTime(child.start)}.`)],
    ['Reason', ...(reason && children.length === 0 && evidence(firing).length === 0 ? [reason] : [])],
  ];
  return facts.filter((fact) => fact.length > 1);
}

const OUTCOMES = {
  'in-progress': 'is in progress',
  succeeded: 'succeeded',
  stopped: 'failed or was stopped without naming this clone',
};

function sourceOutcome({ start, end, followed, sourceSpells }: Firing): string {
  if (!sourceSpells) return 'Whether the source followed is not known.';
  if (!followed) return end === undefined ? 'The source has not followed.' : 'The source did not follow.';
  if (Math.abs(followed.start - start) < 1) return 'The source fired at the same time.';
  return followed.start < start
    ? 'The source was already in ALARM.'
    : `The source followed ${duration(followed.start - start)} later.`;
}

/** Whether a value would breach the alarm if it had this threshold. Undefined if that cannot be told. */
export function breaches(
  alarm: Definition,
  value: number | undefined,
  threshold: number | undefined,
): boolean | undefined {
  if (isComposite(alarm) || value === undefined || threshold === undefined) return undefined;
  return breachesThreshold({ ...alarm, Threshold: threshold }, value);
}

function datapointLines({ definition, source, datapoints, threshold, sourceThreshold }: Firing): string[] {
  const shown = datapoints.slice(-MAX_DATAPOINTS);
  const [first, last] = [shown[0], shown.at(-1)];
  if (!first || !last || shown.every(({ value }) => value === undefined)) return [];
  const values = shown.map(({ value }) => {
    if (value === undefined) return 'none';
    const marks =
      (breaches(definition, value, threshold) ? '*' : '') +
      (breaches(source ?? definition, value, sourceThreshold) ? '!' : '');
    return figure(value, [threshold, sourceThreshold]) + marks;
  });
  const clock = (time: number): string => shortTime(time).slice(11);
  const times = first === last ? clock(first.time) : `${clock(first.time)} to ${clock(last.time)}`;
  const isRescaled = source && !isComposite(source) && source.Threshold !== sourceThreshold;
  const unit = isRescaled && !isComposite(definition) ? ` per ${numbersOf(definition)?.period}s` : '';
  const legend = [
    ...(threshold === undefined ? [] : [`* breaches the clone's ${threshold}`]),
    ...(sourceThreshold === undefined ? [] : [`! breaches the source's ${sourceThreshold}${unit}`]),
  ];
  return [`${values.join(' ')} (${times})`, legend.join(', ')].filter(Boolean);
}

/** Four digits, or as many as it takes to show on which side of each threshold the value is. */
function figure(value: number, thresholds: readonly (number | undefined)[]): string {
  const rounded = Math.abs(value) >= 1000 ? Math.round(value) : Number(value.toPrecision(4));
  return String(
    thresholds.every((each = Infinity) => Math.sign(rounded - each) === Math.sign(value - each)) ? rounded : value,
  );
}

function deploymentName({ consumer: { kind, name }, id }: Deployment): string {
  return kind === 'stack'
    ? `a deployment of the stack ${name}`
    : `${SERVICES[kind]} deployment ${id} of ${quote(name)}`;
}

/** A line for each of a clone's findings. Clones whose lines are all the same share one entry. */
export function groupedFindings({ findings }: Status): { readonly clones: string; readonly lines: string[] }[] {
  const byClone = [...groupBy(findings, ({ clone }) => clone)].map(([clone, own]) => ({
    clone,
    lines: own.map(({ code, message }) => `${code}: ${message}`),
  }));
  return [...groupBy(byClone, ({ lines }) => lines.join('\n')).values()].map((same) => ({
    clones: same.map(({ clone }) => clone).join(', '),
    lines: same[0]?.lines ?? [],
  }));
}

/** The clones that are OK and have no finding, by stack. */
export function healthyClones({ clones, findings }: Status): [stack: string, names: string[]][] {
  const flagged = new Set(findings.map(({ clone }) => clone));
  const healthy = clones.filter(({ name, alarm }) => alarm?.state === 'OK' && !flagged.has(name));
  return [...groupBy(healthy, ({ stack = 'Unknown stack' }) => stack)].map(([stack, own]) => [
    stack,
    own.map(({ name }) => name),
  ]);
}

function ago(time: number, now: number): string {
  return now - time < 60 ? 'just now' : `${duration(now - time)} ago`;
}

function duration(seconds: number): string {
  const minutes = Math.round(seconds / 60);
  if (seconds < 59.5) return `${Math.max(0, Math.round(seconds))} s`;
  if (minutes < 120) return `${minutes} min`;
  return minutes < 2880 ? `${Math.round(minutes / 60)} hours` : `${Math.round(minutes / 1440)} days`;
}
