import type { AlarmPromQLCriteria } from '@aws-sdk/client-cloudwatch';
import { note, type Note } from '../common/notes';
import { noted, significant, type Noted } from './arithmetic';
import type { ScalingInput } from './input';

const MAX_PENDING_PERIOD = 86_400;

export function scalePromQL(criteria: AlarmPromQLCriteria, scale: ScalingInput['scale']): Noted<AlarmPromQLCriteria> {
  const notes: Note[] = [];
  if (scale.thresholdMultiplier !== 1) {
    notes.push(note('threshold-absent', "A PromQL alarm's threshold is inside its query, which is kept."));
  }
  if (scale.datapointsToAlarmMultiplier === 1) return noted(criteria, ...notes);
  if (!criteria.PendingPeriod) {
    return noted(criteria, ...notes, note('pending-period-absent', 'The alarm has no pending period to scale.'));
  }
  const wanted = Math.round(significant(criteria.PendingPeriod * scale.datapointsToAlarmMultiplier));
  const limit = scale.neverMiss ? criteria.PendingPeriod : MAX_PENDING_PERIOD;
  if (wanted > limit) {
    const code = scale.neverMiss ? 'datapoints-lowered-never-miss' : 'window-limit';
    notes.push(note(code, `The pending period is lowered from ${wanted} to ${limit} seconds.`));
  }
  return noted({ ...criteria, PendingPeriod: Math.min(wanted, limit) }, ...notes);
}
