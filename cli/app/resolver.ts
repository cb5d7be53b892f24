// Works out a template's intrinsics ahead of a deploy. What cannot be known yet becomes a visible placeholder.
import { isDeepStrictEqual } from 'node:util';
import { READY_ATTRIBUTE, RESOURCE_TYPE } from '../../lambda/core/request/request';
import { isRecord } from '../input/described';
import type { AppStack } from './assembly';
import { ALARM_TYPE, type DeployedStack } from './deployed';

/** What a template takes from outside itself. */
export interface TemplateInputs {
  readonly account?: string;
  readonly region?: string;
  readonly parameters: ReadonlyMap<string, string>;
  importValue(name: string): unknown;
  stackOutput(stackName: string, outputName: string): unknown;
}

/** The services of the alarm actions whose `Ref` is an ARN. Planning needs to know an action's service. */
const REFERRED_TO_BY_ARN: Readonly<Record<string, string>> = {
  'AWS::SNS::Topic': 'sns',
  'AWS::AutoScaling::ScalingPolicy': 'autoscaling',
  'AWS::ApplicationAutoScaling::ScalingPolicy': 'autoscaling',
};

/** For the resources that metrics often name: the property with the name, and the attribute for it if `Ref` is not. */
const NAMED: Readonly<Record<string, readonly [property: string, attribute?: string]>> = {
  'AWS::Lambda::Function': ['FunctionName'],
  'AWS::DynamoDB::Table': ['TableName'],
  'AWS::ECS::Cluster': ['ClusterName'],
  'AWS::ECS::Service': ['ServiceName', 'Name'],
  'AWS::Kinesis::Stream': ['Name'],
  'AWS::S3::Bucket': ['BucketName'],
  'AWS::SNS::Topic': ['TopicName', 'TopicName'],
  'AWS::SQS::Queue': ['QueueName', 'QueueName'],
};

const PLACEHOLDER = /<unresolved=([^<>]+)>/g;
const RANDOM_SUFFIX = placeholder('name-suffix');

/** The names of the placeholders anywhere in a value. */
export function placeholdersIn(value: unknown): string[] {
  return [...JSON.stringify(value ?? '').matchAll(PLACEHOLDER)].map(([, name = '']) => name);
}

/** A text up to its first placeholder. */
export function knownStartOf(text: string): string {
  return text.split(PLACEHOLDER)[0] ?? '';
}

export function isGeneratedName(name: string): boolean {
  return name.endsWith(RANDOM_SUFFIX);
}

/** A placeholder has no colon or space, so that an ARN or a rule that contains one can still be parsed. */
function placeholder(name: string): string {
  return `<unresolved=${name.replace('AWS::', '').replace(/[^\w.-]/g, '.')}>`;
}

export class Resolver {
  private readonly pseudo: Readonly<Record<string, string | undefined>>;

  constructor(
    readonly stack: AppStack,
    readonly deployed: DeployedStack | undefined,
    private readonly inputs: TemplateInputs,
  ) {
    const [, partition = 'aws', , region = inputs.region, account = inputs.account] = deployed?.id.split(':') ?? [];
    this.pseudo = {
      'AWS::Partition': partition,
      'AWS::Region': region,
      'AWS::AccountId': account,
      'AWS::StackName': stack.name,
      'AWS::StackId': deployed?.id,
      'AWS::URLSuffix': partition === 'aws-cn' ? 'amazonaws.com.cn' : 'amazonaws.com',
    };
  }

  resolve(value: unknown): unknown {
    if (Array.isArray(value)) return value.map((item) => this.resolve(item)).filter((item) => item !== undefined);
    if (typeof value === 'string' && value.includes('{{resolve:')) return placeholder('dynamic-reference');
    if (!isRecord(value)) return value;
    const [[name, argument] = [''], ...others] = Object.entries(value);
    if (others.length > 0 || !/^(Ref|Condition|Fn::\w+)$/.test(name)) {
      const entries = Object.entries(value).map(([key, item]) => [key, this.resolve(item)] as const);
      return Object.fromEntries(entries.filter(([, item]) => item !== undefined));
    }
    const result = this.call(name, argument);
    return placeholdersIn(result).length > 0
      ? (this.deployed?.knownValues.get(JSON.stringify(value)) ?? result)
      : result;
  }

  /** A condition that cannot be resolved is taken to be true. */
  isCreated(logicalId: string): boolean {
    const { Condition } = this.stack.template.Resources[logicalId] ?? {};
    return Condition === undefined || this.resolve({ Condition }) !== false;
  }

