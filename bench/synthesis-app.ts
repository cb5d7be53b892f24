// Synthesizes 200 alarms of a MonitoringFacade, cloned in the way that the argument names, and prints what that took.
import { statSync } from 'node:fs';
import { App, Stack } from 'aws-cdk-lib';
import { ComparisonOperator, Metric } from 'aws-cdk-lib/aws-cloudwatch';
import { CloneAlarms } from 'cdk-clone-alarms';
import { MonitoringFacade, ScaleAlarms } from 'cdk-monitoring-constructs';

const scale = { thresholdMultiplier: 0.8, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 };
const start = performance.now();
const app = new App();
const stack = new Stack(app, 'Bench');
const facade = new MonitoringFacade(stack, 'Monitoring', {
  alarmFactoryDefaults: { alarmNamePrefix: 'svc', actionsEnabled: true },
});
const metrics = Array.from({ length: 200 }, (_, index) => ({
  metric: new Metric({ namespace: 'Bench', metricName: `Load${index}` }),
  alarmFriendlyName: `Load${index}`,
  addAlarm: {
    Critical: { threshold: 100, datapointsToAlarm: 10, comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD },
  },
}));
const noDashboards = { addToDetailDashboard: false, addToSummaryDashboard: false, addToAlarmDashboard: false };
facade.monitorCustom({ alarmFriendlyName: 'App', metricGroups: [{ title: 'All', metrics }], ...noDashboards });
const created = facade.createdAlarms();

if (process.argv[2] === 'ScaleAlarms')
  facade.cloneAlarms(created, ScaleAlarms({ disambiguator: 'Rollback', ...scale }));
if (process.argv[2] === 'CloneAlarms') {
  new CloneAlarms(stack, 'Rollback', {
    alarms: created.map(({ alarm }) => alarm),
    sourceDisambiguator: 'Critical',
    disambiguator: 'Rollback',
    scale,
  });
}
const artifact = app.synth().getStackByName('Bench');
const milliseconds = performance.now() - start;
const resources = Object.keys((artifact.template as { Resources: object }).Resources).length;
console.log(JSON.stringify({ milliseconds, resources, bytes: statSync(artifact.templateFullPath).size }));
