// Holds what configureProvider() was given until a stack's first CloneAlarms makes the provider.
import { Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import type { ProviderOptions } from '../../provider-options';

const configured = new WeakMap<Stack, ProviderOptions>();
/** For each stack whose options can no longer be set, the construct that has read them. */
const readers = new WeakMap<Stack, Construct>();

export function configureProvider(scope: Construct, options: ProviderOptions): void {
  const refuse = (complaint: string): never => {
    throw new Error(`${scope.node.path || 'App'}: CloneAlarms.configureProvider() ${complaint}`);
  };
  if (!scope.node.scopes.some((each) => Stack.isStack(each))) refuse('is for one stack. Call it in each stack.');
  if (!options.vpc && (options.vpcSubnets || options.securityGroups?.length)) {
    refuse('was given vpcSubnets or securityGroups, but no vpc. Give that too.');
  }
  const stack = Stack.of(scope);
  const earlier = configured.get(stack);
  const changed = earlier ? differences(earlier, options) : [];
  if (changed.length > 0) {
    refuse(
      `was already called for this stack, with a different ${changed.join(' and ')}. Give all options in one call.`,
    );
  }
  const reader = readers.get(stack);
  if (reader && !earlier) {
    refuse(`comes too late, as ${reader.node.path} has made the provider. Call it before the first CloneAlarms.`);
  }
  configured.set(stack, { ...options });
}

/** A nested stack without options of its own has its parent's. */
export function providerOptionsFor(reader: Construct): ProviderOptions {
  for (let stack: Stack | undefined = Stack.of(reader); stack; stack = stack.nestedStackParent) {
    const options = configured.get(stack);
    if (options) return options;
    if (!readers.has(stack)) readers.set(stack, reader);
  }
  return {};
}

/** The keys whose values differ. A construct equals only itself, and false equals an absent flag. */
function differences(left: object, right: object): string[] {
  const isData = (value: unknown): value is object =>
    typeof value === 'object' && value !== null && !Construct.isConstruct(value);
  return Object.keys({ ...left, ...right }).filter((key) => {
    const [one, other] = [left, right].map((values): unknown => Reflect.get(values, key) ?? false);
    return one !== other && !(isData(one) && isData(other) && differences(one, other).length === 0);
  });
}
