// The bundled provider calibrates a whole file of public alarms together, on two weeks of real series.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { queriesOf } from '../../../lambda/core/alarm/queries';
import { clones, synthesize } from '../../support/apps';
import { serve } from '../../support/cli';
import { SCALE } from '../../support/history';
import { dataSet } from '../../support/shared-data';
import { CREATED } from '../../support/simulation';

const local = serve({ quotas: {} });
const { file, testIfPresent } = dataSet('alarms/describe-alarms.json');

/** Each series' values, one for every five minutes of the last 14 days. */
function readSeries() {
  const folder = dataSet('metrics').file;
  const now = Math.floor(Date.now() / 60_000) * 60;
  return readdirSync(folder)
    .filter((name) => name.endsWith('.csv'))
    .map((name) =>
      readFileSync(join(folder, name), 'utf8')
        .trim()
        .split('\n')
        .slice(1, 14 * 288 + 1),
    )
    .map((rows) => rows.map((row, index) => [now - (rows.length - index) * 300, Number(row.split(',')[1])] as const));
}

testIfPresent('every public alarm that can be replayed is calibrated, and none is unreadable', async () => {
  const { MetricAlarms, CompositeAlarms } = JSON.parse(readFileSync(file, 'utf8'));
  for (const alarm of [...MetricAlarms, ...CompositeAlarms]) local.aws.alarms.seed(alarm);
  const metrics = MetricAlarms.flatMap(queriesOf).flatMap(({ MetricStat, Expression = '' }) => {
    const [, MetricName, Namespace] = /^SELECT \w+\((\w+)\) FROM SCHEMA\("([^"]+)"/.exec(Expression) ?? [];
    return MetricStat?.Metric ?? (Namespace ? { Namespace, MetricName } : []);
  });
  const series = readSeries();
  const distinct = new Map(metrics.map((metric) => [JSON.stringify(metric), metric]));
  [...distinct.values()].forEach((metric, index) => local.aws.metrics.publish(metric, series[index % series.length]));

  const names = [...MetricAlarms, ...CompositeAlarms].map(({ AlarmName }) => AlarmName);
  const [app] = synthesize((stack) => clones(stack, names, { scale: SCALE, calibration: {} }));
  expect(await local.aws.stacks.deploy(app)).toEqual(CREATED);

  const notes = local.aws.functions.logs
    .filter((line) => line.startsWith('{'))
    .map((line) => JSON.parse(line))
    .filter(({ alarm, code }) => alarm && /^calibration-(rate|eased|skipped|unreadable)/.test(code));
  const ofMetricAlarms = notes.filter(({ message }) => !message.startsWith('Its children'));
  const outcomes = {};
  for (const { code, message } of ofMetricAlarms) {
    const outcome = /rate|eased/.test(code) ? 'calibrated' : / because (.*?\.) Check/.exec(message)?.[1];
    outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
  }
  expect(outcomes).toEqual({
    calibrated: 92,
    'CloudWatch keeps the data for a period under a minute for only 3 hours.': 4,
    'GetMetricData does not run PromQL.': 1,
    'an anomaly band changes as its model learns, and the past bands are not kept.': 4,
    'its query yields a series for each contributor.': 1,
  });
});
