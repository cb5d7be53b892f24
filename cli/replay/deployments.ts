// The deployments that really took place, and what the proposed clones would have done to each.
import { CallError } from '../../lambda/aws/errors';
import type { Deployment } from '../../lambda/core/common/deployment';
import { inside } from '../../lambda/core/replay/intervals';
import { readDeployments, resourceOf } from '../../lambda/survey/deployments';
import type { Preview } from '../preview';
import type { Result } from './results';

export interface ReplayedDeployment extends Deployment {
  /** `already-in-alarm` is a clone that was in ALARM when the deployment began. */
  readonly verdict: 'quiet' | 'fired' | 'already-in-alarm' | 'no-data';
  /** The clone that fired first, or that was already in ALARM. */
  readonly clone?: string;
  readonly firedAt?: number;
}

/** The deployments that a preview's clones guard, which only an app tells. If they cannot be read, a caveat says so. */
export async function withDeployments(
  preview: Preview,
  since: number,
): Promise<{ preview: Preview; deployments?: Deployment[] }> {
  const { aws, draft, caveats } = preview;
  try {
    return { preview, deployments: draft ? await readDeployments(aws, resourceOf(draft.operation), since) : [] };
  } catch (error) {
    if (!(error instanceof CallError)) throw error;
    const caveat = `The deployments cannot be read (${error.message}), so a bad deployment that a clone caught counts as a false rollback here.`;
    return { preview: { ...preview, caveats: [...caveats, caveat] } };
  }
}

export function replayDeployment(deployment: Deployment, results: readonly Result[], now: number): ReplayedDeployment {
  const { start, end = now, stoppedAt = end } = deployment;
  const watched = [{ start, end: Math.max(stoppedAt, start) + 1 }];
  const counted = results.flatMap(({ clone, outcome }) =>
    clone.childOnly || 'reason' in outcome ? [] : { name: clone.definition.AlarmName, outcome },
  );
  const firings = counted
    .flatMap(({ name, outcome }) => outcome.cloneFirings.map((firing) => ({ name, ...firing })))
    .filter(
      (firing) =>
        inside([{ start: firing.start, end: firing.end + (firing.end === now ? 60 : 0) }], watched).length > 0,
    )
    .sort((left, right) => left.start - right.start);
  // A stack's bake ignores a clone that was in ALARM before, and still watches the others.
  const first = (deployment.consumer.kind === 'stack' && firings.find((firing) => firing.start > start)) || firings[0];
  if (first)
    return {
      ...deployment,
      verdict: first.start > start ? 'fired' : 'already-in-alarm',
      clone: first.name,
      firedAt: first.start,
    };
  const hasData = start >= now || counted.some(({ outcome }) => inside(watched, outcome.data).length > 0);
  return { ...deployment, verdict: hasData ? 'quiet' : 'no-data' };
}
