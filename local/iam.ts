import { AwsError, type Tags } from './api';

type OneOrMany = string | string[];

export interface Statement {
  readonly Effect: string;
  readonly Action: OneOrMany;
  readonly Resource: OneOrMany;
  readonly Condition?: Record<string, Record<string, OneOrMany>>;
}

/** One thing that a call must be allowed to do. */
export interface Permission {
  readonly action: string;
  readonly resource: string;
  readonly requestTags?: Tags;
  readonly resourceTags?: Tags;
}

/** Roles' inline policies, with the part of the policy language that this project's templates use. */
export class Iam {
  private readonly policies = new Map<string, Map<string, readonly Statement[]>>();

  /** It replaces a role's policy of that name, whoever wrote that. No statements remove it. */
  setPolicy(name: string, roles: readonly string[], statements: readonly Statement[]): void {
    for (const role of roles) this.policies.set(role, new Map(this.policies.get(role)).set(name, statements));
  }

  allows(role: string, permission: Permission): boolean {
    const effects = [...(this.policies.get(role)?.values() ?? [])]
      .flat()
      .filter((each) => applies(each, permission))
      .map(({ Effect }) => Effect);
    return effects.includes('Allow') && !effects.includes('Deny');
  }

  authorize(role: string, permissions: readonly Permission[]): void {
    const denied = permissions.find((permission) => !this.allows(role, permission));
    if (denied)
      throw new AwsError(
        'AccessDenied',
        `${role} is not authorized to perform ${denied.action} on ${denied.resource}`,
        403,
      );
  }
}

function applies({ Action, Resource, Condition = {} }: Statement, permission: Permission): boolean {
  const conditions = Object.entries(Condition).flatMap(([operator, tests]) =>
    Object.entries(tests).map(([key, values]) => ({ operator, key, values })),
  );
  return (
    matches(Action, permission.action) &&
    matches(Resource, permission.resource) &&
    conditions.every(({ operator, key, values }) => {
      const [, kind, tag = ''] = /^aws:(Request|Resource)Tag\/(.+)$/.exec(key) ?? [];
      if (!kind || !/^String(Equals|Like)(IfExists)?$/.test(operator))
        throw new Error(`The local AWS cannot evaluate ${operator} on ${key}`);
      const actual = (kind === 'Request' ? permission.requestTags : permission.resourceTags)?.[tag];
      if (actual === undefined) return operator.endsWith('IfExists');
      return operator.startsWith('StringLike') ? matches(values, actual) : [values].flat().includes(actual);
    })
  );
}

function matches(patterns: OneOrMany, text: string): boolean {
  return [patterns].flat().some((pattern) => {
    const source = pattern
      .replace(/[.+^${}()|[\]\\]/g, '\\$&')
      .replaceAll('*', '.*')
      .replaceAll('?', '.');
    return new RegExp(`^${source}$`).test(text);
  });
}
