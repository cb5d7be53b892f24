// What the provider may do. docs/life-cycle.md explains each permission.
import { Aws, Token, type Stack } from 'aws-cdk-lib';
import { anyAlarmNameOf } from '../../../lambda/core/request/naming';
import { STACK_TAG } from '../../../lambda/core/request/request';
import { alarmArnIn, topLevelOf, withParents } from '../stacks';
import type { Permission } from './policy';

const UPKEEP = ['cloudwatch:TagResource', 'cloudwatch:UntagResource', 'cloudwatch:DeleteAlarms'];
const BY_SUFFIX = 'Selected sources are known only at deploy time, so clones are matched by the end of their names.';

/** Of a nested stack's 128 characters, 14 are a random suffix. The parent's name is assumed to keep half of the rest. */
const KEPT_OF_PARENT_NAME = 56;

export const SSM_ROLE = 'ssm.alarms.cloudwatch.amazonaws.com/AWSServiceRoleForCloudWatchAlarms_ActionSSM';
export const EC2_ROLE = 'events.amazonaws.com/AWSServiceRoleForCloudWatchEvents';

export const NETWORK_INTERFACES: Permission = {
  actions: [
    'ec2:CreateNetworkInterface',
    'ec2:DescribeNetworkInterfaces',
    'ec2:DescribeSubnets',
    'ec2:DeleteNetworkInterface',
    'ec2:AssignPrivateIpAddresses',
    'ec2:UnassignPrivateIpAddresses',
  ],
  resources: ['*'],
  wildcardReason: 'Lambda needs these on * to connect a function to a VPC.',
};

export const METRIC_HISTORY: Permission = {
  actions: ['cloudwatch:GetMetricData'],
  resources: ['*'],
  wildcardReason: "Calibration reads the sources' metrics, and GetMetricData takes no narrower resource.",
};

/** The permissions that depend on the stack. */
export class Permissions {
  private readonly stackArn: string;
  private readonly operator: string;

  /** @param isPrecreated Whether the role is made before the stack. Its statements then name the stack by a pattern. */
  constructor(
    private readonly stack: Stack,
    isPrecreated: boolean,
  ) {
    [this.stackArn, this.operator] = isPrecreated
      ? [stackArnByName(stack), 'StringLike']
      : [Aws.STACK_ID, 'StringEquals'];
  }

  basic(): Permission[] {
    const anyAlarm = alarmArnIn(this.stack, '*');
    return [
      {
        actions: ['cloudwatch:DescribeAlarms', 'tag:GetResources'],
        resources: ['*'],
        wildcardReason: 'AWS takes no narrower resource for GetResources, or for DescribeAlarms of composites.',
      },
      {
        actions: ['cloudwatch:ListTagsForResource'],
        resources: [anyAlarm],
        wildcardReason: 'Any alarm can be a source, and its tags are read.',
      },
      {
        actions: ['cloudwatch:PutCompositeAlarm'],
        resources: ['*'],
        conditions: this.notAnotherStacks(),
        wildcardReason:
          'PutCompositeAlarm takes only *. The provider sends tags with each call, and may tag only its clones.',
      },
      {
        actions: ['cloudwatch:PutMetricAlarm', ...UPKEEP],
        resources: [anyAlarm],
        conditions: { [this.operator]: this.tag('Resource') },
        wildcardReason:
          'A clone may still have an earlier disambiguator. Only alarms tagged for this stack are allowed.',
      },
      {
        actions: ['cloudwatch:PutMetricAlarm'],
        resources: [this.stack.formatArn({ service: 'cloudwatch', resource: 'dataset', resourceName: '*' })],
        wildcardReason: 'PutMetricAlarm names the dataset that a PromQL source reads.',
      },
      {
        actions: ['cloudformation:DescribeStacks', 'cloudformation:DescribeStackResource'],
        resources: [this.stackArn],
      },
    ];
  }

  readStackEvents(): Permission {
    return { actions: ['cloudformation:DescribeStackEvents'], resources: [this.stackArn] };
  }

  createClones(disambiguator: string): Permission {
    const conditions = { [this.operator]: this.tag('Request'), [`${this.operator}IfExists`]: this.tag('Resource') };
    return { ...this.onClones(disambiguator), actions: ['cloudwatch:PutMetricAlarm'], conditions };
  }

  maintainClones(disambiguator: string): Permission {
    return { ...this.onClones(disambiguator), actions: UPKEEP, conditions: this.notAnotherStacks() };
  }

  /** Allows the upkeep of the composites of `anyAlarm()` under any disambiguator. */
  maintainAnyAlarm(stem: string): Permission {
    const resources = [alarmArnIn(this.stack, anyAlarmNameOf(stem, { disambiguator: '*' }))];
    const wildcardReason = "The construct's own composite may still have an earlier disambiguator.";
    return { actions: UPKEEP, resources, conditions: this.notAnotherStacks(), wildcardReason };
  }

  createLinkedRole(name: string): Permission {
    const resourceName = `aws-service-role/${name}`;
    const arn = this.stack.formatArn({ service: 'iam', region: '', resource: 'role', resourceName });
    return { actions: ['iam:CreateServiceLinkedRole'], resources: [arn] };
  }

  private onClones(disambiguator: string): Omit<Permission, 'actions'> {
    return { resources: [alarmArnIn(this.stack, `*-${disambiguator}`)], wildcardReason: BY_SUFFIX };
  }

  /** IAM may not see a composite's tags, so this condition also holds where the tag is absent. */
  private notAnotherStacks(): Record<string, unknown> {
    return { [`${this.operator}IfExists`]: { ...this.tag('Request'), ...this.tag('Resource') } };
  }

  private tag(kind: 'Request' | 'Resource'): Record<string, string> {
    return { [`aws:${kind}Tag/${STACK_TAG}`]: this.stackArn };
  }
}

/**
 * A pattern for the ARN of `stack`, for a policy in `reader` that cannot refer to the stack's id.
 *
 * @param topLevelName The name of the top-level stack that is or holds `stack`.
 */
export function stackArnByName(stack: Stack, reader = stack, topLevelName = topLevelOf(stack).stackName): string {
  const name = withParents(stack).slice(1).reduce(nestedNamePattern, topLevelName);
  return reader.formatArn({ service: 'cloudformation', resource: 'stack', resourceName: `${name}/*` });
}

/** A nested stack's name starts with its parent's, which CloudFormation shortens if the whole would be too long. */
function nestedNamePattern(parent: string): string {
  const mayBeShortened = !Token.isUnresolved(parent) && parent.length > KEPT_OF_PARENT_NAME;
  return mayBeShortened ? `${parent.slice(0, KEPT_OF_PARENT_NAME)}*` : `${parent}-*`;
}
