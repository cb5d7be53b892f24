import { percent } from '../../lambda/core/calibration/report';
import { quote } from '../../lambda/core/common/text';
import { DAY } from '../../lambda/core/common/time';
import { lengthOf } from '../../lambda/core/replay/intervals';
import type { Scored } from '../replay/backtest';
import { brokenLimits, type Limits } from '../replay/limits';
import type { Scales } from './search';

/** Most metrics have a weekly rhythm, so a week of data is needed, less a day for gaps. */
const ENOUGH_DATA = 6 * DAY;

/** A day's worth, as the score imagines that a deployment starts every minute. */
const ENOUGH_DEPLOYMENTS = 1440;

/** What keeps a tuning from being conclusive. */
export function doubtsAbout(
  scales: Scales,
  tuned: Scored,
  check: Scored,
  limits: Required<Pick<Limits, 'maxFalseRollbackRate'>> & Limits,
  history: number,
): string[] {
  if (scales.size === 0) return ['No alarm has 3 hours of history that can be replayed.'];
  const young = tuned.results.flatMap(({ clone: { sourceName = '' }, outcome }) =>
    scales.has(sourceName) && 'data' in outcome && lengthOf(outcome.data) < ENOUGH_DATA ? quote(sourceName) : [],
  );
  const { falseRollbackRate: rate = 0, goodDeployments } = check;
  const remedy = history < 7 * DAY ? 'Try more --days' : 'Tune again when there is more';
  return [
    ...(young.length > 0 ? [`There is less than a week of data for ${young.join(', ')}. ${remedy}.`] : []),
    ...(goodDeployments < ENOUGH_DEPLOYMENTS ? ['The last days hold too few good deployments to check on.'] : []),
    ...(rate > limits.maxFalseRollbackRate
      ? [
          `The first choice rolled back ${percent(rate)} on the days that it had not seen. The options allow for those days, but the metrics may move again: set calibration instead.`,
        ]
      : []),
    ...brokenLimits(tuned.results, tuned.falseRollbackRate, limits),
  ];
}
