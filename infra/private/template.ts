// Looks at other resources as they will stand in a template, escape hatches and aspects included.
import { CfnResource, DefaultTokenResolver, Reference, Stack, StringConcat, Tokenization } from 'aws-cdk-lib';
import type { IPostProcessor, IResolvable, IResolveContext } from 'aws-cdk-lib';

export type Properties = Readonly<Record<string, unknown>>;

const ALARM_TYPES = ['AWS::CloudWatch::Alarm', 'AWS::CloudWatch::CompositeAlarm', 'AWS::CloudWatch::LogAlarm'];

export function isAlarmResource(construct: unknown): construct is CfnResource {
  return CfnResource.isCfnResource(construct) && ALARM_TYPES.includes(construct.cfnResourceType);
}

export function propertiesOf(resource: CfnResource): Properties {
  const fragment = resource.stack.resolve(fragmentOf(resource)) as {
    Resources: Record<string, { Properties?: Properties }>;
  };
  return Object.values(fragment.Resources)[0]?.Properties ?? {};
}

/** The same as `propertiesOf(alarm).AlarmName`, without rendering the rest where no escape hatch can have changed it. */
export function alarmNameIn(alarm: CfnResource): unknown {
  const { alarmName, rawOverrides } = alarm as unknown as { alarmName?: string; rawOverrides?: object };
  const isPlain = alarmName !== undefined && rawOverrides !== undefined && !('Properties' in rawOverrides);
  return isPlain ? alarm.stack.resolve(alarmName) : propertiesOf(alarm).AlarmName;
}

/** The resources that `value` refers to, in any stack. */
export function referencesIn(value: unknown, scope: Stack): CfnResource[] {
  const recorder = new Recorder(new StringConcat());
  Tokenization.resolve(value, { scope, resolver: recorder, preparing: true });
  return [...recorder.targets];
}

export function referencesOf(resource: CfnResource): CfnResource[] {
  return referencesIn(fragmentOf(resource), resource.stack);
}

/** What stands for a resource in `stack`: itself, or the nested stack that holds it. */
export function anchorIn(stack: Stack, resource: CfnResource | undefined): CfnResource | undefined {
  return !resource || resource.stack === stack ? resource : anchorIn(stack, resource.stack.nestedStackResource);
}

/** CDK has no public way to render one resource. */
function fragmentOf(resource: CfnResource): unknown {
  return (resource as unknown as { _toCloudFormation(): unknown })._toCloudFormation();
}

class Recorder extends DefaultTokenResolver {
  readonly targets = new Set<CfnResource>();

  override resolveToken(token: IResolvable, context: IResolveContext, postProcessor: IPostProcessor): unknown {
    if (Reference.isReference(token) && CfnResource.isCfnResource(token.target)) this.targets.add(token.target);
    return super.resolveToken(token, context, postProcessor);
  }
}