  private call(name: string, argument: unknown): unknown {
    if (name === 'Fn::If') {
      const [Condition, whenTrue, whenFalse] = argument as unknown[];
      const verdict = this.resolve({ Condition });
      return typeof verdict === 'boolean' ? this.resolve(verdict ? whenTrue : whenFalse) : verdict;
    }
    const resolved = this.resolve(argument);
    const args = (Array.isArray(resolved) ? resolved : [resolved]) as [string, ...unknown[]];
    const [first, second, third] = args;
    if (name === 'Ref') return this.ref(first);
    if (name === 'Fn::GetAtt') return this.attribute(...(args.join('.').split(/\.(.*)/) as [string, string]));
    if (name === 'Fn::Sub') return this.substitute(first, isRecord(second) ? second : {});
    if (name === 'Fn::Join' && Array.isArray(second)) return second.join(first);
    if (name === 'Fn::Split' && typeof second === 'string' && second.includes(first)) return second.split(first);
    if (name === 'Fn::Select' && Array.isArray(second) && Number(first) in second) return second[Number(first)];

    const [unknown] = placeholdersIn(resolved);
    if (unknown !== undefined) return placeholder(unknown);
    switch (name) {
      case 'Condition':
        return this.resolve(this.stack.template.Conditions[first]);
      case 'Fn::Split':
        return [second];
      case 'Fn::Equals':
        return String(first) === String(second);
      case 'Fn::Not':
        return !first;
      case 'Fn::And':
        return args.every(Boolean);
      case 'Fn::Or':
        return args.some(Boolean);
      case 'Fn::FindInMap':
        return (
          [first, second, third].reduce(
            (map, key) => (isRecord(map) ? map[String(key)] : undefined),
            this.stack.template.Mappings,
          ) ?? placeholder(first)
        );
      case 'Fn::ImportValue':
        return this.inputs.importValue(first) ?? placeholder(`export.${first}`);
      case 'Fn::GetStackOutput': {
        const { StackName = '', OutputName = '' } = resolved as Record<string, string>;
        return this.inputs.stackOutput(StackName, OutputName) ?? placeholder(`${StackName}.${OutputName}`);
      }
      default:
        return placeholder(name.replace('Fn::', ''));
    }
  }

  private ref(name: string): unknown {
    if (name === 'AWS::NoValue') return undefined;
    const { Parameters, Resources } = this.stack.template;
    const parameter = Parameters[name];
    if (parameter) {
      // As in the CDK CLI, a parameter keeps its deployed value even if its default has changed.
      const ofTemplate = parameter.Type.startsWith('AWS::SSM::') ? undefined : parameter.Default;
      const value = this.inputs.parameters.get(name) ?? this.deployed?.parameters.get(name) ?? ofTemplate;
      if (value === undefined || value === '****') return placeholder(name);
      return /List/.test(parameter.Type) && typeof value === 'string' ? value.split(',') : value;
    }
    const resource = Resources[name];
    if (!resource) return this.pseudo[name] ?? placeholder(name);
    const actual = this.stack.template === this.deployed?.template ? this.deployed.physicalIds.get(name) : undefined;
    if (actual !== undefined) return actual;
    if (ALARM_TYPE.test(resource.Type))
      return this.resolve(resource.Properties.AlarmName) ?? this.physicalId(name) ?? this.generatedName(name);
    const service = REFERRED_TO_BY_ARN[resource.Type];
    const unknown = service ? this.arn(service, placeholder(name)) : placeholder(name);
    return this.physicalId(name) ?? this.givenName(name) ?? unknown;
  }

  /** The name that the template gives the resource, if this attribute returns it, or without one if `Ref` does. */
  private givenName(logicalId: string, attribute?: string): unknown {
    const { Type = '', Properties = {} } = this.stack.template.Resources[logicalId] ?? {};
    const [property, nameAttribute] = NAMED[Type] ?? [];
    return property && attribute === nameAttribute ? this.resolve(Properties[property]) : undefined;
  }

  /** Imitates CloudFormation's generated name, so that a selector's prefix can match. It leaves room for a disambiguator. */
  private generatedName(logicalId: string): string {
    return `${`${this.stack.name}-${logicalId}`.slice(0, 180)}-${RANDOM_SUFFIX}`;
  }

  /** Undefined if the resource's name is changing, because the deploy will then replace the resource. */
  private physicalId(logicalId: string): string | undefined {
    const [now, before] = [this.stack, this.deployed].map((stack) => {
      const { Type = '', Properties = {} } = stack?.template.Resources[logicalId] ?? {};
      return Properties[ALARM_TYPE.test(Type) ? 'AlarmName' : `${Type.split('::')[2]}Name`];
    });
    return isDeepStrictEqual(now, before) ? this.deployed?.physicalIds.get(logicalId) : undefined;
  }

  private attribute(logicalId: string, name: string): unknown {
    const { Type = '', Properties = {} } = this.stack.template.Resources[logicalId] ?? {};
    if (Type === RESOURCE_TYPE && name === READY_ATTRIBUTE) return Properties.disambiguator;
    if (ALARM_TYPE.test(Type) && name === 'Arn') return this.arn('cloudwatch', `alarm:${String(this.ref(logicalId))}`);
    if (Type === 'AWS::Lambda::Function' && name === 'Arn')
      return this.arn('lambda', `function:${String(this.ref(logicalId))}`);
    return this.givenName(logicalId, name) ?? placeholder(`${logicalId}.${name}`);
  }

  private substitute(text: string, variables: Record<string, unknown>): string {
    return text.replace(/\$\{(!?)([^}]+)}/g, (_, escape: string, name: string) => {
      if (escape) return `\${${name}}`;
      return String(variables[name] ?? this.resolve(name.includes('.') ? { 'Fn::GetAtt': name } : { Ref: name }));
    });
  }

  private arn(service: string, resource: string): string {
    const [partition, region, account] = ['Partition', 'Region', 'AccountId'].map((part) =>
      String(this.ref(`AWS::${part}`)),
    );
    return `arn:${partition}:${service}:${region}:${account}:${resource}`;
  }
}
