import { CfnResource, Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/** Acknowledges a rule of cdk-nag's AwsSolutions pack, such as `IAM5`, for one resource. */
export function acknowledgeNagRule(construct: IConstruct, rule: string, reason: string): void {
  const resource = construct.node.defaultChild ?? construct;
  if (!CfnResource.isCfnResource(resource)) return;
  const id = `AwsSolutions-${rule}`;
  const earlier =
    (resource.getMetadata('cdk_nag') as { rules_to_suppress?: { id: string; reason: string }[] } | undefined)
      ?.rules_to_suppress ?? [];
  if (earlier.some((each) => each.id === id && each.reason === reason)) return;
  // cdk-nag 2 reads the resource's metadata. cdk-nag 3 reads Validations, which the oldest aws-cdk-lib lacks.
  resource.addMetadata('cdk_nag', { rules_to_suppress: [...earlier, { id, reason }] });
  (Validations as typeof Validations | undefined)?.of(resource).acknowledge?.({ id, reason });
}
