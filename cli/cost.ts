import { isComposite, type Definition } from '../lambda/core/alarm/definition';
import { periodsOf, queriesOf, usesInsights } from '../lambda/core/alarm/queries';
import type { Preview } from './preview';

/** US cents a month in us-east-1, before the free tier. */
const CENTS = { metric: 10, highResolutionMetric: 30, composite: 50 };

/** US cents a month: Lambda's polling of a stack's idle queue, and each custom metric that syncing publishes. */
const SYNC_CENTS = { queue: 30, metric: 30 };
/** `keepInSync` calibrates every 6 hours. */
const CALIBRATIONS_A_MONTH = 120;

export interface Cost {
  readonly dollars: number;
  /** Whether there are charges that cannot be known beforehand, such as for each metric that a query analyses. */
  readonly isMinimum: boolean;
}

/** The total, and its parts in dollars. */
export interface MonthlyCost extends Cost {
  readonly alarms: number;
  readonly keepInSync: number;
  readonly calibration: number;
}

export function alarmCost(definitions: readonly Definition[]): Cost {
  return {
    dollars: definitions.reduce((sum, definition) => sum + centsFor(definition), 0) / 100,
    isMinimum: definitions.some(
      (each) => !isComposite(each) && (usesInsights(each) || each.EvaluationCriteria !== undefined),
    ),
  };
}

/** What these CloneAlarms cost. A stack has one queue, which is counted for its first synced CloneAlarms among `all`. */
export function monthlyCost(previews: readonly Preview[], all = previews): MonthlyCost {
  const ofAlarms = alarmCost(previews.flatMap(({ clones }) => clones.map(({ definition }) => definition)));
  const synced = previews.filter(isSynced);
  const stackOf = ({ resource, place }: Preview): string => JSON.stringify([resource?.split('/')[0], place]);
  const queues = synced.filter(
    (each) => all.find((other) => isSynced(other) && stackOf(other) === stackOf(each)) === each,
  );
  const metrics = synced.length + synced.filter(({ draft }) => draft?.calibration).length;
  const keepInSync = (queues.length * SYNC_CENTS.queue + metrics * SYNC_CENTS.metric) / 100;
  const reads = synced.flatMap(({ draft }) => draft?.calibration?.metricsRequested ?? []);
  const calibration = historyCost(reads.reduce((sum, each) => sum + each, 0) * CALIBRATIONS_A_MONTH);
  return {
    dollars: Number((ofAlarms.dollars + keepInSync + calibration).toFixed(5)),
    isMinimum: ofAlarms.isMinimum || reads.includes(0),
    alarms: ofAlarms.dollars,
    keepInSync,
    calibration,
  };
}

function isSynced({ draft }: Preview): boolean {
  return draft?.operation.request.keepInSync === true;
}

/** Dollars. GetMetricData has no free tier, and charges a cent for each 1,000 metrics, however long their history. */
export function historyCost(metricsRequested: number): number {
  return metricsRequested / 100_000;
}

function centsFor(alarm: Definition): number {
  if (isComposite(alarm)) return CENTS.composite;
  const metrics = Math.max(1, queriesOf(alarm).filter(({ MetricStat }) => MetricStat).length);
  const bandEdges = alarm.ThresholdMetricId === undefined ? 0 : 2;
  return (
    (metrics + bandEdges) * (periodsOf(alarm).some((period) => period < 60) ? CENTS.highResolutionMetric : CENTS.metric)
  );
}
