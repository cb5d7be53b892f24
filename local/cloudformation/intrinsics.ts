export interface Scope {
  ref(name: string): unknown;
  attribute(logicalId: string, name: string): unknown;
  condition(name: string): unknown;
  importValue(name: string): string;
  stackOutput(stackName: string, outputName: string): string;
}

export function resolve(value: unknown, scope: Scope): unknown {
  if (Array.isArray(value)) return value.map((item) => resolve(item, scope)).filter((item) => item !== undefined);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value as Record<string, unknown>);
  const [name = '', argument] = entries[0] ?? [];
  if (entries.length === 1 && /^(Ref$|Fn::)/.test(name)) return call(name, argument, scope);
  return Object.fromEntries(
    entries
      .map(([key, item]): [string, unknown] => [key, resolve(item, scope)])
      .filter(([, item]) => item !== undefined),
  );
}

function call(name: string, argument: unknown, scope: Scope): unknown {
  if (name === 'Fn::If') {
    const [condition, whenTrue, whenFalse] = argument as [string, unknown, unknown];
    return resolve(scope.condition(condition) ? whenTrue : whenFalse, scope);
  }
  const resolved = resolve(argument, scope);
  const [first, second] = Array.isArray(resolved) ? (resolved as [string, unknown]) : [resolved as string];
  switch (name) {
    case 'Ref':
      return first === 'AWS::NoValue' ? undefined : scope.ref(first);
    case 'Fn::GetAtt':
      return scope.attribute(first, second as string);
    case 'Fn::Join':
      return (second as string[]).join(first);
    case 'Fn::Split':
      return (second as string).split(first);
    case 'Fn::Select':
      return (second as unknown[])[Number(first)] ?? fail('Fn::Select is out of range');
    case 'Fn::Sub':
      return first.replace(/\$\{([\w:]+)}/g, (_, reference: string) => String(scope.ref(reference)));
    case 'Fn::Equals':
      return first === second;
    case 'Fn::ImportValue':
      return scope.importValue(first);
    case 'Fn::GetStackOutput': {
      const { StackName, OutputName } = resolved as { StackName: string; OutputName: string };
      return scope.stackOutput(StackName, OutputName);
    }
    default:
      return fail(`The local AWS does not implement ${name}`);
  }
}

export function fail(message: string): never {
  throw new Error(message);
}
