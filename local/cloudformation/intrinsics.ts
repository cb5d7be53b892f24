export interface Scope {
  ref(name: string): unknown;
  attribute(logicalId: string, name: string): unknown;
  condition(name: string): unknown;
  mapping(name: string, key: string, field: string): unknown;
  importValue(name: string): string;
  stackOutput(stackName: string, outputName: string): string;
}

export function resolve(value: unknown, scope: Scope): unknown {
  if (Array.isArray(value)) return value.map((item) => resolve(item, scope)).filter((item) => item !== undefined);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value as Record<string, unknown>);
  const [name = '', argument] = entries[0] ?? [];
  if (entries.length === 1 && name === 'Condition' && typeof argument === 'string') return scope.condition(argument);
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
      return scope.attribute(
        ...([resolved]
          .flat()
          .join('.')
          .split(/\.(.*)/) as [string, string]),
      );
    case 'Fn::Join':
      return (second as string[]).join(first);
    case 'Fn::Split':
      return (second as string).split(first);
    case 'Fn::Select':
      return (second as unknown[])[Number(first)] ?? fail('Fn::Select is out of range');
    case 'Fn::Sub':
      return first.replace(/\$\{([\w:.]+)}/g, (_, key: string) => {
        const given = (second as Record<string, string> | undefined)?.[key];
        return given ?? String(call(key.includes('.') ? 'Fn::GetAtt' : 'Ref', key, scope));
      });
    case 'Fn::Equals':
      return first === second;
    case 'Fn::Not':
      return !first;
    case 'Fn::And':
      return (resolved as boolean[]).every(Boolean);
    case 'Fn::Or':
      return (resolved as boolean[]).some(Boolean);
    case 'Fn::FindInMap':
      return scope.mapping(...(resolved as [string, string, string]));
    case 'Fn::GetAZs':
      return ['a', 'b'].map((zone) => `${String(scope.ref('AWS::Region'))}${zone}`);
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
