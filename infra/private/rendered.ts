// Looks at other resources as they will stand in a template, escape hatches and aspects included.
import { CfnResource, DefaultTokenResolver, Reference, StringConcat, Token, Tokenization } from 'aws-cdk-lib';
import type { CfnElement, IPostProcessor, IResolvable, IResolveContext, Stack } from 'aws-cdk-lib';
import { fragmentOf, overridesOf } from './cdk-internals';

export type Properties = Readonly<Record<string, unknown>>;

const ALARM_TYPES = ['AWS::CloudWatch::Alarm', 'AWS::CloudWatch::CompositeAlarm', 'AWS::CloudWatch::LogAlarm'];

export function isAlarmResource(construct: unknown): construct is CfnResource {
  return CfnResource.isCfnResource(construct) && ALARM_TYPES.includes(construct.cfnResourceType);
}

/** What the template holds under the element's logical id. */
export function definitionOf(element: CfnElement): Properties {
  const sections = element.stack.resolve(fragmentOf(element)) as Record<string, Record<string, Properties>>;
  return Object.values(Object.values(sections)[0] ?? {})[0] ?? {};
}

export function propertiesOf(resource: CfnResource): Properties {
  return (definitionOf(resource).Properties ?? {}) as Properties;
}

/** The name as it was given, with its tokens, unless an escape hatch hides it. */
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

/** The value, or nothing where a condition leaves the resource out. */
export function whenCreated<T>(resource: CfnResource | undefined, value: T): T | Properties {
  const condition = resource && conditionOf(resource);
  return condition ? { 'Fn::If': [condition, value, { Ref: 'AWS::NoValue' }] } : value;
}

/** Whether the tokens in `value` refer to a resource, of any stack. */
export function refersToResource(value: unknown, scope: Stack): boolean {
  const resolver = new ResourceDetector(new StringConcat());
  Tokenization.resolve(value, { scope, resolver, preparing: true });
  return resolver.found;
}

class ResourceDetector extends DefaultTokenResolver {
  found = false;

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    this.found ||= Reference.isReference(token) && CfnResource.isCfnResource(token.target);
    return super.resolveToken(token, context, postProcessor);
  }
}
