// A clone's mark says which rung it is on. Its numbers could not: a clone function or an edit may have changed them,
// and its period may rest on history that cannot be read now.
import { isDeepStrictEqual } from 'node:util';
import { isComposite, type Definition, type MetricDefinition } from '../alarm/definition';
import { numbersOf } from '../alarm/numbers';
import { metricKeyOf } from '../alarm/queries';
import { readMark } from '../ownership/marks';
import type { Options } from '../request/request';
import { cloneAt, ladderOf, type Rung } from './ladder';

/** Deployed clones carry this, so it must stay readable. */
const LABEL = /^Calibrated \(threshold ([\d.]+), datapoints ([\d.]+)(?:, data every (\d+)s|, (sparse) data)?\)\. /;

/** What goes before the label of a clone's mark. Nothing, where calibration made no difference. */
export function rungLabel(source: MetricDefinition, options: Options, rung: Rung | undefined): string {
  if (!rung) return '';
  const numbers = numbersOf(cloneAt(source, options, rung).value);
  const isSameAt = (other: Rung | undefined): boolean =>
    isDeepStrictEqual(numbers, numbersOf(cloneAt(source, options, other).value));
  const { threshold, datapoints, publishingInterval: seconds } = rung;
  if (threshold === 0 && isSameAt(undefined)) return '';
  const cadence = seconds === Infinity ? ', sparse data' : `, data every ${seconds}s`;
  return `Calibrated (threshold ${threshold}, datapoints ${datapoints}${isSameAt({ threshold, datapoints }) ? '' : cadence}). `;
}

/** The rung of a deployed clone. Undefined if it follows the ordinary rules. */
export function deployedRung(source: MetricDefinition, options: Options, clone: Definition): Rung | undefined {
  if (isComposite(clone)) return undefined;
  const mark = readMark(clone);
  if (!mark) {
    // Someone has replaced the description, and may have left the numbers.
    const gives = (rung: Rung): boolean =>
      isDeepStrictEqual(numbersOf(cloneAt(source, options, rung).value), numbersOf(clone));
    return [undefined, numbersOf(clone)?.period].flatMap((each) => ladderOf(source, options, each)).find(gives);
  }
  const [, threshold, datapoints, seconds, sparse] = LABEL.exec(mark.label) ?? [];
  const rung = { threshold: Number(threshold), datapoints: Number(datapoints) };
  if (!(rung.threshold <= 1 && rung.datapoints <= 1)) return undefined;
  if (sparse) return { ...rung, publishingInterval: Infinity };
  // What history showed of one metric does not hold for another.
  return seconds && metricKeyOf(source) === metricKeyOf(clone)
    ? { ...rung, publishingInterval: Number(seconds) }
    : rung;
}
