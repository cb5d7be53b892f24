import { Annotations, CfnOutput, Duration, Stack } from 'aws-cdk-lib';
import { Alarm, type IAlarm } from 'aws-cdk-lib/aws-cloudwatch';
import { LambdaDeploymentConfig, LambdaDeploymentGroup } from 'aws-cdk-lib/aws-codedeploy';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { CloneAlarms } from 'cdk-clone-alarms';
import type { Construct } from 'constructs';
import { acknowledgeFunctionFindings, acknowledgeGroupFindings } from './findings';

export interface DeploymentStackProps {
  readonly latencyAlarm: IAlarm;
  readonly thresholdMultiplier: number;
}

/** Clones the service's alarms, and rolls a canary back when a clone fires. */
export class DeploymentStack extends Stack {
  constructor(scope: Construct, id: string, { latencyAlarm, thresholdMultiplier }: DeploymentStackProps) {
    super(scope, id);

    CloneAlarms.configureProvider(this, { acknowledgeNagFindings: true });
    const rollback = new CloneAlarms(this, 'Rollback', {
      alarms: [
        latencyAlarm,
        Alarm.fromAlarmName(this, 'Availability', 'checkout-availability-Critical'),
        Alarm.fromAlarmName(this, 'Errors', 'payments-errors-Critical'),
      ],
      selectors: [{ namePrefix: 'payments-', tags: { tier: '1' } }],
      sourceDisambiguator: 'Critical',
      disambiguator: 'Rollback',
      scale: { thresholdMultiplier, datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 },
      calibration: { deploymentDuration: Duration.minutes(15) },
      keepInSync: true,
      anyAlarmPrefix: 'payments',
    });

    const api = new Function(this, 'Api', {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code: Code.fromInline('exports.handler = async () => ({ statusCode: 200 });'),
    });
    const canary = new LambdaDeploymentGroup(this, 'Canary', {
      alias: api.addAlias('live'),
      deploymentConfig: LambdaDeploymentConfig.CANARY_10PERCENT_15MINUTES,
    });
    rollback.attachToDeploymentGroup(canary);
    Annotations.of(rollback).acknowledgeWarning(
      'cdk-clone-alarms:compositeUnconfirmed',
      'The canary watches every metric clone by its name. anyAlarm() only adds what the selector finds later.',
    );
    new CfnOutput(this, 'AnyAlarm', {
      description: 'In ALARM while any clone is, for use as a rollback trigger',
      value: rollback.anyAlarm().alarmArn,
    });

    acknowledgeFunctionFindings(api);
    acknowledgeGroupFindings(canary);
  }
}
