import { Duration } from 'aws-cdk-lib';
import { ComparisonOperator, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { MonitoringFacade, ScaleAlarms } from 'cdk-monitoring-constructs';
import { CloneAlarms } from '../../infra';
import { summary } from '../support/alarms';
import { CREATED, simulate } from '../support/simulation';

const sim = simulate();

const CASES = ['Average', 'Sum', 'p99', 'Maximum'].flatMap((statistic) =>
  [60, 300, 900].flatMap((period) =>
    [
      [1, 1],
      [3, 3],
      [2, 5],
      [15, 15],
    ].flatMap(([m, n]) =>
      (
        [
          ['>', 500],
          ['>', 0],
          ['>', -5],
          ['<', 99],
          ['<', 5000],
        ] as const
      ).map(([operator, threshold]) => ({ statistic, period, m, n, operator, threshold })),
    ),
  ),
);

test.each([
  { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 },
  { thresholdMultiplier: 0.8 },
  { thresholdMultiplier: 1.5, datapointsToAlarmMultiplier: 2 },
])("a MonitoringFacade's alarms are cloned with ScaleAlarms' numbers for %j, or a note says why not", async (scale) => {
  const result = await sim.deploy((stack) => {
    const facade = new MonitoringFacade(stack, 'Monitoring', {
      alarmFactoryDefaults: { alarmNamePrefix: 'svc', actionsEnabled: true },
      dashboardFactory: undefined,
    });
    const metrics = CASES.map(({ statistic, period, m, n, operator, threshold }, index) => ({
      metric: new Metric({
        namespace: 'AWS/Lambda',
        metricName: `M${index}`,
        statistic,
        period: Duration.seconds(period),
      }),
      alarmFriendlyName: `M${index}`,
      addAlarm: {
        Critical: {
          threshold,
          datapointsToAlarm: m,
          evaluationPeriods: n,
          comparisonOperator:
            operator === '>' ? ComparisonOperator.GREATER_THAN_THRESHOLD : ComparisonOperator.LESS_THAN_THRESHOLD,
        },
      },
    }));
    facade.monitorCustom({
      alarmFriendlyName: 'App',
      metricGroups: [{ title: 'All', metrics }],
      addToDetailDashboard: false,
      addToAlarmDashboard: false,
    });
    const sources = facade.createdAlarmsWithDisambiguator('Critical');
    facade.cloneAlarms(sources, ScaleAlarms({ disambiguator: 'Theirs', ...scale }));
    new CloneAlarms(stack, 'Clones', {
      alarms: sources.map(({ alarm }) => alarm),
      sourceDisambiguator: 'Critical',
      disambiguator: 'Ours',
      scale,
    });
  });
  expect([result, sim.cloneNames().length]).toEqual([CREATED, 240]);

  // These tell of what both do alike, so they explain no difference.
  const noted = new Set(
    sim
      .logged('note')
      .filter(({ code }) => !/threshold-(zero|follows-period)|period-kept-shortest/.test(code))
      .map(({ alarm }) => alarm),
  );
  const differing = sim.cloneNames().filter((name) => {
    const theirs = sim.fields(name.replace(/Ours$/, 'Theirs'));
    return summary(sim.fields(name)) !== summary({ ...theirs, Threshold: Number(theirs.Threshold.toPrecision(12)) });
  });
  expect(
    differing
      .filter((name) => !noted.has(name))
      .map((name) =>
        [
          summary(sim.fields(name.replace(/Ours$/, 'Critical'))),
          summary(sim.fields(name)),
          summary(sim.fields(name.replace(/Ours$/, 'Theirs'))),
        ].join(' | '),
      ),
  ).toEqual([]);
  expect(differing.length).toBeLessThan(200);
});
