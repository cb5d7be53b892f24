import { Policy, PolicyStatement, type IRole } from 'aws-cdk-lib/aws-iam';
import type { Construct, IConstruct } from 'constructs';
import { shortHash } from '../../../lambda/core/common/text';
import { stackUuid } from '../stacks';

export interface Permission {
  readonly actions: string[];
  readonly resources: string[];
  readonly conditions?: Record<string, unknown>;
  /** Why a resource has a wildcard, for cdk-nag. */
  readonly wildcardReason?: string;
}

interface ProviderPolicyProps {
  readonly role: IRole;
  /** Whether other stacks may put policies on the role too. */
  readonly isShared: boolean;
  readonly acknowledge: (resource: IConstruct, rule: string, reason: string) => void;
}

/** Whether `Role.customizeRoles` has someone else create the role, from CDK's report. */
export function isPrecreated(role: IRole): boolean {
  return role.node.tryGetContext('@aws-cdk/iam:customizeRoles') !== undefined;
}

/** An inline policy on the provider's role. It stays out of the template if the role is immutable or precreated. */
export class ProviderPolicy extends Policy {
  private readonly statements = new Map<string, PolicyStatement>();

  constructor(
    scope: Construct,
    id: string,
    private readonly props: ProviderPolicyProps,
  ) {
    // Under CDK's default name, one stack's policy would replace another's on a shared role.
    const policyName = props.isShared ? `CloneAlarms-${shortHash(8, scope.node.path, id)}-${stackUuid()}` : undefined;
    super(scope, id, { policyName });
    props.role.attachInlinePolicy(this);
  }

  /** Permissions that differ only in their resources share a statement, to save some of IAM's 10,240 characters. */
  allow(...permissions: Permission[]): this {
    const { role, acknowledge } = this.props;
    for (const { wildcardReason, ...permission } of permissions) {
      const key = JSON.stringify([permission.actions, permission.conditions]);
      const known = this.statements.get(key);
      const resources = permission.resources.filter((resource) => !known?.resources.includes(resource));
      if (resources.length === 0) continue;
      const statement = new PolicyStatement({ ...permission, resources });
      // CDK's report for a precreated role misses statements that are added after a policy was attached.
      if (isPrecreated(role)) role.addToPrincipalPolicy(statement);
      // CDK freezes a statement once it has rendered it, and an attachment may ask for a permission after that.
      if (known && !known.frozen) {
        known.addResources(...resources);
      } else {
        this.addStatements(statement);
        this.statements.set(key, statement);
      }
      if (wildcardReason) acknowledge(this, 'IAM5', wildcardReason);
    }
    return this;
  }
}
