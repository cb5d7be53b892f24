import { AwsError, refuse, type Tags } from './api';

type OneOrMany = string | string[];

export interface Statement {
  readonly Effect: string;
  /** Only in a resource's policy. */
  readonly Principal?: '*' | { readonly AWS?: OneOrMany; readonly Service?: OneOrMany };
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
  /** The caller, if it is a service. */
  readonly service?: string;
  /** The values of further condition keys. */
  readonly context?: Readonly<Record<string, string>>;
}

const MAX_INLINE_CHARACTERS = 10_240;

/** Roles' inline policies, with the part of the policy language that this project's templates use. */
export class Iam {
  private readonly policies = new Map<string, Map<string, readonly Statement[]>>();

  /** It replaces a role's policy of that name, whoever wrote that. No statements remove it. */
  setPolicy(name: string, roles: readonly string[], statements: readonly Statement[]): void {
    for (const role of roles) {
      const policies = new Map(this.policies.get(role)).set(name, statements);
      const documents = [...policies.values()].map((Statement) =>
        Statement.length === 0 ? '' : JSON.stringify({ Version: '2012-10-17', Statement }),
      );
      if (documents.join('').length > MAX_INLINE_CHARACTERS)
        refuse(`Maximum policy size of ${MAX_INLINE_CHARACTERS} bytes exceeded for role ${role}`);
      this.policies.set(role, policies);
    }
  }

  allows(role: string, permission: Permission, resourcePolicy: readonly Statement[] = []): boolean {
    return isAllowed([...(this.policies.get(role)?.values() ?? []), resourcePolicy].flat(), permission);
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

export function isAllowed(statements: readonly Statement[], permission: Permission): boolean {
  const effects = statements.filter((each) => applies(each, permission)).map(({ Effect }) => Effect);
  return effects.includes('Allow') && !effects.includes('Deny');
}

function applies({ Principal = '*', Action, Resource, Condition = {} }: Statement, permission: Permission): boolean {
  const { service } = permission;
  return (
    (Principal === '*' || Principal.AWS === '*' || (!!service && matches(Principal.Service ?? [], service))) &&
    matches(Action, permission.action) &&
    matches(Resource, permission.resource) &&
    Object.entries(Condition).every(([operator, tests]) =>
      Object.entries(tests).every(([key, values]) => holds(operator, valueOf(key, permission), values)),
    )
  );
}

function valueOf(key: string, { requestTags, resourceTags, context }: Permission): string | undefined {
  const [, kind, tag = ''] = /^aws:(Request|Resource)Tag\/(.+)$/.exec(key) ?? [];
  if (kind) return (kind === 'Request' ? requestTags : resourceTags)?.[tag];
  if (!/^aws:(SourceArn|SourceAccount|SecureTransport)$/.test(key))
    throw new Error(`The local AWS cannot evaluate ${key}`);
  return context?.[key];
}

function holds(operator: string, actual: string | undefined, values: OneOrMany): boolean {
  if (!/^((String|Arn)(Not)?(Equals|Like)|Bool)(IfExists)?$/.test(operator))
    throw new Error(`The local AWS cannot evaluate ${operator}`);
  const isNegated = operator.includes('Not');
  if (actual === undefined) return isNegated || operator.endsWith('IfExists');
  return (/^Arn|Like/.test(operator) ? matches(values, actual) : [values].flat().includes(actual)) !== isNegated;
}

function matches(patterns: OneOrMany, text: string): boolean {
  return typeof patterns === 'string' ? compiled(patterns).test(text) : patterns.some((each) => matches(each, text));
}

/** Every call is checked against every statement, so each pattern is compiled only once. */
const expressions = new Map<string, RegExp>();

function compiled(pattern: string): RegExp {
  const known = expressions.get(pattern);
  if (known) return known;
  const source = pattern
    .replace(/[.+^${}()|[\]\\]/g, '\\$&')
    .replaceAll('*', '.*')
    .replaceAll('?', '.');
  const expression = new RegExp(`^${source}$`);
  expressions.set(pattern, expression);
  return expression;
}
