import { Validations, type App } from 'aws-cdk-lib';
import { AwsSolutionsChecks } from 'cdk-nag';
import { DeploymentStack } from './deployment-stack';
import { ServiceStack } from './service-stack';

/** Try another multiplier with `cdk deploy --context thresholdMultiplier=0.7`. */
export function addExample(app: App): void {
  const service = new ServiceStack(app, 'PaymentsService');
  new DeploymentStack(app, 'PaymentsDeployment', {
    latencyAlarm: service.latencyAlarm,
    thresholdMultiplier: Number(app.node.tryGetContext('thresholdMultiplier') ?? 0.8),
  });
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
}
