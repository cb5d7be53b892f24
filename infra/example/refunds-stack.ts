import { Duration, Stack } from 'aws-cdk-lib';
import { Alarm, ComparisonOperator, Metric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { CloneAlarms } from 'cdk-clone-alarms';
import type { Construct } from 'constructs';
import { acknowledgeFunctionFindings } from './findings';

export interface RefundsStackProps {
  /** Any text. A release whose name starts with "bad" fails every request. */
  readonly release: string;
  readonly bakeTime: Duration;
}

/** A service that is deployed with plain `cdk deploy`. The stack rolls itself back when a clone fires. */
export class RefundsStack extends Stack {
  constructor(scope: Construct, id: string, { release, bakeTime }: RefundsStackProps) {
    super(scope, id);

    const response = { statusCode: release.startsWith('bad') ? 500 : 200, release };
    const refunds = new Function(this, 'Refunds', {
      runtime: Runtime.NODEJS_24_X,
      handler: 'index.handler',
      code: Code.fromInline(`exports.handler = async () => (${JSON.stringify(response)});`),
    });
    const failures = new Alarm(this, 'Failures', {
      alarmName: 'refunds-failures-Critical',
      alarmDescription: '[P1] Refunds are failing.',
      metric: new Metric({
        namespace: 'Refunds',
        metricName: 'Failures',
        statistic: 'Sum',
        period: Duration.seconds(10),
      }),
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 5,
      evaluationPeriods: 6,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });

    CloneAlarms.configureProvider(this, { acknowledgeNagFindings: true });
    const rollback = new CloneAlarms(this, 'Rollback', {
      alarms: [failures],
      sourceDisambiguator: 'Critical',
      disambiguator: 'Rollback',
      // The source needs 6 bad datapoints in a row, and the clone 2 of 3.
      scale: { datapointsToAlarmMultiplier: 0.3, evaluationPeriodsMultiplier: 0.5 },
    });
    rollback.attachToStack({ bakeTime });

    acknowledgeFunctionFindings(refunds);
  }
}
