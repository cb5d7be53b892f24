// What deploying each type of resource does. A type that is not named here is only remembered.
import { join } from 'node:path';
import { ACCOUNT, REGION, type Tag } from '../api';
import { alarmArn, type Alarms, type Fields } from '../cloudwatch/alarms';
import type { Iam, Statement } from '../iam';
import type { Functions } from '../lambda/functions';
import { fail } from './intrinsics';
import type { Properties } from './template';

export interface Services {
  readonly alarms: Alarms;
  readonly iam: Iam;
  readonly functions: Functions;
}

export interface Placed {
  readonly type: string;
  readonly physicalId: string;
  readonly properties: Properties;
  readonly attributes: Readonly<Record<string, unknown>>;
}

export interface Placement {
  readonly type: string;
  readonly properties: Properties;
  readonly before?: Placed;
  readonly generatedName: string;
  readonly assetFolder: string;
}

const NUMERIC_FIELDS = ['Threshold', 'Period', 'EvaluationPeriods', 'DatapointsToAlarm'];

const isAlarm = (type: string): boolean => /^AWS::CloudWatch::(Composite)?Alarm$/.test(type);

/** Creates or updates a resource. A new physical id means that it was replaced. */
export function place(services: Services, placement: Placement): Placed {
  const { type, properties, before, generatedName } = placement;
  const name = before?.physicalId ?? generatedName;
  const placed = (physicalId: string, Arn: string): Placed => ({ type, physicalId, properties, attributes: { Arn } });
  if (isAlarm(type)) {
    const alarmName = (properties.AlarmName as string | undefined) ?? name;
    placeAlarm(services.alarms, alarmName, placement);
    return placed(alarmName, alarmArn(alarmName));
  }
  switch (type) {
    case 'AWS::IAM::Role':
      return placed(name, `arn:aws:iam::${ACCOUNT}:role/${name}`);
    case 'AWS::IAM::Policy':
      if (before) remove(services, before);
      services.iam.setPolicy(
        properties.PolicyName as string,
        properties.Roles as string[],
        (properties.PolicyDocument as { Statement: Statement[] }).Statement,
      );
      return placed(name, name);
    case 'AWS::Lambda::Function':
      return placed(name, placeFunction(services.functions, name, placement));
    case 'AWS::SNS::Topic': {
      const arn = `arn:aws:sns:${REGION}:${ACCOUNT}:${name.split(':').at(-1)}`;
      return placed(arn, arn);
    }
    case 'AWS::SQS::Queue': {
      const QueueName = (properties.QueueName as string | undefined) ?? name;
      return {
        type,
        physicalId: QueueName,
        properties,
        attributes: { QueueName, Arn: `arn:aws:sqs:${REGION}:${ACCOUNT}:${QueueName}` },
      };
    }
    case 'AWS::ApplicationAutoScaling::ScalingPolicy': {
      const arn = before?.physicalId ?? `arn:aws:autoscaling:${REGION}:${ACCOUNT}:scalingPolicy:${name}`;
      return placed(arn, arn);
    }
    default:
      return placed(name, `arn:aws:local:${REGION}:${ACCOUNT}:${name}`);
  }
}

export function remove(
  { alarms, iam, functions }: Services,
  { type, physicalId, properties, attributes }: Placed,
): void {
  if (isAlarm(type)) alarms.deleteAlarms({ AlarmNames: [physicalId] });
  if (type === 'AWS::IAM::Policy') iam.setPolicy(properties.PolicyName as string, properties.Roles as string[], []);
  if (type === 'AWS::Lambda::Function') functions.configs.delete(attributes.Arn as string);
}

function placeAlarm(alarms: Alarms, AlarmName: string, { properties, before }: Placement): void {
  if (before?.physicalId !== AlarmName && alarms.get(AlarmName)) fail(`${AlarmName} already exists`);
  const typed = Object.entries(properties).map(([field, value]) => [
    field,
    NUMERIC_FIELDS.includes(field) ? Number(value) : value,
  ]);
  alarms.put({ ...(Object.fromEntries(typed) as Fields), AlarmName });
  const [tags = [], oldTags = []] = [properties, before?.properties].map((each) => each?.Tags as Tag[] | undefined);
  const dropped = oldTags.map(({ Key }) => Key).filter((key) => !tags.some(({ Key }) => Key === key));
  if (before) alarms.changeTags(AlarmName, tags, dropped);
}

function placeFunction(functions: Functions, name: string, { properties, assetFolder }: Placement): string {
  const {
    Code,
    Role,
    Handler,
    Timeout = 3,
    Environment,
  } = properties as {
    Code: { S3Key?: string; ZipFile?: string };
    Role: string;
    Handler: string;
    Timeout?: number;
    Environment?: { Variables: Record<string, string> };
  };
  const arn = `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${name}`;
  functions.configs.set(arn, {
    arn,
    role: Role.split('/').at(-1) ?? '',
    code: Code.ZipFile
      ? { source: Code.ZipFile }
      : { folder: join(assetFolder, `asset.${Code.S3Key?.replace('.zip', '')}`) },
    handler: Handler,
    timeoutSeconds: Timeout,
    environment: Environment?.Variables ?? {},
  });
  return arn;
}
