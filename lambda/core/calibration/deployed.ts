// A clone's mark records its easing. The clone's numbers could not: a clone function or a person may have changed them,
// and its period may rest on history that cannot be read now.
import { isDeepStrictEqual } from 'node:util';
import { isComposite, type Definition, type MetricDefinition } from '../alarm/definition';
import { metricKeyOf, queriesOf } from '../alarm/queries';
import { cloneLabel, readMark } from '../ownership/marks';
import type { Options } from '../request/request';
import { scaledValuesOf } from '../scaling/values';
import { DATAPOINT_FLOORS, easedClone, plainNumbersOf, THRESHOLD_FLOORS, type Easing } from './easing';

/** Deployed clones carry this, so it must stay readable. */
const LABEL = /^Calibrated \(threshold ([\d.]+), datapoints ([\d.]+)(?:, data every (\d+)s|, (sparse) data)?\)\. /;

/** The start of a clone's mark. It is empty where calibration made no difference. */
export function easingLabel(source: MetricDefinition, options: Options, easing: Easing | undefined): string {
  if (!easing) return '';
  const { threshold, datapoints, publishingInterval: seconds } = easing;
  const [written, guessed] = [easing, { threshold, datapoints }].map((each) =>
    plainNumbersOf(easedClone(source, options, each).value),
  );
  const needsInterval = !isDeepStrictEqual(written, guessed);
  if (threshold === 0 && datapoints === 0 && !needsInterval) return '';
  const interval = seconds === Infinity ? ', sparse data' : `, data every ${seconds}s`;
  return `Calibrated (threshold ${threshold}, datapoints ${datapoints}${needsInterval ? interval : ''}). `;
}

/** The easing of a deployed clone. Undefined if the clone follows the ordinary rules. */
export function deployedEasing(source: MetricDefinition, options: Options, clone: Definition): Easing | undefined {
  if (isComposite(clone)) return undefined;
  const mark = readMark(clone);
  if (!mark) return easingInNumbers(source, options, clone);
  const [, threshold, datapoints, seconds, sparse] = LABEL.exec(mark.label) ?? [];
  if (!(Number(threshold) <= 1 && Number(datapoints) <= 1)) return undefined;
  // A new version of a metric has other dimensions, but is published as often. Another metric may not be.
  const isIntervalKnown = seconds && metricNamesOf(source) === metricNamesOf(clone);
  const publishingInterval = sparse ? Infinity : isIntervalKnown ? Number(seconds) : undefined;
  const easing = { threshold: Number(threshold), datapoints: Number(datapoints), publishingInterval };

  // The second release gave every calibrated clone two datapoints where its source had more, and did not record that.
  const datapointsAt = (floor: number): number | undefined =>
    plainNumbersOf(easedClone(source, options, { ...easing, datapoints: floor }).value)?.datapoints;
  if (plainNumbersOf(clone)?.datapoints !== 2 || datapointsAt(easing.datapoints) !== 1) return easing;
  return { ...easing, datapoints: DATAPOINT_FLOORS.find((floor) => datapointsAt(floor) === 2) ?? easing.datapoints };
}

/** Whether the clone was written for the source's present numbers and metrics. */
export function isMadeFrom(source: MetricDefinition, clone: Definition | undefined): boolean {
  if (!clone || isComposite(clone) || metricKeyOf(source) !== metricKeyOf(clone)) return false;
  return readMark(clone)?.label.endsWith(cloneLabel(source.AlarmName, scaledValuesOf(source))) ?? false;
}

/** For a clone whose description someone has replaced, the easing that gives its numbers. */
function easingInNumbers(source: MetricDefinition, options: Options, clone: MetricDefinition): Easing | undefined {
  const wanted = plainNumbersOf(clone);
  const gives = (easing: Easing, ignored?: { threshold?: number }): boolean =>
    isDeepStrictEqual({ ...plainNumbersOf(easedClone(source, options, easing).value), ...ignored }, wanted);
  return [undefined, wanted?.period]
    .flatMap((publishingInterval) => DATAPOINT_FLOORS.map((datapoints) => ({ datapoints, publishingInterval })))
    .filter((window) => [0, 1].some((threshold) => gives({ ...window, threshold }, { threshold: wanted?.threshold })))
    .flatMap((window) => THRESHOLD_FLOORS.map((threshold) => ({ ...window, threshold })))
    .find((easing) => gives(easing));
}

function metricNamesOf(alarm: MetricDefinition): string {
  return queriesOf(alarm)
    .map(({ MetricStat }) => `${MetricStat?.Metric?.Namespace} ${MetricStat?.Metric?.MetricName}`)
    .join();
}
