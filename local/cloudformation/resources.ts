// What deploying each type of resource does. A type that is not named here is only remembered.
import { join } from 'node:path';
import { ACCOUNT, REGION, type Tag } from '../api';
import { alarmArn, type Alarms, type Fields } from '../cloudwatch/alarms';
import { CONSUMER_TYPES, type Deployments } from '../deployments/deployments';
import type { EventBus } from '../eventbridge/bus';
import type { Iam, Statement } from '../iam';
import type { Functions } from '../lambda/functions';
import type { Mappings } from '../lambda/mappings';
import type { Queues } from '../sqs/queues';
import { fail } from './intrinsics';
import type { Properties } from './template';

export interface Services {
  readonly alarms: Alarms;
  readonly iam: Iam;
  readonly functions: Functions;
  readonly events: EventBus;
  readonly queues: Queues;
  readonly mappings: Mappings;
  readonly deployments: Deployments;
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

const MAX_RULE_NAME = 64;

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
  if (CONSUMER_TYPES.includes(type)) {
    const physicalId = services.deployments.put(type, name, properties);
    const attributes = { ServiceArn: physicalId, Name: physicalId.split('/').at(-1), EnvironmentId: physicalId };
    return { type, physicalId, properties, attributes };
  }
  switch (type) {
    case 'AWS::CodeDeploy::Application':
    case 'AWS::ECS::Cluster': {
      const given = (properties.ApplicationName ?? properties.ClusterName ?? name) as string;
      return placed(given, `arn:aws:ecs:${REGION}:${ACCOUNT}:cluster/${given}`);
    }
    case 'AWS::AppConfig::Application':
      return { type, physicalId: name, properties, attributes: { ApplicationId: name } };
    case 'AWS::IAM::Role':
      for (const policy of (properties.Policies ?? []) as Properties[])
        services.iam.setPolicy(policy.PolicyName as string, [name], statementsIn(policy));
      return placed(name, `arn:aws:iam::${ACCOUNT}:role/${name}`);
    case 'AWS::IAM::Policy':
      if ((properties.PolicyName as string).length > 128) fail('A policy name has at most 128 characters');
      if (before) remove(services, before);
      services.iam.setPolicy(properties.PolicyName as string, properties.Roles as string[], statementsIn(properties));
      return placed(name, name);
    case 'AWS::Lambda::Function':
      // CloudFormation shortens a generated name to the 64 characters that Lambda allows.
      return placed(shortened(name, 64), placeFunction(services.functions, shortened(name, 64), placement));
    case 'AWS::SNS::Topic': {
      const arn = `arn:aws:sns:${REGION}:${ACCOUNT}:${name.split(':').at(-1)}`;
      return placed(arn, arn);
    }
    case 'AWS::SQS::Queue': {
      // CloudFormation has been reported not to shorten the name of a FIFO queue. A change of QueueName replaces the queue.
      const generated = properties.FifoQueue ? `${withLongEnding(generatedName)}.fifo` : shortened(generatedName, 80);
      const kept = before?.properties.QueueName === undefined ? before?.attributes.QueueName : undefined;
      const QueueName = (properties.QueueName ?? kept ?? generated) as string;
      const QueueUrl = `https://sqs.${REGION}.amazonaws.com/${ACCOUNT}/${QueueName}`;
      const Arn = queueArn(QueueUrl);
      services.queues.put(Arn, properties);
      return { type, physicalId: QueueUrl, properties, attributes: { QueueName, QueueUrl, Arn } };
    }
    case 'AWS::SQS::QueuePolicy':
      setQueuePolicy(services.queues, properties, statementsIn(properties));
      return placed(name, name);
    case 'AWS::KMS::Key': {
      const arn = `arn:aws:kms:${REGION}:${ACCOUNT}:key/${name}`;
      services.queues.keyPolicies.set(arn, statementsIn({ PolicyDocument: properties.KeyPolicy }));
      return placed(name, arn);
    }
    case 'AWS::Events::Rule': {
      const ruleName = (properties.Name as string | undefined) ?? shortened(name, MAX_RULE_NAME);
      if (ruleName.length > MAX_RULE_NAME) fail(`The rule name ${ruleName} is over ${MAX_RULE_NAME} characters`);
      const arn = `arn:aws:events:${REGION}:${ACCOUNT}:rule/${ruleName}`;
      services.events.putRule(arn, properties);
      return placed(ruleName, arn);
    }
    case 'AWS::Lambda::EventSourceMapping':
      services.mappings.put({
        queueArn: properties.EventSourceArn as string,
        functionArn: functionArn(properties.FunctionName as string),
        batchSize: Number(properties.BatchSize ?? 10),
      });
      // Another queue replaces the mapping.
      return placed(before?.properties.EventSourceArn === properties.EventSourceArn ? name : generatedName, name);
    case 'AWS::ApplicationAutoScaling::ScalingPolicy': {
      const arn = before?.physicalId ?? `arn:aws:autoscaling:${REGION}:${ACCOUNT}:scalingPolicy:${name}`;
      return placed(arn, arn);
    }
    default:
      return placed(name, `arn:aws:local:${REGION}:${ACCOUNT}:${name}`);
  }
}

export function remove(
  { alarms, iam, functions, events, queues, mappings, deployments }: Services,
  { type, physicalId, properties, attributes }: Placed,
): void {
  if (isAlarm(type)) alarms.deleteAlarms({ AlarmNames: [physicalId] });
  if (CONSUMER_TYPES.includes(type)) deployments.delete(physicalId, properties);
  if (type === 'AWS::IAM::Policy') iam.setPolicy(properties.PolicyName as string, properties.Roles as string[], []);
  if (type === 'AWS::Lambda::Function') functions.configs.delete(attributes.Arn as string);
  if (type === 'AWS::SQS::Queue') queues.all.delete(attributes.Arn as string);
  if (type === 'AWS::SQS::QueuePolicy') setQueuePolicy(queues, properties, []);
  if (type === 'AWS::Events::Rule') events.rules.delete(attributes.Arn as string);
  if (type === 'AWS::Lambda::EventSourceMapping') mappings.delete(properties.EventSourceArn as string);
}

/** CloudFormation cuts a generated name to fit most services' limits. This keeps the end, which is what is unique. */
function shortened(generatedName: string, limit: number): string {
  return generatedName.slice(-limit);
}

/** CloudFormation's random ending has up to 13 characters. */
function withLongEnding(generatedName: string): string {
  return generatedName.replace(/[^-]+$/, (ending) => ending.padStart(13, '0'));
}

function statementsIn({ PolicyDocument }: Properties): Statement[] {
  return (PolicyDocument as { Statement: Statement[] }).Statement;
}

function setQueuePolicy(queues: Queues, { Queues: urls }: Properties, statements: readonly Statement[]): void {
  for (const url of urls as string[]) queues.get(queueArn(url)).policy = statements;
}

function queueArn(url: string): string {
  return `arn:aws:sqs:${REGION}:${ACCOUNT}:${url.split('/').at(-1)}`;
}

function functionArn(nameOrArn: string): string {
  return `arn:aws:lambda:${REGION}:${ACCOUNT}:function:${nameOrArn.split(':').at(-1)}`;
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
  const arn = functionArn(name);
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
