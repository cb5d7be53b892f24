import { CfnResource, Validations } from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';

/**
 * Acknowledges a rule of cdk-nag's AwsSolutions pack for one resource.
 *
 * @param rule A whole rule, such as `IAM5`, or one of its findings, such as `IAM5[Resource::*]`.
 */
export function acknowledgeNagRule(construct: IConstruct, rule: string, reason: string): void {
  const resource = construct.node.defaultChild ?? construct;
  if (!CfnResource.isCfnResource(resource)) return;
  const id = `AwsSolutions-${rule}`;
  const [ruleId, finding] = id.split(/[[\]]/);
  const earlier =
    (resource.getMetadata('cdk_nag') as { rules_to_suppress?: { id: string; reason: string }[] } | undefined)
      ?.rules_to_suppress ?? [];
  if (earlier.some((each) => each.id === ruleId && each.reason === reason)) return;
  // cdk-nag 2 reads the resource's metadata. cdk-nag 3 reads Validations, which the oldest aws-cdk-lib lacks.
  const added = { id: ruleId, reason, applies_to: finding && [finding] };
  resource.addMetadata('cdk_nag', { rules_to_suppress: [...earlier, added] });
  (Validations as typeof Validations | undefined)?.of(resource).acknowledge?.({ id, reason });
}
