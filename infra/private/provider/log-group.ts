import { ArnFormat, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import type { IKey } from 'aws-cdk-lib/aws-kms';
import { LogGroup, RetentionDays, type LogGroupProps } from 'aws-cdk-lib/aws-logs';
import type { Construct } from 'constructs';
import { injected } from './injection';
import type { Permission } from './policy';

const ID = 'Logs';

/** `CustomResourceConfig` applies its log retention and removal policy to a log group with this metadata. */
const CUSTOM_RESOURCE_MARKER = 'aws:cdk:is-custom-resource-handler-logGroup';

const KEY_ACTIONS = ['kms:Encrypt', 'kms:Decrypt', 'kms:GenerateDataKey', 'kms:DescribeKey'];

/** The provider's own log group, and what its role needs if an injector has given the group a key. */
export function createLogGroup(scope: Construct, given: LogGroupProps): [LogGroup, ...Permission[]] {
  const props = injected(LogGroup, scope, ID, given);
  const logGroup = new LogGroup(scope, ID, {
    ...props,
    retention: props.retention ?? RetentionDays.ONE_MONTH,
    // Otherwise a failed first deploy would delete the log that lists its problems.
    removalPolicy: props.removalPolicy ?? RemovalPolicy.RETAIN,
  });
  logGroup.node.addMetadata(CUSTOM_RESOURCE_MARKER, true);
  return props.encryptionKey ? [logGroup, shareKey(Stack.of(scope), props.encryptionKey)] : [logGroup];
}

/** CloudWatch Logs refuses to create a group whose key it may not use, and CDK does not grant that use. */
function shareKey(stack: Stack, key: Pick<IKey, 'keyRef'> & Partial<IKey>): Permission {
  const service = `logs.${stack.region}.amazonaws.com`;
  // To name the group itself would be a cycle, as the group refers to the key.
  const arnFormat = ArnFormat.COLON_RESOURCE_NAME;
  const anyGroup = stack.formatArn({ service: 'logs', resource: 'log-group', resourceName: '*', arnFormat });
  key.addToResourcePolicy?.(
    new PolicyStatement({
      principals: [new ServicePrincipal(service)],
      actions: [...KEY_ACTIONS, 'kms:ReEncrypt*', 'kms:GenerateDataKey*'],
      resources: ['*'],
      conditions: { ArnLike: { 'kms:EncryptionContext:aws:logs:arn': anyGroup } },
    }),
  );
  const conditions = { StringEquals: { 'kms:ViaService': service } };
  return { actions: KEY_ACTIONS, resources: [key.keyRef.keyArn], conditions };
}
