import { longestWindow, type Numbers } from '../alarm/numbers';
import { queriesOf, usesInsights } from '../alarm/queries';
import { note, type Note } from '../common/notes';
import { noted, wholeCount, type Noted } from './arithmetic';
import { bandOf } from './band';
import { mostDatapointsThatNeverMiss } from './never-miss';
import { actsAsZero, isSmallCount, sameThreshold } from './counts';
import { treatmentOfGaps } from './gaps';
import type { ScalingInput } from './input';

type Counts = Pick<Numbers, 'datapoints' | 'evaluationPeriods'>;

/** The clone so far, with its threshold at the source's period. */
interface Counting extends ScalingInput {
  readonly clone: Numbers;
}

/** A rule for M and N. It returns undefined if it has nothing to change. */
type Adjustment = (counting: Counting) => Noted<Partial<Counts>> | undefined;

const NEVER_MISS = 'so that scattered spikes cannot fire the source alone';

const withinWindow: Adjustment = ({ clone }) =>
  lowered(clone, clone.evaluationPeriods, 'datapoints-lowered-to-window', 'the number of evaluation periods');

const inTime: Adjustment = ({ numbers: source, overrides, clone }) => {
  if (overrides.period !== undefined || clone.period === source.period) return undefined;
  const limit = Math.floor(((source.datapoints - 1) * source.period) / clone.period) + 1;
  return lowered(clone, limit, 'datapoints-lowered-to-source', 'so that the clone fires no later than its source');
};

const atLeastTwo: Adjustment = (counting) => {
  const { numbers: source, scale, overrides, clone } = counting;
  const noise = noiseOfOneDatapoint(counting);
  if (source.datapoints === 1 || clone.datapoints > 1 || noise === undefined) return undefined;
  // If the clone is otherwise the same as its source, a narrower window would only make it miss what the source catches.
  const narrowest = source.datapoints === 2 && breachesWithSource(counting) ? source.evaluationPeriods : 2;
  const evaluationPeriods = overrides.evaluationPeriods ?? Math.max(clone.evaluationPeriods, narrowest);
  if (evaluationPeriods === 1) return undefined;
  if (scale.neverMiss && mostDatapointsThatNeverMiss(source, evaluationPeriods) === 1) {
    return lowered({ datapoints: 2 }, 1, 'datapoints-lowered-never-miss', NEVER_MISS);
  }
  const why = `The clone needs 2 of ${evaluationPeriods} datapoints rather than 1 of ${clone.evaluationPeriods}, as ${noise}.`;
  return noted({ datapoints: 2, evaluationPeriods }, note('datapoints-raised-to-two', why));
};

const notOnlyNarrower: Adjustment = (counting) => {
  const { numbers: source, overrides, clone } = counting;
  const isOnlyNarrower =
    clone.datapoints === source.datapoints &&
    clone.evaluationPeriods < source.evaluationPeriods &&
    breachesWithSource(counting) &&
    treatmentOfGaps(counting) === treatmentOfGaps({ ...counting, overrides: {} });
  if (!isOnlyNarrower || overrides.evaluationPeriods !== undefined) return undefined;
  const why = `The clone keeps ${source.evaluationPeriods} evaluation periods. With ${clone.evaluationPeriods} and no other change, it would be less sensitive than its source.`;
  return noted({ evaluationPeriods: source.evaluationPeriods }, note('window-kept-sensitivity', why));
};

const neverMiss: Adjustment = ({ numbers: source, scale, clone }) => {
  if (!scale.neverMiss) return undefined;
  const safe = mostDatapointsThatNeverMiss(source, clone.evaluationPeriods);
  return lowered(clone, safe, 'datapoints-lowered-never-miss', NEVER_MISS);
};

const wholeWindow: Adjustment = (counting) => {
  const { numbers: source, overrides, clone } = counting;
  if (source.datapoints < source.evaluationPeriods || treatmentOfGaps(counting) !== 'breaching') return undefined;
  // An M above the source's would make the clone fire later than its source, so beyond that N is lowered instead.
  const datapoints = Math.max(clone.datapoints, Math.min(clone.evaluationPeriods, source.datapoints));
  const evaluationPeriods = overrides.evaluationPeriods ?? datapoints;
  if (datapoints === clone.datapoints && evaluationPeriods === clone.evaluationPeriods) return undefined;
  const why = `The clone needs ${datapoints} of ${evaluationPeriods} datapoints rather than ${clone.datapoints} of ${clone.evaluationPeriods}, as missing data breaches and a few gaps must not fire it.`;
  return noted({ datapoints, evaluationPeriods }, note('datapoints-fill-window', why));
};

