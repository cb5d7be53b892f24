// How good a rollback signal the clones are on real series. No clone is judged on data that it was fitted to.
import type { GetMetricDataCommand } from '@aws-sdk/client-cloudwatch';
import { toAlarm } from '../../cli/input/described';
import { MemoryReader } from '../../cli/input/readers';
import { Caller } from '../../lambda/aws/caller';
import type { Aws } from '../../lambda/aws/clients';
import type { MetricDefinition } from '../../lambda/core/alarm/definition';
import { ownerOf } from '../../lambda/core/ownership/marks';
import { inside, lengthOf, union } from '../../lambda/core/replay/intervals';
import { DAY, HOUR, spanUpTo } from '../../lambda/core/replay/sampling';
import { Deployments } from '../../lambda/core/replay/score';
import { firingsOf, type Interval } from '../../lambda/core/replay/timeline';
import type { Request } from '../../lambda/core/request/request';
import { surveyDeploy } from '../../lambda/survey/survey';
import { Metrics, type MetricDataInput, type Sample } from '../../local/cloudwatch/metrics';
import { SCALE } from '../account';
import type { Row } from '../report';
import { readSeries, replayOn, SERIES_FOLDER } from './series';

const HEADROOMS = [1, 1.1, 1.25, 1.5, 2, 3];
const WEEK = 7 * DAY;
const SLOT = 6 * HOUR;
const DEPLOYMENT = 1800;

/** A bad deployment adds this many times the source's threshold, over this many seconds. One is tried every hour. */
const RAMP = { height: 1.5, length: 2400 };

interface Watched {
  readonly samples: readonly Sample[];
  readonly source: MetricDefinition;
}

interface Way {
  readonly name: string;
  /** For each source. */
  readonly options: (source: MetricDefinition) => Pick<Request, 'scale' | 'overrides'>;
  /** Seconds between calibrations. */
  readonly every?: number;
}

const asked: Way['options'] = () => ({ scale: SCALE });
const WAYS: readonly Way[] = [
  {
    name: 'The threshold × 0.8, 1 of 2, by the plain multipliers',
    options: ({ Threshold = 0 }) => ({
      overrides: { threshold: Threshold * 0.8, datapointsToAlarm: 1, evaluationPeriods: 2 },
    }),
  },
  { name: 'Uncalibrated', options: asked },
  {
    name: 'The threshold left alone, 2 of 2',
    options: () => ({ overrides: { datapointsToAlarm: 2, evaluationPeriods: 2 } }),
  },
  { name: 'Calibrated once', options: asked, every: WEEK },
  { name: 'Calibrated every 6 hours', options: asked, every: SLOT },
];

export async function* calibration(): AsyncGenerator<Row> {
  const history = spanUpTo(Date.now(), 2 * WEEK);
  const series = readSeries(history);
  if (series.size === 0) {
    yield { name: 'Calibration', measured: `skipped, as ${SERIES_FOLDER} has no series` };
    return;
  }
  const metrics = new Metrics();
  for (const [MetricName, samples] of series) metrics.publish({ Namespace: 'AWS/EC2', MetricName }, samples);
  const week = { start: history.start + WEEK, end: history.end };

  for (const way of WAYS) {
    const rates: number[] = [];
    const leads: number[] = [];
    for (const trial of HEADROOMS.keys()) {
      const set = [...series].map(([name, samples], index) => watch(name, samples, index + trial));
      const slots = await deployThrough(week, set, way, connect(metrics));
      rates.push(rateOf(set, slots, week));
      leads.push(mean(slots.flatMap((slot) => leadsOf(set, slot))));
    }
    const [percent, lead] = [mean(rates) * 100, mean(leads)];
    yield {
      name: `${way.name}, on ${series.size} series`,
      measured: `${percent.toFixed(1)}% of good deployments rolled back, ${lead.toFixed(1)} min of lead`,
      target: way.every === SLOT ? ['3.5%, 7.5 min', percent <= 3.5 && lead >= 7.5] : undefined,
    };
  }
}

function watch(name: string, samples: readonly Sample[], turn: number): Watched {
  const values = samples.map(([, value]) => value).sort((left, right) => left - right);
  const source: MetricDefinition = {
    AlarmName: name,
    Namespace: 'AWS/EC2',
    MetricName: name,
    Statistic: 'Average',
    ComparisonOperator: 'GreaterThanThreshold',
    Threshold: (HEADROOMS[turn % HEADROOMS.length] ?? 1) * (values[Math.ceil(values.length * 0.99) - 1] ?? 0),
    EvaluationPeriods: 3,
    Period: 300,
  };
  return { samples, source };
}

