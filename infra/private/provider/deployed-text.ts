// Renders a resource with plain text in place of every deploy-time value, so that its deployed size can be measured.
import { CfnResource, DefaultTokenResolver, Reference, Stack, StringConcat, Token, Tokenization } from 'aws-cdk-lib';
import type { IPostProcessor, IResolvable, IResolveContext } from 'aws-cdk-lib';
import { shortHash } from '../../../lambda/core/common/text';
import { fragmentOf } from '../cdk-internals';
import type { Properties } from '../rendered';
import { isIntrinsic } from '../rendered-text';
import { MAX_STACK_NAME_LENGTH } from '../stacks';

/** The lengths that are assumed for what only a deploy knows. */
export interface Lengths {
  readonly partition: number;
  readonly region: number;
  /** A parameter, an import or an attribute of an unfamiliar resource. */
  readonly unknown: number;
}

/** As in `aws` and `us-east-1`. */
export const SHORT: Lengths = { partition: 3, region: 9, unknown: 64 };
/** As in `aws-us-gov` and `ap-southeast-1`. */
export const LONG: Lengths = { partition: 10, region: 14, unknown: 256 };

/** For each type of resource: its ARN without partition, Region, account and name; its name's property and limit. */
const NAMED: Readonly<Record<string, readonly [frame: string, property: string, limit: number] | undefined>> = {
  'AWS::CloudFormation::Stack': [`arn::cloudformation:::stack//${'u'.repeat(36)}`, 'stackName', MAX_STACK_NAME_LENGTH],
  'AWS::CloudWatch::Alarm': ['arn::cloudwatch:::alarm:', 'alarmName', 255],
  'AWS::Lambda::Function': ['arn::lambda:::function:', 'functionName', 64],
  'AWS::Logs::LogGroup': ['arn::logs:::log-group::*', 'logGroupName', 512],
  'AWS::SNS::Topic': ['arn::sns:::', 'topicName', 256],
  'AWS::SQS::Queue': ['arn::sqs:::', 'queueName', 80],
};

const ACCOUNT_LENGTH = 12;
/** Two hyphens, CloudFormation's random suffix, and a queue's ".fifo". */
const GENERATED_PART = 20;

/** A value with its tokens replaced. Equal tokens give equal text, and different tokens give different text. */
export function asDeployed(value: unknown, stack: Stack, lengths: Lengths): unknown {
  return Tokenization.resolve(value, { scope: stack, resolver: new PlaceholderResolver(stack, lengths) });
}

/** Empty for a resource that stays out of the template. */
export function deployedPropertiesOf(resource: CfnResource, lengths: Lengths): Properties {
  const { Resources = {} } = asDeployed(fragmentOf(resource), resource.stack, lengths) as {
    Resources?: Record<string, { Properties?: Properties }>;
  };
  return Object.values(Resources)[0]?.Properties ?? {};
}

class PlaceholderResolver extends DefaultTokenResolver {
  constructor(
    private readonly stack: Stack,
    private readonly lengths: Lengths,
  ) {
    super(new StringConcat());
  }

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    if (Reference.isReference(token) && CfnResource.isCfnResource(token.target))
      return placeholder(`${token.target.node.path} ${token.displayName}`, this.lengthOfAttribute(token, token.target));
    const value: unknown = super.resolveToken(token, context, postProcessor);
    if (!isIntrinsic(value)) return value;
    const [[key, argument] = ['']] = Object.entries(value as Properties);
    const [separator, parts] = Array.isArray(argument) ? (argument as unknown[]) : [];
    if (key === 'Fn::Join' && Array.isArray(parts)) return parts.join(separator as string);
    const stack = Reference.isReference(token) ? Stack.of(token.target) : this.stack;
    return placeholder(`${stack.node.path} ${JSON.stringify(value)}`, this.lengthOfIntrinsic(argument, stack));
  }

  private lengthOfIntrinsic(argument: unknown, stack: Stack): number {
    if (argument === 'AWS::Partition') return this.partitionLength(stack);
    if (argument === 'AWS::Region') return this.regionLength(stack);
    if (argument === 'AWS::AccountId') return ACCOUNT_LENGTH;
    if (argument === 'AWS::StackName') return stackNameLength(stack);
    if (argument !== 'AWS::StackId') return this.lengths.unknown;
    return this.arnLength(NAMED['AWS::CloudFormation::Stack']?.[0] ?? '', stackNameLength(stack), stack);
  }

  private lengthOfAttribute({ displayName }: Reference, resource: CfnResource): number {
    const { cfnResourceType, stack } = resource;
    if (cfnResourceType === 'AWS::KMS::Key') return this.arnLength('arn::kms:::key/', 36, stack);
    const [frame, property = '', limit = 0] = NAMED[cfnResourceType] ?? [];
    if (!frame || displayName.startsWith('Outputs.')) return this.lengths.unknown;
    const given = asDeployed(Reflect.get(resource, property), stack, this.lengths);
    const name = Math.min(limit, typeof given === 'string' ? given.length : generatedNameLength(resource));
    const isArn = displayName.endsWith('Arn') || /::(Stack|Topic)$/.test(cfnResourceType);
    return isArn ? this.arnLength(frame, name, stack) : name;
  }

  private arnLength(frame: string, name: number, stack: Stack): number {
    return frame.length + this.partitionLength(stack) + this.regionLength(stack) + ACCOUNT_LENGTH + name;
  }

  private regionLength({ region }: Stack): number {
    return Token.isUnresolved(region) ? this.lengths.region : region.length;
  }

  private partitionLength({ region }: Stack): number {
    return /^(?!cn|us-gov|us-iso|eu-iso)[a-z]{2}-/.test(region) ? 'aws'.length : this.lengths.partition;
  }
}

function stackNameLength({ nestedStackResource, stackName }: Stack): number {
  return nestedStackResource
    ? Math.min(MAX_STACK_NAME_LENGTH, generatedNameLength(nestedStackResource))
    : stackName.length;
}

/** The length before CloudFormation shortens the name to its service's limit. */
function generatedNameLength({ stack, logicalId }: CfnResource): number {
  return stackNameLength(stack) + (stack.resolve(logicalId) as string).length + GENERATED_PART;
}

function placeholder(identity: string, length: number): string {
  return shortHash(16, identity).padEnd(length, 'x').slice(0, length);
}
