// What an app's PropertyInjectors give the provider's resources.
import { Annotations, PropertyInjectors, Stack, Token } from 'aws-cdk-lib';
import type { Role } from 'aws-cdk-lib/aws-iam';
import { RuntimeFamily, type FunctionProps } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';

const OLDEST_NODE_VERSION = 20;
/** The provider keeps a third of a short invocation back for its answer, and some of its pauses take five seconds. */
const MIN_TIMEOUT_SECONDS = 30;

/**
 * Applies the app's injector to the props of the construct that is about to be made under `id`, and keeps CDK from
 * applying it a second time. The provider thus learns which permissions it needs, and fills in only what is missing.
 */
export function injected<Props extends object>(
  type: { readonly PROPERTY_INJECTION_ID: string },
  scope: Construct,
  id: string,
  props: Props,
): Props {
  const constructUniqueId = type.PROPERTY_INJECTION_ID;
  const injector = scope.node.scopes
    .filter((each) => PropertyInjectors.hasPropertyInjectors(each))
    .map((each) => PropertyInjectors.of(each).for(constructUniqueId))
    .filter((each) => each !== undefined)
    .at(-1);
  if (!injector) return props;
  // In `{ vpc, ...props }`, a prop that is present but undefined would hide the injector's default.
  const given = Object.fromEntries(Object.entries(props).filter(([, value]) => value !== undefined));
  const result = injector.inject(given, { scope, id }) as Props;
  PropertyInjectors.of(scope).add({
    constructUniqueId,
    inject: (others: unknown, context): unknown =>
      context.scope === scope && context.id === id ? others : injector.inject(others, context),
  });
  return result;
}

/** Throws if an injector has forced a value with which the function cannot work, and warns if it may not. */
export function checkInjectedFunction(provider: Construct, asked: FunctionProps, props: FunctionProps): void {
  const { code, handler, layers = [], runtime, timeout, memorySize = 128 } = props;
  const seconds = timeout?.isUnresolved() ? Infinity : (timeout?.toSeconds() ?? 3);
  const isOldNode = Number(/^nodejs(\d+)/.exec(runtime.name)?.[1]) < OLDEST_NODE_VERSION;
  const refuse = (prop: string, reason: string): never => {
    throw new Error(`${provider.node.path}: ${complaint(prop, reason)}`);
  };
  if (code !== asked.code) refuse('code', 'which must run its own code');
  if (runtime.family !== RuntimeFamily.NODEJS || isOldNode)
    refuse(`runtime to ${runtime.name}`, `which needs Node.js ${OLDEST_NODE_VERSION} or later`);
  // A monitoring layer may bring a handler that wraps the function's own.
  if (handler !== asked.handler && layers.length === 0) refuse('handler', `whose code has only ${asked.handler}`);
  if (seconds < MIN_TIMEOUT_SECONDS)
    refuse(`timeout to ${seconds} seconds`, `which needs at least ${MIN_TIMEOUT_SECONDS} to answer CloudFormation`);
  if (props.reservedConcurrentExecutions === 0) refuse('reservedConcurrentExecutions to 0', 'which could never run');
  for (const prop of ['durableConfig', 'tenancyConfig'])
    if (Reflect.get(props, prop)) refuse(prop, 'which CloudFormation could then not invoke by its plain ARN');

  const warn = (prop: string, reason: string): void =>
    Annotations.of(provider).addWarningV2('cdk-clone-alarms:providerLimited', complaint(prop, reason));
  if (seconds < (asked.timeout?.toSeconds() ?? 0))
    warn(`timeout to ${seconds} seconds`, 'which may then fail to finish a large set of clones, calibration or a bake');
  if (!Token.isUnresolved(memorySize) && memorySize < (asked.memorySize ?? 0))
    warn(`memorySize to ${memorySize}`, 'which may then run out of memory and leave a deploy waiting');
}

export function checkInjectedRole(role: Role): void {
  // The policy is missing if the role is precreated.
  const trust = JSON.stringify(Stack.of(role).resolve(role.assumeRolePolicy?.toJSON()) ?? 'lambda');
  if (!/lambda|"Ref"/.test(trust))
    throw new Error(`${role.node.path}: ${complaint('assumedBy', 'whose role Lambda must be able to assume')}`);
}

function complaint(prop: string, reason: string): string {
  return (
    `A PropertyInjector sets ${prop} for the provider of CloneAlarms, ${reason}. ` +
    'Have the injector leave that prop alone when context.scope.node.id is "CloneAlarmsProvider".'
  );
}
