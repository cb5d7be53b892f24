import { Duration, Validations, type App } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { DeploymentStack } from './deployment-stack';
import { RefundsStack } from './refunds-stack';
import { ServiceStack } from './service-stack';

/** Vary it with context, as in `cdk deploy --context thresholdMultiplier=0.7` or `--context release=v2`. */
export function addExample(app: App): void {
  const service = new ServiceStack(app, 'PaymentsService');
  new DeploymentStack(app, 'PaymentsDeployment', {
    latencyAlarm: service.latencyAlarm,
    thresholdMultiplier: Number(app.node.tryGetContext('thresholdMultiplier') ?? 0.8),
  });
  new RefundsStack(app, 'Refunds', {
    release: String(app.node.tryGetContext('release') ?? 'v1'),
    bakeTime: Duration.seconds(Number(app.node.tryGetContext('bakeSeconds') ?? 300)),
  });
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
}
