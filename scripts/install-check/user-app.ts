// The files of an app as a user would write them.

const BODY = `
const stack = new Stack(new App(), 'UserApp');
const source = new Alarm(stack, 'Errors', {
  alarmName: 'errors',
  metric: new Metric({ namespace: 'App', metricName: 'Errors' }),
  threshold: 100,
  evaluationPeriods: 10,
});
const rollback = new CloneAlarms(stack, 'Rollback', {
  alarms: [source],
  disambiguator: 'Rollback',
  scale: { thresholdMultiplier: 0.8 },
  anyAlarmPrefix: 'user',
});
const taskDefinition = new FargateTaskDefinition(stack, 'Task');
taskDefinition.addContainer('App', { image: ContainerImage.fromRegistry('app') });
rollback.attachToDeploymentGroup(new ServerDeploymentGroup(stack, 'Group'));
rollback.attachToService(new FargateService(stack, 'Service', { cluster: new Cluster(stack, 'Cluster'), taskDefinition }));
rollback.attachToEnvironment(new Application(stack, 'Config').addEnvironment('Prod'));
rollback.attachToStack({ bakeTime: Duration.minutes(15) });
new CloneAlarms(stack, 'Custom', {
  alarms: [source],
  disambiguator: 'Custom',
  cloneFunction: new NodejsFunction(stack, 'Change', { entry: 'change.ts', runtime: Runtime.NODEJS_24_X }),
});
`;

const IMPORTS = Object.entries({
  'aws-cdk-lib': 'App, Duration, Stack',
  'aws-cdk-lib/aws-appconfig': 'Application',
  'aws-cdk-lib/aws-cloudwatch': 'Alarm, Metric',
  'aws-cdk-lib/aws-codedeploy': 'ServerDeploymentGroup',
  'aws-cdk-lib/aws-ecs': 'Cluster, ContainerImage, FargateService, FargateTaskDefinition',
  'aws-cdk-lib/aws-lambda': 'Runtime',
  'aws-cdk-lib/aws-lambda-nodejs': 'NodejsFunction',
  'cdk-clone-alarms': 'CloneAlarms',
});

export const USER_FILES: Readonly<Record<string, string>> = {
  'package.json': '{ "name": "user-app", "private": true }',
  'app.cjs': IMPORTS.map(([from, names]) => `const { ${names} } = require('${from}');`).join('\n') + BODY,
  'app.mjs': IMPORTS.map(([from, names]) => `import { ${names} } from '${from}';`).join('\n') + BODY,
  'change.ts': `
import { cloneHandler } from 'cdk-clone-alarms/clone-function';

export const handler = cloneHandler(({ source, clone }) => ({ ...clone, Threshold: (source.Threshold ?? 0) + 1 }));

// @ts-expect-error The types are real, though the SDK is not installed.
cloneHandler(({ clone }) => ({ ...clone, Threshold: 'high' }));
`,
};