const ADJUSTMENTS = [withinWindow, inTime, atLeastTwo, notOnlyNarrower, neverMiss, wholeWindow];

/** M and N for a clone with the given period, and the given threshold at the source's period. */
export function scaleCounts(input: ScalingInput, period: number, threshold: number | undefined): Noted<Counts> {
  const { numbers: source, scale, overrides } = input;
  // An overridden period leaves M and N alone. When we shorten the period, M and N grow to cover the same time.
  const growth = overrides.period === undefined ? source.period / period : 1;
  const window = scaleWindow(input, period, growth);
  if (overrides.datapointsToAlarm !== undefined) {
    return noted({ datapoints: overrides.datapointsToAlarm, evaluationPeriods: window.value }, ...window.notes);
  }

  const staysOne = source.datapoints === 1 && scale.datapointsToAlarmMultiplier < 1;
  const datapoints = staysOne ? 1 : wholeCount(source.datapoints * scale.datapointsToAlarmMultiplier * growth);
  let counts: Counts = { datapoints, evaluationPeriods: window.value };
  const notes = [...window.notes];
  for (const adjust of ADJUSTMENTS) {
    const change = adjust({ ...input, clone: { threshold, period, ...counts } });
    counts = { ...counts, ...change?.value };
    notes.push(...(change?.notes ?? []));
  }
  return noted(counts, ...notes);
}

function lowered(
  { datapoints }: Pick<Counts, 'datapoints'>,
  limit: number,
  code: Note['code'],
  why: string,
): ReturnType<Adjustment> {
  if (datapoints <= limit) return undefined;
  return noted(
    { datapoints: limit },
    note(code, `Datapoints to alarm are lowered from ${datapoints} to ${limit}, ${why}.`),
  );
}

/** Why one breaching datapoint would say too little, if it would. */
function noiseOfOneDatapoint({ alarm, numbers, shape, meaning, isTest, clone }: Counting): string | undefined {
  if (clone.threshold === undefined) return 'healthy data leaves an anomaly band now and then';
  if (numbers.period > 60) return 'a single one would fire on a brief breach, which the source waits out';
  if (isSmallCount(clone.threshold, meaning)) return 'chance alone can reach so small a count once';
  const isFlag = meaning.kind === 'share' && meaning.one === 1 && !meaning.ratio;
  if (isTest || shape.binary || isFlag) return 'a test that gives 0 or 1 can fail once on a healthy system';
  if (meaning.ratio) return 'one failure in a quiet period can move a ratio past its threshold';
  return actsAsZero(alarm, clone.threshold, meaning)
    ? 'the least blip, such as one host that is starting, passes this threshold'
    : undefined;
}

/** Whether each datapoint breaches for the clone exactly when it does for the source. */
function breachesWithSource({ alarm, numbers, scale, meaning, clone }: Counting): boolean {
  const sameBand = scale.anomalyBandMultiplier === 1 || !bandOf(alarm);
  return clone.period === numbers.period && sameBand && sameThreshold(alarm, clone.threshold, meaning);
}

function scaleWindow(input: ScalingInput, period: number, growth: number): Noted<number> {
  const { numbers: source, scale, overrides } = input;
  if (overrides.evaluationPeriods !== undefined) return noted(overrides.evaluationPeriods);
  const wanted = wholeCount(source.evaluationPeriods * scale.evaluationPeriodsMultiplier * growth);
  const needed = overrides.datapointsToAlarm ?? 1;
  if (wanted < needed) {
    return noted(
      needed,
      note('window-raised', `Evaluation periods are raised to ${needed} to hold datapointsToAlarm.`),
    );
  }
  const limit = Math.max(1, Math.floor(windowLimit(input, period) / period));
  if (wanted <= limit) return noted(wanted);
  const why = `Evaluation periods are lowered from ${wanted} to ${limit}, the longest window that CloudWatch allows.`;
  return noted(limit, note('window-limit', why));
}

function windowLimit({ alarm, numbers }: ScalingInput, period: number): number {
  const usesLambda = queriesOf(alarm).some(({ Expression = '' }) => /\bLAMBDA\s*\(/.test(Expression));
  const ofDataSource = usesInsights(alarm) ? 10_800 : usesLambda ? 86_400 : Infinity;
  // CloudWatch accepted the source, so the source's own window is within the limit.
  return Math.min(longestWindow(period), Math.max(ofDataSource, numbers.period * numbers.evaluationPeriods));
}