interface Slot extends Interval {
  /** In the order of the set. */
  readonly clones: readonly MetricDefinition[];
}

/** The clones that the provider's survey writes as the week goes by. Each survey sees those of the last. */
async function deployThrough(week: Interval, set: readonly Watched[], way: Way, aws: Aws): Promise<Slot[]> {
  const request: Request = {
    disambiguator: 'Rollback',
    sources: set.map(({ source }) => ({ alarm: source.AlarmName, ...way.options(source) })),
    calibration: way.every === undefined ? undefined : { history: WEEK },
  };
  const operation = { owner: ownerOf('bench', 'Clones'), phase: 'update', isNewStack: false, request } as const;
  const slots: Slot[] = [];
  const { every = WEEK } = way;
  for (let start = week.start; start < week.end; start += every) {
    const alarms = [...set.map(({ source }) => source), ...(slots.at(-1)?.clones ?? [])];
    const reader = new MemoryReader(alarms.map((alarm) => toAlarm({ ...alarm })));
    const { plan } = await surveyDeploy(reader, operation, aws, { endsAgo: Date.now() / 1000 - start - 1 });
    if (plan.steps.length < set.length) throw new Error(plan.problems[0]?.message);
    slots.push({ start, end: start + every, clones: plan.steps.map(({ definition }) => definition) });
  }
  return slots;
}

/** The stand-in's GetMetricData, without HTTP. */
function connect(metrics: Metrics): Aws {
  const send = ({ input }: GetMetricDataCommand): Promise<object> => {
    const times = { StartTime: Number(input.StartTime) / 1000, EndTime: Number(input.EndTime) / 1000 };
    const page = metrics.getMetricData({ ...input, ...times } as MetricDataInput);
    const MetricDataResults = page.MetricDataResults.map((result) => ({
      ...result,
      Timestamps: result.Timestamps.map((time) => new Date(time * 1000)),
    }));
    return Promise.resolve({ ...page, MetricDataResults });
  };
  return { cloudWatch: { send }, caller: new Caller({ attempts: 1, throttles: 1, denial: 0 }) } as unknown as Aws;
}

/** A deployment meets the clones of the slot in which it starts. */
function rateOf(set: readonly Watched[], slots: readonly Slot[], week: Interval): number {
  const sources = set.map(({ samples, source }) => replayOn(samples, source, week));
  const deployments = new Deployments(
    sources.flatMap((source) => source ?? []),
    DEPLOYMENT,
    week,
  );
  const hits = slots.flatMap((slot) =>
    slot.clones.flatMap((clone, index) => {
      const span = { start: slot.start, end: Math.min(week.end, slot.end + DEPLOYMENT) };
      const [source, replayed] = [sources[index], replayOn(set[index]?.samples ?? [], clone, span)];
      return source && replayed ? inside(deployments.hitsOf(replayed.timeline, source), [slot]) : [];
    }),
  );
  return lengthOf(union(hits)) / lengthOf(deployments.good);
}

/** For each ramp on each series, the minutes by which the clone fires first. None if either was in ALARM before. */
function leadsOf(set: readonly Watched[], slot: Slot): number[] {
  const starts = Array.from({ length: (slot.end - slot.start) / HOUR }, (_, hour) => slot.start + hour * HOUR);
  return set.flatMap(({ samples, source }, index) =>
    starts.flatMap((start) => {
      const span = { start, end: start + HOUR };
      const rise = (time: number): number =>
        Math.min(1, Math.max(0, time - start) / RAMP.length) * RAMP.height * (source.Threshold ?? 0);
      const ramped = samples
        .filter(([time]) => time > start - 3 * HOUR && time < span.end)
        .map(([time, value]): Sample => [time, value + rise(time)]);
      const [ofSource, ofClone] = [source, slot.clones[index] ?? source].map((alarm) => {
        const replayed = replayOn(ramped, alarm, span);
        return replayed && firingsOf(replayed.timeline, span)[0]?.start;
      });
      // A hole in the data, or a series that has ended.
      if (ofSource === undefined || ofClone === undefined) return [];
      return Math.min(ofSource, ofClone) <= start ? 0 : (ofSource - ofClone) / 60;
    }),
  );
}

function mean(values: readonly number[]): number {
  return values.reduce((sum, value) => sum + value, 0) / values.length;
}
