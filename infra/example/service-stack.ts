import { Duration, Stack, Tags } from 'aws-cdk-lib';
import {
  Alarm,
  AlarmRule,
  ComparisonOperator,
  CompositeAlarm,
  Metric,
  TreatMissingData,
  type IAlarm,
} from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { Topic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';

/** The conservative alarms that open a ticket. This stack knows nothing of their clones. */
export class ServiceStack extends Stack {
  readonly latencyAlarm: IAlarm;

  constructor(scope: Construct, id: string) {
    super(scope, id);

    const latency = new Alarm(this, 'Latency', {
      alarmName: 'payments-latency-Critical',
      alarmDescription: '[P2] Payments are slow.',
      metric: metric('Latency', 'p90', 1),
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 1000,
      evaluationPeriods: 15,
    });
    const errors = new Alarm(this, 'Errors', {
      alarmName: 'payments-errors-Critical',
      alarmDescription: '[P1] Payments are failing.',
      metric: metric('Errors', 'Sum', 5),
      comparisonOperator: ComparisonOperator.GREATER_THAN_THRESHOLD,
      threshold: 100,
      evaluationPeriods: 3,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    const availability = new Alarm(this, 'Availability', {
      alarmName: 'checkout-availability-Critical',
      metric: metric('Availability', 'Average', 1),
      comparisonOperator: ComparisonOperator.LESS_THAN_THRESHOLD,
      threshold: 99.9,
      evaluationPeriods: 10,
    });
    const maintenance = new Alarm(this, 'Maintenance', {
      alarmName: 'payments-maintenance',
      metric: metric('Maintenance', 'Maximum', 1),
      threshold: 1,
      evaluationPeriods: 1,
      treatMissingData: TreatMissingData.NOT_BREACHING,
    });
    const outage = new CompositeAlarm(this, 'Outage', {
      compositeAlarmName: 'payments-outage-Critical',
      alarmRule: AlarmRule.allOf(errors, availability, AlarmRule.not(maintenance)),
    });

    const tickets = new SnsAction(new Topic(this, 'Tickets', { enforceSSL: true }));
    for (const alarm of [latency, errors, availability, outage]) alarm.addAlarmAction(tickets);
    for (const alarm of [errors, outage]) Tags.of(alarm).add('tier', '1');
    this.latencyAlarm = latency;
  }
}

function metric(metricName: string, statistic: string, minutes: number): Metric {
  return new Metric({ namespace: 'Payments', metricName, statistic, period: Duration.minutes(minutes) });
}
