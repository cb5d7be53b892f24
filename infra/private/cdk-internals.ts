// Everything that depends on private members of aws-cdk-lib, or differs between its versions.
import { Lazy, type CfnElement, type CfnResource, type IResolveContext, type Stack } from 'aws-cdk-lib';

/** The element's part of its template, unresolved. CDK has no public way to render one element. */
export function fragmentOf(element: CfnElement): unknown {
  return (privateMember(element, '_toCloudFormation', 'function') as () => unknown).call(element);
}

/**
 * Changes a resource's definition after CDK has rendered it. `addOverride()` would not do: it cannot append to a list,
 * and a later override of the same property would replace ours. The result of `change` may contain tokens.
 */
export function changeDefinition(
  resource: CfnResource,
  change: (definition: Readonly<Record<string, unknown>>, context: IResolveContext) => unknown,
): void {
  const original = privateMember(resource, '_toCloudFormation', 'function') as () => { Resources?: object };
  const changed = ([logicalId, definition]: [string, unknown]): [string, unknown] => [
    logicalId,
    Lazy.uncachedAny({ produce: (context) => change(context.resolve(definition) as Record<string, unknown>, context) }),
  ];
  Reflect.set(resource, '_toCloudFormation', () => {
    const fragment = original.call(resource);
    return { ...fragment, Resources: Object.fromEntries(Object.entries(fragment.Resources ?? {}).map(changed)) };
  });
}

/** What `addOverride()`, `addPropertyOverride()` and the like have set. */
export function overridesOf(resource: CfnResource): Readonly<Record<string, unknown>> {
  return privateMember(resource, 'rawOverrides', 'object') as Record<string, unknown>;
}

/** The spaces by which the stack's template is indented. A version without this member is taken to indent. */
export function indentOf(stack: Stack): number {
  return Reflect.get(stack, '_suppressTemplateIndentation') ? 0 : 1;
}

/** Unlike `node.addDependency()`, this still works late in synthesis. The method's name depends on CDK's version. */
export function addDependency<T extends CfnResource | Stack>(source: T, target: T): void {
  const name = ['addResourceDependency', 'addStackDependency'].find((each) => each in source) ?? 'addDependency';
  (Reflect.get(source, name) as (target: T) => void).call(source, target);
}

/** Like `instanceof` for a class of aws-cdk-lib, but also true if a second copy of that library made the value. */
export function isInstance<T>(value: object, type: abstract new (...args: never[]) => T): value is T & object {
  const nameOf = (each: object): unknown => (Reflect.get(each, Symbol.for('jsii.rtti')) as { fqn?: string })?.fqn;
  for (let each: unknown = value.constructor; typeof each === 'function'; each = Object.getPrototypeOf(each))
    if (nameOf(each) === nameOf(type)) return true;
  return false;
}

function privateMember(element: CfnElement, name: string, type: 'function' | 'object'): unknown {
  const member: unknown = Reflect.get(element, name);
  if (typeof member === type) return member;
  throw new Error(
    `cdk-clone-alarms cannot read ${element.node.path}, as this version of aws-cdk-lib lacks its private member ` +
      `${name}. Upgrade cdk-clone-alarms, or go back to the aws-cdk-lib that worked.`,
  );
}
