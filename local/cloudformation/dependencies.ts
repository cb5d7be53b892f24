import { fail } from './intrinsics';
import type { ResourceDeclaration, Template } from './template';

/** The logical ids that a resource must wait for, by a reference in any of its attributes or by DependsOn. */
export function dependenciesOf(declaration: ResourceDeclaration): string[] {
  return [...new Set([...referencesIn(declaration), ...[declaration.DependsOn ?? []].flat()])];
}

/** CloudFormation refuses a cycle before it touches the stack, whatever the conditions say. */
export function assertNoCycle({ Resources = {} }: Template): void {
  const cleared = new Set<string>();
  const visit = (logicalId: string, path: readonly string[]): void => {
    const declaration = Resources[logicalId];
    if (!declaration || cleared.has(logicalId)) return;
    if (path.includes(logicalId))
      fail(`Circular dependency between resources: [${path.slice(path.indexOf(logicalId)).join(', ')}]`);
    for (const other of dependenciesOf(declaration)) visit(other, [...path, logicalId]);
    cleared.add(logicalId);
  };
  for (const logicalId of Object.keys(Resources)) visit(logicalId, []);
}

function referencesIn(value: unknown): string[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, item]: [string, unknown]) => {
    const [first, variables = {}] = [item].flat() as [unknown, object?];
    if (typeof first !== 'string') return referencesIn(item);
    if (key === 'Ref' || key === 'Fn::GetAtt') return first.split('.', 1);
    if (key !== 'Fn::Sub') return referencesIn(item);
    const names = [...first.matchAll(/\$\{(\w+)[.}]/g)].map(([, name = '']) => name);
    return [...names.filter((name) => !(name in variables)), ...referencesIn(variables)];
  });
}
