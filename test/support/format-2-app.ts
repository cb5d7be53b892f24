import { Aws, CfnCondition, Duration, Fn, NestedStack, Stack, type CfnResource } from 'aws-cdk-lib';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Role } from 'aws-cdk-lib/aws-iam';
import { Architecture, Code, Function, Runtime } from 'aws-cdk-lib/aws-lambda';
import { LogGroup } from 'aws-cdk-lib/aws-logs';
import { CloneAlarms } from '../../infra';
import { imported, ownAlarm } from './apps';

/** The app that fixtures/format-2.json was deployed from. It uses all that format-1.json lacks, and must not change. */
export function format2App(stack: Stack, thresholdMultiplier = 0.8) {
  CloneAlarms.configureProvider(stack, {
    role: Role.fromRoleName(stack, 'Role', 'given'),
    vpc: Vpc.fromVpcAttributes(stack, 'Vpc', {
      vpcId: 'vpc-1',
      availabilityZones: ['a'],
      privateSubnetIds: ['subnet-1'],
    }),
    logGroup: LogGroup.fromLogGroupName(stack, 'Logs', 'central'),
    architecture: Architecture.X86_64,
    acknowledgeNagFindings: true,
  });

  const other = new Stack(stack.node.scope, 'Other');
  const absent = ownAlarm(other, 'Absent', { alarmName: 'absent' });
  const never = new CfnCondition(other, 'Never', { expression: Fn.conditionEquals('a', 'b') });
  (absent.node.defaultChild as CfnResource).cfnOptions.condition = never;
  ownAlarm(new NestedStack(stack, 'Nested'), 'Inner', { alarmName: 'pay-nested' });

  const set = new CloneAlarms(stack, 'Rollback', {
    alarms: [imported(stack, 'noisy'), imported(stack, 'größe'), absent],
    selectors: [{ namePrefix: 'pay-' }, { tags: { tier: '1' }, allowEmpty: true }],
    disambiguator: 'Rollback',
    scale: { thresholdMultiplier, datapointsToAlarmMultiplier: 0.3 },
    calibration: { history: Duration.days(4) },
    keepInSync: true,
    anyAlarmPrefix: Aws.STACK_NAME,
  });
  set.clones();

  const code = Code.fromInline(
    'exports.handler = async ({ alarms }) => ({ clones: alarms.map(({ clone }) => ({ ...clone, Threshold: 5 })) });',
  );
  new CloneAlarms(stack, 'Custom', {
    alarms: [imported(stack, 'queue')],
    disambiguator: 'Custom',
    cloneFunction: new Function(stack, 'Change', { runtime: Runtime.NODEJS_24_X, handler: 'index.handler', code }),
    keepInSync: true,
  });
  return set;
}
