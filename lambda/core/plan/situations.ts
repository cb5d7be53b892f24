// Which of a draft's clones calibration may move now, and on how much history.
import { isComposite } from '../alarm/definition';
import { deployedEasing, isMadeFrom } from '../calibration/deployed';
import type { Circumstances, Subject } from '../calibration/observe';
import { hasJustEnded } from '../calibration/unhealthy';
import type { Deployment } from '../common/deployment';
import { quote } from '../common/text';
import { DAY } from '../common/time';
import { readMark } from '../ownership/marks';
import type { Span } from '../replay/sampling';
import { cloneNameOf } from '../request/naming';
import { CALIBRATION_DEFAULTS, isAttached } from '../request/request';
import type { Draft } from './draft';

export interface Entry extends Subject {
  /** Whether the clone is to be calibrated on its whole history. */
  readonly isDue: boolean;
  /** Whether a clone exists that records its easing. Any other clone must be calibrated before it is written. */
  readonly isMarked: boolean;
}

export interface Task {
  readonly subject: Subject;
  readonly given: Circumstances;
}

/** The draft's metric alarms. Unless `isThorough`, only those are due whose clones are missing or whose sources changed. */
export function entriesOf({ clones, existing, operation }: Draft, isThorough: boolean): Entry[] {
  const { request, previous, phase, changed } = operation;
  return [...clones].flatMap(([name, { source, options }]) => {
    if (isComposite(source)) return [];
    // A new disambiguator renames the clones, and they are still the same clones.
    const { definition: clone, state } =
      existing.get(cloneNameOf(name, request)) ?? (previous && existing.get(cloneNameOf(name, previous))) ?? {};
    const isCurrent = isMadeFrom(source, clone);
    return {
      source,
      options,
      isCurrent,
      deployed: clone && deployedEasing(source, options, clone),
      isDue: isThorough || !isCurrent || Boolean(changed?.has(name)),
      isMarked: Boolean(clone && readMark(clone)),
      isBlocking: phase === 'sync' && isAttached(request) && state === 'ALARM' && existing.get(name)?.state !== 'ALARM',
    };
  });
}

/**
 * Returns a function that gives a clone's task, or the reason why the clone stays as it is. `deployments` are undefined if
 * they cannot be read.
 */
export function situationOf(
  { operation: { request, phase } }: Draft,
  deployments: readonly Deployment[] | undefined,
  span: Span,
): (entry: Entry) => Task | string {
  // The stack operation that has called the provider is in progress too, and is no reason to wait.
  const running = deployments?.find(
    ({ end, consumer }) => end === undefined && (phase === 'sync' || consumer.kind !== 'stack'),
  );
  const whyHeld = deployments
    ? running && `the deployment ${quote(running.id)} is in progress`
    : 'the deployments cannot be read';
  const isCalm = !whyHeld && !deployments?.some((deployment) => hasJustEnded(deployment, span.end));
  const { deploymentDuration } = { ...CALIBRATION_DEFAULTS, ...request.calibration };
  const whole = {
    span,
    deploymentDuration,
    deployments: deployments ?? [],
    isAttached: isAttached(request) && deployments !== undefined,
    leastData: DAY,
  };
  const lastDayOnly = { ...whole, span: { ...span, start: span.end - DAY }, leastData: Infinity };

  return (entry) => {
    const subject = { ...entry, isBlocking: entry.isBlocking && isCalm };
    if (!entry.isDue)
      return subject.isBlocking ? { subject, given: lastDayOnly } : (whyHeld ?? 'a deployment has just ended');
    // A rollback must not keep the easing that suited the failed update.
    return whyHeld && entry.isMarked && phase !== 'rollback' ? whyHeld : { subject, given: whole };
  };
}
