// The metric around a firing: for its chart, and for its datapoints where CloudWatch recorded none.
import { isComposite } from '../../lambda/core/alarm/definition';
import { numbersOf } from '../../lambda/core/alarm/numbers';
import { queriesOf, watchedQuery } from '../../lambda/core/alarm/queries';
import { HOUR } from '../../lambda/core/common/time';
import { AccountHistory } from '../replay/account-history';
import type { Account } from './account';
import type { Datapoint, Firing } from './firings';

/** Seconds that a chart shows before and after a firing. */
const MARGIN = 30 * 60;
/** Of a longer firing or deployment, only the part nearest to the firing's start is drawn. */
const FURTHEST = 6 * HOUR;

export interface Surroundings {
  readonly start: number;
  readonly end: number;
  readonly period: number;
  /** Empty for a composite, and where the metric cannot be read. */
  readonly datapoints: readonly Datapoint[];
}

/** The time that a firing's chart covers, with the datapoints that CloudWatch recorded for the firing. */
export function recordedAround(firing: Firing, now: number): Surroundings {
  const { definition, start, end = now, deployments, followed, datapoints } = firing;
  const { period = 60, evaluationPeriods = 1 } = (isComposite(definition) ? undefined : numbersOf(definition)) ?? {};
  const first = Math.max(start - FURTHEST, Math.min(start, ...deployments.map(({ deployment }) => deployment.start)));
  const last = Math.min(start + FURTHEST, Math.max(end, followed?.start ?? end));
  // CloudWatch's periods slide by the minute, so the chart's are aligned with those that fired the clone.
  const anchor = datapoints[0]?.time ?? Math.floor(start / 60) * 60;
  const from = Math.min(first - MARGIN, anchor, start - 2 * period * evaluationPeriods);
  return {
    start: anchor - Math.ceil((anchor - from) / period) * period,
    end: Math.min(now, last + MARGIN),
    period,
    datapoints,
  };
}

export async function readAround({ aws, reads, now }: Account, firing: Firing): Promise<Surroundings> {
  const recorded = recordedAround(firing, now);
  const { start, end, period } = recorded;
  const { definition } = firing;
  const id = isComposite(definition) ? undefined : watchedQuery(definition)?.Id;
  if (isComposite(definition) || id === undefined) return recorded;
  const history = new AccountHistory(aws, end);
  const series = history.want(queriesOf(definition), id, { start, step: period, period });
  await reads.attempt('only the datapoints that CloudWatch recorded with a firing are shown', () => history.fetch());
  if (series.fault || series.values.every(Number.isNaN)) return recorded;
  const datapoints = [...series.values].map((value, index) => ({
    time: series.start + index * series.step,
    value: Number.isNaN(value) ? undefined : value,
  }));
  return { ...recorded, datapoints };
}

/** The datapoints that the clone evaluated at a firing. This is for a firing that records none, as after SetAlarmState. */
export function windowOf({ definition, start }: Firing, { datapoints, period }: Surroundings): Datapoint[] {
  const count = isComposite(definition) ? 1 : (definition.EvaluationPeriods ?? 1);
  return datapoints.filter(({ time }) => time + period <= start).slice(-count);
}
