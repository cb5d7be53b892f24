// Keeps what configureProvider() was given until a stack's first CloneAlarms makes the provider.
import { join } from 'node:path';
import { Stack } from 'aws-cdk-lib';
import { Construct } from 'constructs';
import type { ProviderOptions } from '../../provider-options';
import { addValidation } from '../call-site';
import { sharedState } from '../shared-state';
import { withParents } from '../stacks';
import { checkEarlierReleases } from './copies';

interface Configuration {
  options?: ProviderOptions;
  /**
   * The first construct that made a provider while this stack had no options. Options that come after it are too late.
   */
  reader?: Construct;
}

function configurationOf(stack: Stack): Configuration {
  return sharedState(stack, 'providerConfiguration', () => ({}));
}

export function configureProvider(scope: Construct, options: ProviderOptions): void {
  const refuse = (complaint: string): never => {
    throw new Error(`${scope.node.path || 'App'}: CloneAlarms.configureProvider() ${complaint}`);
  };
  if (!scope.node.scopes.some((each) => Stack.isStack(each)))
    refuse('is for one stack. Call it in each stack that has a CloneAlarms.');
  if (!options.vpc && (options.vpcSubnets || options.securityGroups?.length)) {
    refuse('was given vpcSubnets or securityGroups, but no vpc. Give the vpc too.');
  }
  const stack = Stack.of(scope);
  const configuration = configurationOf(stack);
  const { options: earlier, reader } = configuration;
  const changed = earlier ? differences(earlier, options) : [];
  if (changed.length > 0) {
    refuse(
      `was already called for this stack, with a different ${changed.join(' and ')}. Give all options in one call.`,
    );
  }
  if (reader && !earlier) {
    refuse(`comes too late, as ${reader.node.path} has made the provider. Call it before the first CloneAlarms.`);
  }
  if (!earlier) addValidation(stack, () => stacksConfiguredBy(stack).flatMap(checkEarlierReleases));
  configuration.options = { ...options };
}

function stacksConfiguredBy(stack: Stack): Stack[] {
  const stacks = stack.node.findAll().filter((each) => Stack.isStack(each));
  return stacks.filter((each) => withParents(each).find((one) => configurationOf(one).options) === stack);
}

/** The options for the provider of the reader's stack. A nested stack without options of its own has its parent's. */
export function readProviderOptions(reader: Construct): ProviderOptions {
  for (const options of optionsInSecondRelease(reader)) configureProvider(reader, options);
  for (const configuration of withParents(Stack.of(reader)).map(configurationOf)) {
    if (configuration.options) return configuration.options;
    configuration.reader ??= reader;
  }
  return {};
}

/** The second release keeps the options in a variable of its own module, so each loaded copy of that module is asked. */
function optionsInSecondRelease(reader: Construct): ProviderOptions[] {
  return Object.keys(require.cache)
    .filter((file) => file.endsWith(join('dist', 'infra', 'private', 'provider', 'configuration.js')))
    .map((file) => require.cache[file]?.exports as { providerOptionsFor?: typeof readProviderOptions } | undefined)
    .map((exported) => exported?.providerOptionsFor?.(reader) ?? {})
    .filter((options) => Object.keys(options).length > 0);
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
