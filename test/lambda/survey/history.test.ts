import { History } from '../../../lambda/survey/history';
import { metricAlarm } from '../../support/alarms';
import { clones } from '../../support/apps';
import { cloneIn, DAY, publish, SCALE } from '../../support/history';
import { CREATED, simulate } from '../../support/simulation';

const sim = simulate();
const now = () => Math.floor(Date.now() / 60_000) * 60;
const input = (Id: string, Period = 60, fields = {}) => ({
  Id,
  ReturnData: false,
  MetricStat: { Metric: { Namespace: 'App', MetricName: Id }, Period, Stat: 'Average' },
  ...fields,
});
const ids = (count: number) => Array.from({ length: count }, (_, index) => `m${index}`);
const math = (Expression: string, inputs: string[]) => [{ Id: 'e', Expression }, ...inputs.map((id) => input(id))];

/** The series of the first query of each list, over the last minutes. */
async function read(lists, minutes: number, { period = 60, step = 60 } = {}) {
  const history = new History(sim.connect(), now());
  const series = lists.map((queries) =>
    history.want(queries, queries[0].Id, { start: now() - minutes * 60, step, period }),
  );
  await sim.run(history.fetch());
  return series;
}

test.each([
  [5, 'Complete', 20_160],
  [6, 'PartialData', 16_800],
])(
  'the stand-in answers a call with math and %d inputs over 14 days as %s, with no next page',
  (count, status, points) => {
    publish(sim.aws, 'plain', 1, 14 * DAY);
    const MetricDataQueries = [input('plain', 60, { ReturnData: true }), ...math('m0', ids(count - 1))];
    const page = sim.aws.metrics.getMetricData({ MetricDataQueries, StartTime: now() - 14 * DAY * 60, EndTime: now() });
    const [{ StatusCode, Values }] = page.MetricDataResults;
    expect([StatusCode, Values.length, page.NextToken]).toEqual([status, points, undefined]);
  },
);

test('a set with a math alarm is calibrated on 14 days', async () => {
  for (const name of ['a', 'b', 'c']) sim.seed(metricAlarm(name, { MetricName: name }));
  const single = { Namespace: undefined, MetricName: undefined, Statistic: undefined, Period: undefined };
  sim.seed(metricAlarm('sum', { ...single, Metrics: math('m0 + m1', ids(2)) }));
  for (const name of ['a', 'b', 'c']) publish(sim.aws, name, 74, 15 * DAY);
  for (const name of ids(2)) publish(sim.aws, name, 37, 15 * DAY);
  const names = ['a', 'b', 'c', 'sum'];
  expect(await sim.deploy((stack) => clones(stack, names, { scale: SCALE, calibration: {} }))).toEqual(CREATED);
  expect(names.map((name) => cloneIn(sim.aws, name))).toEqual(names.map(() => '> 90, 3 of 5 x 60'));
});

describe('math over ten inputs, which no single call can hold', () => {
  // m0 counts up by one a minute, and reports every 400 minutes. The nine others add nothing.
  const MINUTES = 14 * DAY;
  const rest = ids(10).slice(1);
  const last = MINUTES - 1 - ((MINUTES - 1) % 400);

  test.each([
    ['DIFF(m0)', (minute) => (minute > 0 && minute % 400 === 0 ? 400 : NaN)],
    ['RATE(m0) * 60', (minute) => (minute > 0 && minute % 400 === 0 ? 1 : NaN)],
    ['FILL(m0, REPEAT)', (minute) => minute - (minute % 400)],
    ['FILL(m0, LINEAR)', (minute) => (minute <= last ? minute : NaN)],
    ['FILL(m0, 7)', (minute) => (minute % 400 === 0 ? minute : 7)],
  ])('has the same values of %s at the seams as anywhere', async (expression, valueAt) => {
    publish(sim.aws, 'm0', (age) => ((MINUTES - 1 - age) % 400 === 0 ? MINUTES - 1 - age : undefined), MINUTES);
    const [{ values, fault }] = await read([math(`${expression} + ${rest.join(' + ')}`, ids(10))], MINUTES);
    const wrong = [...values.keys()].filter((minute) => values[minute].toFixed(6) !== valueAt(minute).toFixed(6));
    expect([fault, values.length, wrong]).toEqual([undefined, MINUTES, []]);
    expect(sim.aws.count(/GetMetricData/)).toBeGreaterThan(2);
  });
});

test.each([
  ['math that CloudWatch refuses', math('NONSENSE(m0)', ['m0']), 'refused its query'],
  [
    'a statistic that CloudWatch refuses',
    [{ ...input('m0'), MetricStat: { ...input('m0').MetricStat, Stat: 'x' } }],
    'refused its query',
  ],
  ['a metric that is forbidden', [input('secret')], 'Forbidden'],
  ['a metric of an account that denies the call', [input('m0', 60, { AccountId: '111111111111' })], 'not authorized'],
])("%s does not spoil its neighbours' history", async (_, queries, fault) => {
  for (const name of ['a', 'b', 'm0']) publish(sim.aws, name, 3, 10);
  sim.aws.metrics.statuses.set('secret', 'Forbidden');
  sim.aws.metrics.deniedAccounts.add('111111111111');
  const series = await read([[input('a')], queries, math('b * 2', ['b']), [input('b')]], 2);
  expect(series.map((each) => each.fault ?? [...each.values])).toEqual([
    [3, 3],
    expect.stringContaining(fault),
    [6, 6],
    [3, 3],
  ]);
});

test('buckets that come aligned to the epoch are used at that resolution', async () => {
  sim.aws.metrics.alignsToEpoch = true;
  publish(sim.aws, 'a', (age) => age, 30);
  const [series] = await read([[input('a', 300)]], 17, { period: 300 });
  expect({ ...series, values: [...series.values] }).toEqual({
    start: now() - 900,
    step: 300,
    period: 300,
    values: [12, 7, 2],
  });
});

test('a five-minute alarm is calibrated on buckets that are aligned to the epoch', async () => {
  sim.aws.metrics.alignsToEpoch = true;
  sim.seed(metricAlarm('a', { MetricName: 'a', Period: 300 }));
  publish(sim.aws, 'a', 74);
  await sim.deploy((stack) => clones(stack, ['a'], { scale: SCALE, calibration: {} }));
  expect(cloneIn(sim.aws, 'a')).toBe('> 90, 3 of 5 x 300');
});
