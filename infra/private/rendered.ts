// Looks at other resources as they will stand in a template, escape hatches and aspects included.
import { CfnResource, DefaultTokenResolver, Reference, Token, Tokenization } from 'aws-cdk-lib';
import type {
  CfnElement,
  IFragmentConcatenator,
  IPostProcessor,
  IResolvable,
  IResolveContext,
  Stack,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { fragmentOf, overridesOf } from './cdk-internals';

export type Properties = Readonly<Record<string, unknown>>;

const NO_VALUE = { Ref: 'AWS::NoValue' };

const ALARM_TYPES = ['AWS::CloudWatch::Alarm', 'AWS::CloudWatch::CompositeAlarm', 'AWS::CloudWatch::LogAlarm'];

export function isAlarmResource(construct: unknown): construct is CfnResource {
  return CfnResource.isCfnResource(construct) && ALARM_TYPES.includes(construct.cfnResourceType);
}

export function hasType(construct: unknown, type: string): construct is CfnResource {
  return CfnResource.isCfnResource(construct) && construct.cfnResourceType === type;
}

/** The stack's own resources of a type, without those of its nested stacks. */
export function resourcesIn(stack: Stack, type: string): CfnResource[] {
  return stack.node.findAll().filter((each): each is CfnResource => hasType(each, type) && each.stack === stack);
}

/** What the template holds under the element's logical id. */
export function definitionOf(element: CfnElement): Properties {
  return definitionIn(element.stack.resolve(fragmentOf(element)));
}

/** The one definition in an element's rendered part of a template. */
export function definitionIn(fragment: unknown): Properties {
  const sections = fragment as Record<string, Record<string, Properties>>;
  return Object.values(Object.values(sections)[0] ?? {})[0] ?? {};
}

export function propertiesOf(resource: CfnResource): Properties {
  return (definitionOf(resource).Properties ?? {}) as Properties;
}

/** The alarm's name as the user gave it, with its tokens. Undefined if it has none, or if an escape hatch hides it. */
export function givenNameOf(alarm: CfnResource): string | undefined {
  const { Properties = {} } = overridesOf(alarm) as { Properties?: unknown };
  if (Token.isUnresolved(Properties)) return undefined;
  const { AlarmName } = { AlarmName: (alarm as { alarmName?: unknown }).alarmName, ...(Properties as object) };
  return typeof AlarmName === 'string' ? AlarmName : undefined;
}

/** The same as `propertiesOf(alarm).AlarmName`, without rendering the rest if that can be avoided. */
export function alarmNameIn(alarm: CfnResource): unknown {
  const given = givenNameOf(alarm);
  return given === undefined ? propertiesOf(alarm).AlarmName : alarm.stack.resolve(given);
}

/** The logical id of the condition that may leave the resource out. */
export function conditionOf(resource: CfnResource): string | undefined {
  return (overridesOf(resource).Condition as string | undefined) ?? resource.cfnOptions.condition?.logicalId;
}

/** The value where all the conditions hold. */
export function when(conditions: readonly string[], value: unknown, otherwise: unknown = NO_VALUE): unknown {
  return conditions.reduce((inner, condition) => ({ 'Fn::If': [condition, inner, otherwise] }), value);
}

/** The value, or nothing where a condition leaves the resource out. */
export function whenCreated<T>(resource: CfnResource | undefined, value: T): T | Properties {
  const condition = resource && conditionOf(resource);
  return condition ? (when([condition], value) as Properties) : value;
}

/** The resource, of any stack, that the tokens in `value` refer to. If there are several, the first. */
export function resourceBehind(value: unknown, scope: IConstruct): CfnResource | undefined {
  return resolveEarly(value, scope).targets.find((target) => CfnResource.isCfnResource(target));
}

/**
 * Resolves a value as CDK does while it looks for references between stacks. `targets` are the resources and
 * parameters that the value refers to, and the stacks whose pseudo parameters it uses.
 */
export function resolveEarly(value: unknown, scope: IConstruct): { value: unknown; targets: IConstruct[] } {
  const resolver = new TargetCollector();
  return { value: Tokenization.resolve(value, { scope, resolver, preparing: true }), targets: [...resolver.targets] };
}

/** Joins text and tokens as a template does. */
const JOIN: IFragmentConcatenator = {
  join(left: unknown, right: unknown) {
    const parts = [left, right].filter((part) => part !== undefined);
    return parts.every((part) => typeof part !== 'object') ? parts.map(String).join('') : { 'Fn::Join': ['', parts] };
  },
};

class TargetCollector extends DefaultTokenResolver {
  readonly targets = new Set<IConstruct>();

  constructor() {
    super(JOIN);
  }

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    if (Reference.isReference(token)) this.targets.add(token.target);
    return super.resolveToken(token, context, postProcessor);
  }
}
