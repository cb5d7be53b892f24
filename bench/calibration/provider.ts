// Runs the provider's own survey through a stretch of history, and records the clones that it would have written.
import type { GetMetricDataCommand } from '@aws-sdk/client-cloudwatch';
import { toAlarm } from '../../cli/input/described';
import { MemoryReader } from '../../cli/input/readers';
import type { Aws } from '../../lambda/aws/clients';
import type { MetricDefinition } from '../../lambda/core/alarm/definition';
import { DAY } from '../../lambda/core/common/time';
import { ownerOf } from '../../lambda/core/ownership/marks';
import type { Interval } from '../../lambda/core/replay/timeline';
import type { Request } from '../../lambda/core/request/request';
import { surveyDeploy } from '../../lambda/survey/survey';
import { Metrics, type MetricDataInput } from '../../local/cloudwatch/metrics';
import { firingsOn, type Recording } from './series';

export interface Watched extends Recording {
  readonly source: MetricDefinition;
}

/** A time in which the clones did not change. They are in the order of the set. */
export interface Slot extends Interval {
  readonly clones: readonly MetricDefinition[];
}

export interface Way extends Pick<Request, 'scale'> {
  /** Seconds between calibrations. Without it the clones are not calibrated. */
  readonly every?: number;
  /** An attached construct is also synced here, so a clone that fires starts a pass. */
  readonly isAttached?: boolean;
}

export async function slotsOf(set: readonly Watched[], way: Way, scored: Interval): Promise<Slot[]> {
  const request: Request = {
    disambiguator: 'Rollback',
    sources: set.map(({ source }) => ({ alarm: source.AlarmName })),
    scale: way.scale,
    calibration: way.every === undefined ? undefined : { history: 7 * DAY },
    attachments: way.isAttached ? [{ kind: 'stack' }] : undefined,
  };
  // The stack id is no ARN, so no deployment is read: none takes place in these series.
  const operation = { owner: ownerOf('bench', 'Clones'), phase: 'sync', isNewStack: false, request } as const;
  const aws = connect(set);
  const slots: Slot[] = [];
  let clones: readonly MetricDefinition[] = [];
  const pass = async (now: number, isThorough: boolean): Promise<void> => {
    const withState = (alarm: MetricDefinition, index: number): object => {
      const isFiring = firingsOn(set[index]?.samples ?? [], alarm, { start: now, end: now + 60 }).length > 0;
      return { ...alarm, StateValue: isFiring ? 'ALARM' : 'OK' };
    };
    const alarms = [set.map(({ source }) => source), clones].flatMap((each) => each.map(withState));
    const reader = new MemoryReader(alarms.map((alarm) => toAlarm({ ...alarm })));
    const { plan } = await at(now, () => surveyDeploy(reader, operation, aws, { isThorough }));
    if (plan.steps.length < set.length) throw new Error(plan.problems[0]?.message);
    clones = plan.steps.map(({ definition }) => definition);
  };

  const { every = scored.end - scored.start } = way;
  for (let start = scored.start; start < scored.end;) {
    const sinceSchedule = (start - scored.start) % every;
    // A pass reacts to the firing of the minute before, so a deployment that starts in that minute is still stopped.
    await pass(sinceSchedule === 0 ? start : start - 60, sinceSchedule === 0);
    const rest = {
      start: sinceSchedule === 0 ? start : start - 60,
      end: Math.min(scored.end, start - sinceSchedule + every),
    };
    const firings = way.isAttached
      ? clones.flatMap((clone, index) => firingsOn(set[index]?.samples ?? [], clone, rest))
      : [];
    const end = Math.min(
      rest.end,
      ...firings.flatMap((firing) => (firing.start > rest.start ? firing.start + 60 : [])),
    );
    slots.push({ start, end, clones });
    start = end;
  }
  return slots;
}

/** Runs the work with the clock standing at that time, so that it can see no later data. */
async function at<T>(seconds: number, work: () => Promise<T>): Promise<T> {
  const realNow = Date.now;
  Date.now = () => seconds * 1000;
  try {
    return await work();
  } finally {
    Date.now = realNow;
  }
}

/** The stand-in's GetMetricData, without HTTP and without pacing. */
function connect(set: readonly Watched[]): Aws {
  const metrics = new Metrics();
  for (const { source, samples } of set) metrics.publish(source, samples);
  const send = ({ input }: GetMetricDataCommand): Promise<object> => {
    const times = { StartTime: Number(input.StartTime) / 1000, EndTime: Number(input.EndTime) / 1000 };
    const page = metrics.getMetricData({ ...input, ...times } as MetricDataInput);
    const MetricDataResults = page.MetricDataResults.map((result) => ({
      ...result,
      Timestamps: result.Timestamps.map((time) => new Date(time * 1000)),
    }));
    return Promise.resolve({ ...page, MetricDataResults });
  };
  const caller = { call: (_: string, work: (options: object) => unknown) => work({}), until: () => caller };
  return { cloudWatch: { send }, caller } as unknown as Aws;
}
