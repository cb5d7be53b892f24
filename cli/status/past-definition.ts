// An alarm as it was at an earlier time. A rollback changes or deletes the very clone that caused it.
import { tidy } from '../../lambda/core/alarm/alarm';
import { STATISTICS, type Definition } from '../../lambda/core/alarm/definition';
import { checkFields } from '../../lambda/core/alarm/validate';
import { isRecord } from '../input/described';
import { recordOf, type Item } from './history';

const PLAIN_FIELDS = [
  ...['AlarmDescription', 'AlarmRule', 'Namespace', 'MetricName', 'ComparisonOperator', 'ThresholdMetricId'],
  ...['Threshold', 'DatapointsToAlarm', 'EvaluationPeriods', 'Period', 'TreatMissingData'],
];

/**
 * `changes` are the alarm's ConfigurationUpdate items, oldest first. AWS does not document their format, so if the
 * whole definition in an item is not valid, only its plain fields are laid over the `present` definition.
 */
export function definitionAt(time: number, changes: readonly Item[], present?: Definition): Definition | undefined {
  const next = changes.find(({ at }) => at > time);
  if (!next) return present;
  const last = changes.findLast(({ at }) => at <= time)?.data;
  const { createdAlarm, updatedAlarm, deletedAlarm, originalUpdatedFields } = next.data;
  const recorded = last?.createdAlarm ??
    last?.updatedAlarm ?? {
      ...recordOf(createdAlarm ?? updatedAlarm ?? deletedAlarm),
      ...recordOf(originalUpdatedFields),
    };
  const fields = recordOf(capitalized(recorded));
  const pick = (names: readonly string[]): object =>
    Object.fromEntries(names.flatMap((name) => (fields[name] === undefined ? [] : [[name, fields[name]]])));

  const plain = { AlarmName: next.name, ...pick(PLAIN_FIELDS), ...statisticOf(fields) };
  const whole = tidy({ ...plain, ...pick(['Dimensions', 'Metrics', 'Unit', 'EvaluationCriteria']) });
  const hasMetric = ['AlarmRule', 'MetricName', 'Metrics', 'EvaluationCriteria'].some((field) => field in whole);
  return hasMetric && checkFields(whole) === undefined ? whole : tidy({ ...present, ...plain });
}

/** The history has been seen to record the statistic Maximum as the extended statistic "MAXIMUM". */
function statisticOf({ Statistic, ExtendedStatistic }: Record<string, unknown>): object {
  const name = Statistic ?? ExtendedStatistic;
  if (typeof name !== 'string') return {};
  const standard = STATISTICS.find((each) => each.toLowerCase() === name.replace('_', '').toLowerCase());
  return standard ? { Statistic: standard } : { ExtendedStatistic: name };
}

/** The history writes field names with a small first letter. */
function capitalized(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(capitalized);
  if (!isRecord(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key.replace(/^./, (first) => first.toUpperCase()), capitalized(item)]),
  );
}
