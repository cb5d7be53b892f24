import { percent } from '../../lambda/core/calibration/report';
import { plural, quote } from '../../lambda/core/common/text';
import type { ReplayFlags } from '../flags';
import { totalsOf } from './backtest';
import { isOftenAlone, type Result } from './results';

export type Limits = Pick<ReplayFlags, 'maxFalseRollbackRate' | 'maxFalseRollbacks' | 'maxMisses'>;

/** A sentence for each limit that the results break, or that they are too few to check. */
export function brokenLimits(results: readonly Result[], rate: number | undefined, limits: Limits): string[] {
  const { maxFalseRollbackRate: maxRate, maxFalseRollbacks, maxMisses } = limits;
  if ((maxRate ?? maxFalseRollbacks ?? maxMisses) === undefined) return [];
  const { replayed, missed, falseRollbacks } = totalsOf(results);
  if (replayed === 0)
    return ['No alarm could be replayed, so the limits were not checked. The output gives the reason for each.'];

  const broken: string[] = [];
  if (maxRate !== undefined && rate === undefined)
    broken.push('The history holds no good deployment, so the false rollback rate was not checked. Try more --days.');
  if (maxRate !== undefined && rate !== undefined && rate > maxRate)
    broken.push(
      `The clones rolled back ${percent(rate)} of good deployments; --max-false-rollback-rate is ${percent(maxRate)}.`,
    );
  if (missed > (maxMisses ?? Infinity))
    broken.push(`The clones missed ${plural(missed, 'incident')}; --max-misses is ${maxMisses}.`);
  if (falseRollbacks > (maxFalseRollbacks ?? Infinity))
    broken.push(
      `The clones fired alone ${plural(falseRollbacks, 'time')}; --max-false-rollbacks is ${maxFalseRollbacks}.`,
    );
  const stuck = results.filter(isOftenAlone).map(({ clone }) => quote(clone.definition.AlarmName));
  if (maxFalseRollbacks !== undefined && stuck.length > 0)
    broken.push(`Often in ALARM with no incident near, which no --max-false-rollbacks allows: ${stuck.join(', ')}.`);
  return broken;
}
