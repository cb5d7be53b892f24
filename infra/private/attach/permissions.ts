// What the provider may read of deployments. docs/life-cycle.md explains each permission.
import { Aws, Lazy, ScopedAws, Stack, Token, type CfnResource } from 'aws-cdk-lib';
import { unique } from '../../../lambda/core/common/collections';
import { stackArnByName } from '../provider/permissions';
import { isPrecreated, type ProviderPolicy } from '../provider/policy';
import type { Provider } from '../provider/provider';
import { conditionOf, propertiesOf, resourceBehind, when } from '../rendered';
import { outlineOf, withWildcards } from '../rendered-text';
import { sharedState } from '../shared-state';
import { anchorIn, topLevelOf, withHolders, withParents } from '../stacks';
import type { ConsumerType, Names } from './consumer-type';

const WILDCARD_REASON =
  "The provider reads a consumer's deployments, whose ids, like a name that CloudFormation generates, are not known " +
  'in advance.';

/** CloudFormation may shorten the stack's name and the logical id in a generated name, but keeps this much of each. */
const KEPT_LENGTH = 24;

export function allowImported(provider: Provider, type: ConsumerType, names: Names): void {
  allow(provider.policy, type, names);
}

/**
 * Lets the provider find a consumer of this app, and read its deployments. `names` are tokens that refer to the
 * consumer.
 */
export function allowOwned(provider: Provider, type: ConsumerType, resource: CfnResource, names: Names): void {
  const allowed = sharedState(provider, 'readableConsumers', () => new Set<CfnResource>());
  if (allowed.has(resource)) return;
  allowed.add(resource);
  allowLookUp(provider, resource);

  const patterns = patternsOf(type, resource, provider);
  const stack = Stack.of(provider);
  // A precreated role cannot refer to the consumer. A reference to a consumer in another stack would close a cycle, or
  // add an export that keeps the attachment from being removed. So both cases get patterns instead of the exact names.
  if (isPrecreated(provider.role) || !anchorIn(stack, resource)) return allow(provider.policy, type, patterns);

  const exactly = (part: keyof Names): string =>
    Lazy.uncachedString({
      produce() {
        const conditional = withHolders(resource).filter((each) => anchorIn(stack, each) && conditionOf(each));
        // A nested stack cannot have an output for a resource that its condition leaves out.
        if (conditional.some((each) => each.stack !== stack)) return patterns[part];
        const conditions = conditional.flatMap((each) => conditionOf(each) ?? []);
        return Token.asString(when(conditions, names[part], 'absent'));
      },
    });
  // This policy waits for the consumer, which waits for the clones. So it must be apart from the policies that they
  // wait for.
  const policy = sharedState(provider, 'deploymentsPolicy', () => provider.addPolicy(provider, 'DeploymentsPolicy'));
  allow(policy, type, { parent: exactly('parent'), name: exactly('name') });
}

/** The name of the top-level stack that is or holds `stack`, as the provider's stack can read it without an export. */
export function topLevelNameOf(stack: Stack, provider: Provider): string {
  const top = topLevelOf(stack);
  const isOurs = top === topLevelOf(Stack.of(provider)) && !isPrecreated(provider.role);
  return isOurs ? new ScopedAws(top).stackName : top.stackName;
}

function allow(policy: ProviderPolicy, type: ConsumerType, names: Names): void {
  const start = `arn:${Aws.PARTITION}:${type.service.toLowerCase()}:${Aws.REGION}:${Aws.ACCOUNT_ID}`;
  const resources = type.resourcesOf(names).map((end) => `${start}:${end}`);
  policy.allow({ actions: type.actions, resources, wildcardReason: WILDCARD_REASON });
}

function allowLookUp(provider: Provider, resource: CfnResource): void {
  if (resource.stack === Stack.of(provider)) return;
  const topLevelName = topLevelNameOf(resource.stack, provider);
  const resources = unique(
    withParents(resource.stack).map((each) => stackArnByName(each, Stack.of(provider), topLevelName)),
  );
  const wildcardReason = "The provider looks a consumer up in its stack, and a stack's ARN ends in a random id.";
  provider.policy.allow({ actions: ['cloudformation:DescribeStackResource'], resources, wildcardReason });
}

/** The consumer's names as far as synthesis knows them, with a wildcard for the rest. */
function patternsOf(type: ConsumerType, resource: CfnResource, provider: Provider): Names {
  const nameOf = (named: CfnResource, property: string): string => {
    // AppConfig's ids are random.
    if (!type.nameProperty) return '*';
    const given = propertiesOf(named)[property];
    if (given !== undefined) return withWildcards(outlineOf(given));
    const stackName = topLevelNameOf(named.stack, provider);
    const start = Token.isUnresolved(stackName) ? '' : stackName.slice(0, KEPT_LENGTH);
    return `${start}*${(named.stack.resolve(named.logicalId) as string).slice(0, KEPT_LENGTH)}*`;
  };
  const parent = (): string => {
    const owner = resourceBehind(parentOf(type, resource), resource);
    if (owner) return nameOf(owner, type.kind === 'service' ? 'ClusterName' : type.parentProperty);
    return withWildcards(outlineOf(resource.stack.resolve(parentOf(type, resource))));
  };
  return {
    parent: Lazy.uncachedString({ produce: () => parent().split('/').at(-1) }),
    name: Lazy.uncachedString({ produce: () => nameOf(resource, type.nameProperty ?? '') }),
  };
}

/** The application or cluster as the consumer was given it. Only a cluster may be left out. */
function parentOf({ parentProperty }: ConsumerType, resource: CfnResource): unknown {
  return Reflect.get(resource, parentProperty.charAt(0).toLowerCase() + parentProperty.slice(1)) ?? 'default';
}
