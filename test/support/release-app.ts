import { Duration, Tags, type Stack } from 'aws-cdk-lib';
import { TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { CloneAlarms, Severity } from '../../infra';
import { imported, ownAlarm } from './apps';

/** The app that fixtures/format-1.json was deployed from. It uses every property of the request, and must not change. */
export function releaseApp(stack: Stack, thresholdMultiplier = 0.8) {
  const own = ownAlarm(stack, 'Own', { alarmName: 'pay-own-Critical' });
  const set = new CloneAlarms(stack, 'Rollback', {
    alarms: [imported(stack, 'outage-Critical'), imported(stack, 'long'.repeat(63))],
    selectors: [
      { namePrefix: 'pay-', excludeNames: ['pay-not-Critical'] },
      { tags: { tier: '1' }, allowEmpty: true },
    ],
    sourceDisambiguator: 'Critical',
    disambiguator: 'Rollback',
    scale: {
      thresholdMultiplier,
      datapointsToAlarmMultiplier: 0.3,
      evaluationPeriodsMultiplier: 0.5,
      minPeriod: Duration.minutes(1),
    },
    alarmDescription: 'Early warning for {sourceName}',
    severity: Severity.P3,
    inheritActions: true,
    inheritTags: true,
  });
  set.add(imported(stack, 'queue'), {
    scale: { neverMiss: true, thresholdCeiling: 100, anomalyBandMultiplier: 0.5 },
    overrides: { treatMissingData: TreatMissingData.IGNORE },
  });
  set.notify(Topic.fromTopicArn(stack, 'Topic', 'arn:aws:sns:us-east-1:123456789012:incidents'));
  set.cloneOf(own);
  set.anyAlarm();
  Tags.of(set).add('team', 'payments');

  const code = Code.fromInline(
    'exports.handler = async ({ alarms }) => ({ clones: alarms.map(({ clone }) => clone) });',
  );
  new CloneAlarms(stack, 'Custom', {
    alarms: [imported(stack, 'queue')],
    disambiguator: 'Custom',
    overrides: {
      threshold: 5,
      datapointsToAlarm: 1,
      evaluationPeriods: 2,
      period: Duration.minutes(2),
      actionsEnabled: false,
    },
    cloneFunction: new Function(stack, 'Change', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code }),
  });
  return set;
}
