import { CfnParameter, CfnResource, type CfnElement, type Stack } from 'aws-cdk-lib';
import { shortHash } from '../../../lambda/core/common/text';
import { isInstance } from '../cdk-internals';
import { stackTagsOf } from '../stacks';
import { isAlarmResource, whenCreated } from '../rendered';
import { isIntrinsic } from '../rendered-text';
import { idOf, type Templates } from './templates';

/** A resource of these types behaves differently when a resource that it refers to changes, so those are followed too. */
const INDIRECT_TYPES = ['AWS::CloudWatch::CompositeAlarm', 'AWS::Lambda::Alias', 'AWS::Lambda::Version'];

interface FingerprintContext {
  /** The stack whose template will hold the fingerprint. */
  readonly stack: Stack;
  readonly templates: Templates;
  /** The resources that affect a resource without a reference, such as a child that a composite's rule names as text. */
  readonly hiddenInputsOf: (resource: CfnResource) => CfnResource[];
  /** Puts the clones after a resource of `stack`. False if that is a cycle, so that its references cannot be used. */
  readonly waitFor: (resource: CfnResource) => boolean;
}

/**
 * A value that changes whenever a source or the clone function does, so that CloudFormation sends an Update: a hash of
 * their definitions, followed by the deploy-time values that they use. A value from another stack would need an export,
 * so the hash covers the definitions of everything behind that value instead.
 */
export function fingerprintOf(
  sources: readonly CfnResource[],
  functions: readonly CfnResource[],
  context: FingerprintContext,
): unknown[] {
  const { stack, templates } = context;
  const all = new Set<CfnElement>([...sources, ...functions]);
  /** Besides alarms, the resources whose deploy-time values may be in the fingerprint. Other values might be secrets. */
  const mayShowValues = new Set(functions);
  const texts: string[] = [];
  const values = new Map<string, unknown>();
  const show = (value: unknown): unknown => values.set(JSON.stringify(value), value);
  const isSecret = (element: CfnElement): boolean => isInstance(element, CfnParameter) && element.noEcho;

  for (const element of all) {
    if (!CfnResource.isCfnResource(element)) {
      texts.push(JSON.stringify([templates.definitionOf(element), templates.valuePassedTo(element)]));
      if (isInstance(element, CfnParameter) && element.stack === stack && !isSecret(element))
        show({ Ref: idOf(element) });
      continue;
    }
    const { Properties, Condition } = templates.definitionOf(element);
    const stackTags: unknown = isAlarmResource(element) && element.stack.resolve(stackTagsOf(element.stack));
    texts.push(JSON.stringify([Properties, Condition, stackTags]));
    for (const input of context.hiddenInputsOf(element)) all.add(input);

    const isShown = element.stack === stack && (mayShowValues.has(element) || isAlarmResource(element));
    if (isShown && context.waitFor(element)) {
      for (const value of intrinsicsIn(Properties)) show(whenCreated(element, value));
      if (!INDIRECT_TYPES.includes(element.cfnResourceType)) continue;
      for (const input of templates.resourcesBehind(Properties, stack)) {
        if (serviceOf(input) === serviceOf(element)) [all, mayShowValues].forEach((set) => set.add(input));
      }
    } else {
      for (const input of templates.inputsOf([Properties, { Condition }], element.stack)) all.add(input);
    }
  }
  return all.size === 0 ? [] : [shortHash(16, ...texts), ...values.values()];
}

function serviceOf(resource: CfnResource): string | undefined {
  return resource.cfnResourceType.split('::')[1];
}

function intrinsicsIn(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  if (!isIntrinsic(value) || 'Fn::Join' in value) return Object.values(value).flatMap(intrinsicsIn);
  // Pseudo parameters never change, and a custom resource must not be given a secret.
  return /^\{"Ref":"AWS::|\{\{resolve:/.test(JSON.stringify(value)) ? [] : [value];
}
