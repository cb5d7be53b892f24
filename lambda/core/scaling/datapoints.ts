import { longestWindow, type Numbers } from '../alarm/numbers';
import { queriesOf, usesInsights } from '../alarm/queries';
import { note, type Note } from '../common/notes';
import { noted, wholeCount, type Noted } from './arithmetic';
import { mostDatapointsThatNeverMiss } from './coverage';
import type { Subject } from './subject';

type Counts = Pick<Numbers, 'datapoints' | 'evaluationPeriods'>;

/** M and N for a clone with the given period. */
export function scaleCounts(subject: Subject, period: number): Noted<Counts> {
  const { numbers: source, scale, overrides } = subject;
  // A period that the user sets is that field alone; one that we shorten must keep the span.
  const growth = overrides.period === undefined ? source.period / period : 1;
  const window = scaleWindow(subject, period, growth);
  const evaluationPeriods = window.value;
  const notes: Note[] = [...window.notes];
  if (overrides.datapointsToAlarm !== undefined) {
    return noted({ datapoints: overrides.datapointsToAlarm, evaluationPeriods }, ...notes);
  }

  const staysOne = source.datapoints === 1 && scale.datapointsToAlarmMultiplier < 1;
  let datapoints = staysOne ? 1 : wholeCount(source.datapoints * scale.datapointsToAlarmMultiplier * growth);
  const lowerTo = (limit: number, code: Note['code'], why: string): void => {
    if (datapoints <= limit) return;
    notes.push(note(code, `Datapoints to alarm are lowered from ${datapoints} to ${limit}, ${why}.`));
    datapoints = limit;
  };
  lowerTo(evaluationPeriods, 'datapoints-lowered-to-window', 'the number of evaluation periods');
  if (growth > 1) {
    const inTime = Math.floor(((source.datapoints - 1) * source.period) / period) + 1;
    lowerTo(inTime, 'datapoints-lowered-to-source', 'so that the clone fires no later than its source');
  }
  if (scale.neverMiss) {
    const safe = mostDatapointsThatNeverMiss(source, evaluationPeriods);
    lowerTo(safe, 'datapoints-lowered-never-miss', 'so that scattered spikes cannot fire the source alone');
  }
  return noted({ datapoints, evaluationPeriods }, ...notes);
}

function scaleWindow(subject: Subject, period: number, growth: number): Noted<number> {
  const { numbers: source, scale, overrides } = subject;
  if (overrides.evaluationPeriods !== undefined) return noted(overrides.evaluationPeriods);
  const wanted = wholeCount(source.evaluationPeriods * scale.evaluationPeriodsMultiplier * growth);
  const needed = overrides.datapointsToAlarm ?? 1;
  if (wanted < needed) {
    return noted(
      needed,
      note('window-raised', `Evaluation periods are raised to ${needed} to hold datapointsToAlarm.`),
    );
  }
  const limit = Math.max(1, Math.floor(windowLimit(subject, period) / period));
  if (wanted <= limit) return noted(wanted);
  const why = `Evaluation periods are lowered from ${wanted} to ${limit}, the longest window that CloudWatch allows.`;
  return noted(limit, note('window-limit', why));
}

function windowLimit({ alarm, numbers }: Subject, period: number): number {
  const usesLambda = queriesOf(alarm).some(({ Expression = '' }) => /\bLAMBDA\s*\(/.test(Expression));
  const ofDataSource = usesInsights(alarm) ? 10_800 : usesLambda ? 86_400 : Infinity;
  // CloudWatch accepted the source, so the source's own window is within the limit.
  return Math.min(longestWindow(period), Math.max(ofDataSource, numbers.period * numbers.evaluationPeriods));
}
