import type { AlarmPromQLCriteria } from '@aws-sdk/client-cloudwatch';
import { note } from '../common/notes';
import { noted, significant, type Noted } from './arithmetic';
import { SILENCE_KEPT } from './gaps';
import type { ScalingInput } from './input';
import { queriesSilence, thresholdInQuery } from './promql-meaning';
import { scaleThreshold, THRESHOLD_OF_SILENCE } from './threshold';

const MAX_PENDING_PERIOD = 86_400;

type Scale = ScalingInput['scale'];

export function scalePromQL(criteria: AlarmPromQLCriteria, scale: Scale): Noted<AlarmPromQLCriteria> {
  const query = scaleQuery(criteria.Query, scale);
  const pending = scalePendingPeriod(criteria, scale);
  return noted({ ...pending.value, Query: query.value }, ...query.notes, ...pending.notes);
}

function scaleQuery(query: string | undefined, scale: Scale): Noted<string | undefined> {
  if (scale.thresholdMultiplier === 1) return noted(query);
  const threshold = thresholdInQuery(query);
  if (!threshold) {
    const why =
      'The query is kept, as it has no single greater-than or less-than constant that is sure to be its threshold.';
    return noted(query, note('threshold-absent', why));
  }
  const { fields: alarm, meaning, constant } = threshold;
  if (constant !== 0 && queriesSilence(query)) return noted(query, THRESHOLD_OF_SILENCE);
  // The rules for a threshold need a window only for statistics that PromQL does not have.
  const numbers = { threshold: constant, datapoints: 1, evaluationPeriods: 1, period: 60 };
  const { value = constant, notes } = scaleThreshold({ alarm, numbers, shape: {}, meaning, scale, overrides: {} });
  return noted(threshold.withConstant(value), ...notes);
}

function scalePendingPeriod(criteria: AlarmPromQLCriteria, scale: Scale): Noted<AlarmPromQLCriteria> {
  const multiplier = scale.datapointsToAlarmMultiplier;
  if (multiplier === 1) return noted(criteria);
  if (!criteria.PendingPeriod) {
    return noted(criteria, note('pending-period-absent', 'The alarm has no pending period to scale.'));
  }
  if (multiplier < 1 && queriesSilence(criteria.Query)) return noted(criteria, SILENCE_KEPT);
  const wanted = Math.round(significant(criteria.PendingPeriod * multiplier));
  const limit = scale.neverMiss ? criteria.PendingPeriod : MAX_PENDING_PERIOD;
  if (wanted <= limit) return noted({ ...criteria, PendingPeriod: wanted });
  const code = scale.neverMiss ? 'datapoints-lowered-never-miss' : 'window-limit';
  const why = `The pending period is lowered from ${wanted} to ${limit} seconds.`;
  return noted({ ...criteria, PendingPeriod: limit }, note(code, why));
}
