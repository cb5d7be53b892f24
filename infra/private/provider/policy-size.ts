// IAM limits the size of a role's inline policies together, and would say so only halfway through a deploy.
import { Annotations, CfnResource, Stack, Stage, Token } from 'aws-cdk-lib';
import type { IRole } from 'aws-cdk-lib/aws-iam';
import type { IConstruct } from 'constructs';
import { sharedState } from '../shared-state';
import { topLevelOf } from '../stacks';
import { asDeployed, deployedPropertiesOf, LONG, SHORT, type Lengths } from './deployed-text';

const MAX_CHARACTERS = 10_240;

/** The types of resource that give a role inline policies, each with the property that names the role. */
const ROLE_PROPERTY: Readonly<Record<string, string | undefined>> = {
  'AWS::IAM::Policy': 'roles',
  'AWS::IAM::RolePolicy': 'roleName',
  'AWS::IAM::Role': 'ref',
};

/**
 * Returns an error if the policies are too large even in a Region with a short name. If they are too large only in the
 * worst case, this warns instead, as the stack may well be deployed already.
 *
 * @param isShared Whether stacks elsewhere in the app may put policies on the role too.
 */
export function checkPolicySize(provider: IConstruct, role: IRole, isShared: boolean): string[] {
  const stack = Stack.of(provider);
  const holders = policyHoldersOf(role, stack, isShared ? provider.node.root : topLevelOf(stack));
  const longest = sizeOf(holders, LONG);
  if (longest <= MAX_CHARACTERS) return [];

  const shortest = sizeOf(holders, SHORT);
  const stacks = new Set(holders.map((holder) => holder.stack.node.path));
  const remedy =
    stacks.size > 1
      ? `The policies come from the stacks ${[...stacks].join(', ')}. Give each stack a role of its own.`
      : 'Use fewer disambiguators and clone functions, move your own grants to a managed policy, or spread the ' +
        'CloneAlarms constructs over several stacks.';
  const describe = (verb: string, size: number): string =>
    `The inline policies of the role ${role.node.path} ${verb} ${size.toLocaleString('en')} characters once deployed, ` +
    `and IAM allows 10,240. ${remedy}`;
  if (shortest > MAX_CHARACTERS) return [describe('take about', shortest)];
  Annotations.of(provider).addWarningV2(
    'cdk-clone-alarms:policiesMayNotFit',
    `${describe('may take up to', longest)} The size depends on the Region's name and on deploy-time values.`,
  );
  return [];
}

function policyHoldersOf(role: IRole, stack: Stack, within: IConstruct): CfnResource[] {
  const name = asDeployed(role.roleName, stack, SHORT);
  return within.node
    .findAll()
    .filter((each) => CfnResource.isCfnResource(each))
    .filter((each) => ROLE_PROPERTY[each.cfnResourceType] && inOneAccount(each.stack, stack))
    .filter((each) => roleNamesOf(each).includes(name));
}

/** The result is cached, because each stack's provider looks through the whole app if its role is shared. */
function roleNamesOf(holder: CfnResource): unknown[] {
  const roles: unknown = Reflect.get(holder, ROLE_PROPERTY[holder.cfnResourceType] ?? '');
  return sharedState(holder, 'roleNames', () => [asDeployed(roles, holder.stack, SHORT)].flat());
}

/** Stacks without an account are taken to go to one account, unless they are in different stages. */
function inOneAccount(one: Stack, other: Stack): boolean {
  return one.account === other.account && (!Token.isUnresolved(one.account) || Stage.of(one) === Stage.of(other));
}

/** IAM does not count white space. Of two policies with one name, the later replaces the earlier. */
function sizeOf(holders: readonly CfnResource[], lengths: Lengths): number {
  const sizes = new Map<unknown, number>();
  for (const holder of holders) {
    const properties = deployedPropertiesOf(holder, lengths);
    const policies = Array.isArray(properties.Policies) ? (properties.Policies as (typeof properties)[]) : [properties];
    for (const { PolicyName, PolicyDocument } of policies)
      if (PolicyDocument) sizes.set(PolicyName, JSON.stringify(PolicyDocument).length);
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
